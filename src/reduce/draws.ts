// The job that turns draws of the active variables into draws of every quantity.

import type { Likelihood } from "../model/likelihood.ts";
import type { Batch } from "../wasm/batch.ts";
import { Random } from "../wasm/random.ts";
import { drawEffects } from "./conditional.ts";

interface Input {
  readonly key: number;
  readonly active: Batch;
  readonly isBalanced: boolean;
}

async function drawQuantities(
  likelihood: Likelihood,
  { key, active, isBalanced }: Input,
): Promise<{ quantities: Batch; logLikelihoods: Batch }> {
  const { engine, host, source, tally } = likelihood;
  await host.pause();
  const { points, logLikelihoods } = drawEffects(likelihood, active, new Random(engine, key, isBalanced));
  tally.likelihood += active.count;
  return { quantities: host.tapes.run(source.quantityTape(), points), logLikelihoods };
}

export const DRAW_QUANTITIES = { name: "drawQuantities", run: drawQuantities };
