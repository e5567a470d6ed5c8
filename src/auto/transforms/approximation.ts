// The default sampler's picture of its target: a mixture of maps on the active variables, and a standard
// normal on the rest. Moves leave it invariant, and so are accepted by how much the target exceeds it.

import type { Dense } from "../../linear-algebra.ts";
import type { Likelihood } from "../../model/likelihood.ts";
import { LOG_ROOT_TWO_PI, sumOf } from "../../numerics.ts";
import { type Target, temperedGradients } from "../../smc/target.ts";
import { activePart } from "../../subspace/subspace.ts";
import type { Batch } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import { Random } from "../../wasm/random.ts";
import { thin } from "../../wasm/resampling.ts";
import { largest, means } from "../../wasm/statistics.ts";
import type { Ordering } from "./fit-map.ts";
import { fitMixture, type Mixture, type Placed } from "./mixture.ts";
import { chanceMisfit, type Scores, scoresNeeded } from "./sharpen.ts";

/** x = (z − mean) / sd. It stands in for the prior when the data inform too many directions to map them all. */
export interface Standard {
  readonly mean: Float64Array;
  readonly sd: Float64Array;
}

/** The coordinates in which particles move. */
export interface Frame {
  /** The active directions of x. Left out, all the model's own axes. */
  readonly basis?: Dense;
  readonly isStandardised: boolean;
}

export interface Approximation {
  readonly basis?: Dense;
  readonly standard?: Standard;
  readonly mixture: Mixture;
  /** A proposal with a squared length above this is refused unseen. */
  readonly bound: number;
}

/** How much further from the origin than any particle a proposal may be. The prior alone costs e⁻³² for it. */
const BEYOND = 8;
/** On the way to the posterior, a map that is only this far off still mixes the particles in one move. */
const HARMLESS_MISFIT = 0.1;

export function standardOf(points: Batch): Standard {
  return points.engine.scope(() => {
    const mean = means(points);
    const centred = points.sub(mean);
    const sd = means(centred.mul(centred)).map(Math.sqrt);
    return { mean, sd: sd.map((value, row) => (value > 1e-14 * Math.abs(mean[row]) ? value : 1)) };
  });
}

export function standardise(standard: Standard | undefined, points: Batch): Batch {
  return standard ? points.sub(standard.mean).div(standard.sd) : points;
}

export function unstandardise(standard: Standard | undefined, x: Batch): Batch {
  return standard ? x.map(Operation.MultiplyAdd, standard.sd, standard.mean) : x;
}

/** The gradient in x of the log posterior, from that of the log-likelihood in z. */
export function posteriorGradients(standard: Standard | undefined, points: Batch, gradients: Batch): Batch {
  const inPoints = gradients.sub(points);
  return standard ? inPoints.compute(Operation.Multiply, inPoints.rows, inPoints, standard.sd) : inPoints;
}

/** log(prior / approximation). With the tempered log-likelihood added, it is an importance weight. */
export function logPriorRatio({ standard }: Approximation, points: Batch, { active, logDensity }: Placed): Batch {
  const ratio = active
    .squaredNorm()
    .map(Operation.MultiplyAdd, -0.5, -active.rows * LOG_ROOT_TWO_PI)
    .sub(logDensity);
  if (!standard) return ratio;
  const change = standardise(standard, points).squaredNorm().sub(points.squaredNorm());
  return ratio.add(change.map(Operation.MultiplyAdd, 0.5, sumOf(standard.sd.map(Math.log))));
}

export interface ApproximationInput {
  readonly key: number;
  readonly target: Target;
  /** Equally weighted. */
  readonly points: Batch;
  readonly distinct: number;
  readonly frame: Frame;
  readonly orderings: readonly Ordering[];
}

/** The log posterior's gradients in the active variables, if they are to be had and likely to pay. */
async function scoresOf(
  likelihood: Likelihood,
  { key, target, points, distinct, frame: { basis } }: ApproximationInput,
  standard: Standard | undefined,
): Promise<Scores | undefined> {
  const size = basis?.rows ?? points.rows;
  const isWanted = target.temperature === 1 || chanceMisfit(size, distinct) > HARMLESS_MISFIT;
  const count = scoresNeeded(size, distinct);
  if (!likelihood.hasGradient || !isWanted || count > 2 * distinct) return undefined;
  const chosen = thin(new Random(likelihood.engine, key), points, count);
  const gradients = posteriorGradients(standard, chosen, await temperedGradients(likelihood, target, chosen));
  return { points: activePart(standardise(standard, chosen), basis), gradients: activePart(gradients, basis) };
}

export function fitApproximation(
  likelihood: Likelihood,
  input: ApproximationInput,
): Promise<{ approximation: Approximation; ordering: Ordering | undefined; isFilledOut: boolean }> {
  const { engine } = likelihood;
  const { points, distinct, frame, orderings } = input;
  return engine.asyncScope(async () => {
    const standard = frame.isStandardised ? standardOf(points) : undefined;
    const active = activePart(standardise(standard, points), frame.basis);
    const weights = engine.batch(1, points.count).assign(1 / points.count);
    const takeScores = (): Promise<Scores | undefined> => scoresOf(likelihood, input, standard);
    const { mixture, ...found } = await fitMixture({ points: active, weights, distinct }, orderings, takeScores);
    const bound = (1.5 * Math.sqrt(largest(points.squaredNorm()).value) + BEYOND) ** 2;
    return { approximation: { basis: frame.basis, standard, mixture, bound }, ...found };
  });
}

export const FIT_APPROXIMATION = { name: "fitApproximation", evaluatesLittle: true, run: fitApproximation };
