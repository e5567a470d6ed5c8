// The default sampler's picture of its target: a mixture of maps on the active variables, and a standard
// normal on the rest. Moves leave it invariant, and so are accepted by how much the target exceeds it.

import type { Dense } from "../../linear-algebra.ts";
import type { Likelihood } from "../../model/likelihood.ts";
import { type Target, temperedGradients } from "../../smc/target.ts";
import { activePart } from "../../subspace/subspace.ts";
import type { Batch } from "../../wasm/batch.ts";
import { Random } from "../../wasm/random.ts";
import { thin } from "../../wasm/resampling.ts";
import { largest } from "../../wasm/statistics.ts";
import { SETTINGS } from "../settings.ts";
import { type Standard, standardising, standardOf } from "./diagonal.ts";
import type { Ordering } from "./fit-map.ts";
import { onSubspace } from "./low-rank.ts";
import { fitMixture, type Mixture, mixtureTransform } from "./mixture.ts";
import { chanceMisfit, type Scores, scoresNeeded } from "./sharpen.ts";
import { type Change, type Transform, through } from "./transform.ts";

/** Which transforms an approximation is to be made of. */
export interface Layout {
  /** The active directions of x. Left out, all the model's own axes. */
  readonly basis?: Dense;
  readonly isStandardised: boolean;
}

/** The fitted transforms as plain data, which can be sent to a worker. */
export interface Approximation {
  readonly basis?: Dense;
  readonly standard?: Standard;
  readonly mixture: Mixture;
  /** A proposal with a squared length above this is refused unseen. */
  readonly bound: number;
}

export function transformOf({ basis, standard, mixture }: Approximation): Transform {
  const mapped = basis ? onSubspace(basis, mixtureTransform(mixture)) : mixtureTransform(mixture);
  return standard ? through(standardising(standard), mapped) : mapped;
}

/** Points and the gradients of the log posterior at them, as they are after a change of variables. */
export async function scoresAt(
  likelihood: Likelihood,
  target: Target,
  points: Batch,
  change?: Change,
): Promise<Scores> {
  const gradients = (await temperedGradients(likelihood, target, points)).sub(points);
  if (!change) return { points, gradients };
  const inner = change.inward(points).points;
  return { points: inner, gradients: change.pullBack(inner, gradients) };
}

export interface ApproximationInput {
  readonly key: number;
  readonly target: Target;
  /** Equally weighted. */
  readonly points: Batch;
  readonly distinct: number;
  readonly layout: Layout;
  readonly orderings: readonly Ordering[];
}

/** The log posterior's gradients in the active variables, if they are to be had and likely to pay. */
async function scoresOf(
  likelihood: Likelihood,
  { key, target, points, distinct, layout: { basis } }: ApproximationInput,
  change: Change | undefined,
): Promise<Scores | undefined> {
  const size = basis?.rows ?? points.rows;
  const isWanted = target.temperature === 1 || chanceMisfit(size, distinct) > SETTINGS.fitting.harmlessMisfit;
  const count = scoresNeeded(size, distinct);
  if (!likelihood.hasGradient || !isWanted || count > 2 * distinct) return undefined;
  const chosen = thin(new Random(likelihood.engine, key), points, count);
  const scores = await scoresAt(likelihood, target, chosen, change);
  return { points: activePart(scores.points, basis), gradients: activePart(scores.gradients, basis) };
}

function fitApproximation(
  likelihood: Likelihood,
  input: ApproximationInput,
): Promise<{ approximation: Approximation; ordering: Ordering | undefined; isFilledOut: boolean }> {
  const { engine } = likelihood;
  const { points, distinct, layout, orderings } = input;
  return engine.asyncScope(async () => {
    const standard = layout.isStandardised ? standardOf(points) : undefined;
    const change = standard && standardising(standard);
    const active = activePart(change?.inward(points).points ?? points, layout.basis);
    const weights = engine.batch(1, points.count).assign(1 / points.count);
    const takeScores = (): Promise<Scores | undefined> => scoresOf(likelihood, input, change);
    const { mixture, ...found } = await fitMixture({ points: active, weights, distinct }, orderings, takeScores);
    const bound = (1.5 * Math.sqrt(largest(points.squaredNorm()).value) + SETTINGS.fitting.beyond) ** 2;
    return { approximation: { basis: layout.basis, standard, mixture, bound }, ...found };
  });
}

export const FIT_APPROXIMATION = { name: "fitApproximation", evaluatesLittle: true, run: fitApproximation };
