// The proposal of one round: a mixture of the prior, Laplace's approximation at each peak, and maps fitted to the
// earlier rounds. Each part's share follows the posterior mass that it accounted for in the last round.

import { type Dense, dense, dot, entryOf, identity, scaled } from "../../linear-algebra.ts";
import { sumOf } from "../../numerics.ts";
import type { Run } from "../../smc/method.ts";
import { activePart } from "../../subspace/subspace.ts";
import { stackRows } from "../../wasm/batch.ts";
import { joinParticles } from "../../wasm/columns.ts";
import { Operation } from "../../wasm/operations.ts";
import { resample } from "../../wasm/resampling.ts";
import { normalise, screenLogLikelihoods, weightedSums } from "../../wasm/statistics.ts";
import { drawFrom } from "../moves/independent.ts";
import { boundBeyond, transformOf } from "../transforms/approximation.ts";
import { ORDERINGS } from "../transforms/fit-map.ts";
import type { Affine } from "../transforms/map.ts";
import { fitMixture, type Mixture } from "../transforms/mixture.ts";
import { findModes } from "../transforms/modes.ts";
import { TRANSFORMS } from "../transforms/settings.ts";
import type { Climber } from "./newton.ts";
import { flattened, type Round } from "./rounds.ts";
import { logMassOf } from "./search.ts";
import { EFFORT } from "./settings.ts";

const { parts: PARTS, rounds: ROUNDS } = EFFORT;

type Normal = Pick<Climber, "centre" | "axes" | "widths">;

function mixtureOf(normals: readonly Normal[], shares: Float64Array): Mixture {
  const size = normals[0].centre.length;
  const maps = normals.map(({ centre, axes, widths }) => ({
    outer: {
      mean: centre,
      factor: dense(size, size, (row, axis) => entryOf(axes, axis, row) * widths[axis]),
      inverse: dense(size, size, (axis, row) => entryOf(axes, axis, row) / widths[axis]),
      logDeterminant: sumOf(widths.map(Math.log)),
    },
  }));
  return { maps, shares: summingTo1(shares), degrees: PARTS.degrees + PARTS.degreesPerDirection * size };
}

/** The same maps from a reference with heavy tails, and a wider one. */
function widened({ maps, shares }: Mixture): Mixture {
  const { degrees, widening } = PARTS.heavy;
  const wider = ({ mean, factor, inverse, logDeterminant }: Affine): Affine => ({
    mean,
    factor: scaled(factor, widening),
    inverse: scaled(inverse, 1 / widening),
    logDeterminant: logDeterminant + mean.length * Math.log(widening),
  });
  return {
    maps: maps.map(({ outer, nonlinear }) =>
      nonlinear ? { outer, nonlinear: { ...nonlinear, inner: wider(nonlinear.inner) } } : { outer: wider(outer) },
    ),
    shares,
    degrees,
  };
}

function summingTo1(values: Float64Array): Float64Array {
  const sum = sumOf(values);
  return values.map((value) => value / sum);
}

/** Maps for the weighted draws so far. Later rounds count for more, and a poor round's weights are flattened. */
async function learned(
  { random }: Run,
  basis: Dense | undefined,
  rounds: readonly Round[],
): Promise<Mixture | undefined> {
  const usable = rounds.filter(({ ess }) => ess > 0);
  if (usable.length === 0) return undefined;
  const size = basis?.rows ?? usable[0].points.rows;
  const shares = usable.map(({ logWeights, ess }, index) => {
    const least = Math.max(ROUNDS.leastEfficiency * logWeights.count, ROUNDS.leastPerDirection * size);
    return flattened(logWeights, least).weights.mul(ess * ROUNDS.recency ** index);
  });
  const { weights, ess } = normalise(joinParticles(shares).log());
  const count = Math.min(TRANSFORMS.fitting.mostFitted, Math.ceil(4 * ess));
  const points = resample(
    random,
    weights,
    count,
  )(joinParticles(usable.map((round) => activePart(round.points, basis))));
  const equal = weights.engine.batch(1, count).assign(1 / count);
  return (await fitMixture(findModes({ points, weights: equal, distinct: Math.min(ess, count) }), ORDERINGS)).mixture;
}

/** `claims` are the parts' shares of the posterior in the last round, and come back as those of this one. */
export async function drawRound(
  run: Run,
  basis: Dense | undefined,
  { peaks, rounds, claims }: { peaks: readonly Climber[]; rounds: readonly Round[]; claims: Float64Array },
  count: number,
): Promise<{ round: Round; claims: Float64Array; modes: number }> {
  const { likelihood, random } = run;
  const size = basis?.rows ?? likelihood.dimension;
  const origin = new Float64Array(size);
  const prior = mixtureOf([{ centre: origin, axes: identity(size), widths: origin.map(() => 1) }], Float64Array.of(1));
  // Laplace's masses are rough, so the lighter peaks get more than their due.
  const masses = Float64Array.from(peaks, (peak) => Math.exp((logMassOf(peak) - logMassOf(peaks[0])) / 2));
  const laplace = peaks.length > 0 ? mixtureOf(peaks, masses) : prior;
  const maps = (await learned(run, basis, rounds)) ?? laplace;
  const parts = [prior, laplace, maps, widened(maps)].map((mixture) => ({
    basis,
    mixture,
    bound: Infinity,
  }));
  const wanted = summingTo1(claims.map((claim, part) => Math.max(claim, PARTS.leastShares[part])));
  const counts = wanted.map((share) => Math.max(1, Math.floor(share * (count - parts.length))));
  counts[2] += count - sumOf(counts);
  const drawn = joinParticles(parts.map((part, index) => drawFrom(likelihood, random, part, counts[index]).points));
  // A t's tail reaches where a simulator may fail, and where the prior leaves no mass. A draw from the prior is evaluated instead.
  const furthest = Math.max(likelihood.dimension, ...peaks.map(({ centre }) => dot(centre, centre)));
  const isNear = drawn.squaredNorm().map(Operation.Less, boundBeyond(furthest));
  const points = isNear.map(Operation.Select, drawn, random.normal(drawn.rows, count));
  const logTerms = stackRows(parts.map((part) => transformOf(likelihood, part).locate(random, points).logRatio))
    .mul(-1)
    .add(counts.map((some) => Math.log(some / count)));
  const logProposal = logTerms.logMeanExp().add(Math.log(parts.length));
  const logLikelihoods = await likelihood.values(points);
  // On a floor such as −10³⁰⁰, rounding would make all the weights equal, as if the proposal were perfect.
  const hasWeight = isNear.mul(logLikelihoods.mul(-1).map(Operation.Less, 1 / Number.EPSILON));
  const logWeights = hasWeight.map(Operation.Select, logLikelihoods.sub(logProposal), -Infinity);
  screenLogLikelihoods(logWeights);
  const { weights, ess } = normalise(logWeights);
  return {
    round: { points, logLikelihoods, logWeights, ess: ess || 0 },
    claims: ess > 0 ? weightedSums(logTerms.sub(logProposal).exp(), weights) : claims,
    modes: maps.maps.length,
  };
}
