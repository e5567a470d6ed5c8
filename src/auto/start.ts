// The default sampler's first particles.

import { checkMemory } from "../smc/memory.ts";
import type { Population, Run } from "../smc/method.ts";
import { type Target, temperedAt } from "../smc/target.ts";
import { wholeSpace } from "../subspace/subspace.ts";
import { type Adaptation, UNADAPTED } from "./adaptation.ts";
import { planFor } from "./plan.ts";

export async function start(
  run: Run,
  target: Target,
): Promise<Pick<Population<Adaptation>, "split" | "cloud" | "own">> {
  const { likelihood, random, settings } = run;
  const { dimension } = likelihood;
  const { particles } = planFor({ dimension, particles: settings.particles });
  checkMemory(likelihood.source, settings, particles, 1);
  const points = random.normal(dimension, particles);
  const values = await temperedAt(likelihood, target, points);
  return {
    split: wholeSpace(dimension),
    cloud: { points, ...values, logWeights: values.tempered.copy() },
    own: UNADAPTED,
  };
}
