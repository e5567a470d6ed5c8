// Several climbs for the posterior's peaks, within a share of the effort.

import { type Dense, dot, identity, rowsOf } from "../../linear-algebra.ts";
import { clamp, sumOf } from "../../numerics.ts";
import { CLIMBS, logDensityOf } from "../../search/climb.ts";
import type { Run } from "../../smc/method.ts";
import { activePart } from "../../subspace/subspace.ts";
import type { Batch } from "../../wasm/batch.ts";
import { type Climber, probe, stepPrice, stepUp } from "./newton.ts";
import { EFFORT } from "./settings.ts";

const { shares, search } = EFFORT;

export const hasSettled = ({ rests }: Climber): boolean => rests >= search.rests;

const tamed = (climber: Climber): Climber => ({ ...climber, priorWeight: 1 });

const isTame = ({ priorWeight }: Climber): boolean => priorWeight === 1;

const logDensityAt = ({ centre, logLikelihood }: Climber): number => logDensityOf({ point: centre, logLikelihood });

/** By Laplace's approximation, up to a constant. */
export const logMassOf = (climber: Climber): number => logDensityAt(climber) + sumOf(climber.widths.map(Math.log));

const affordableSteps = (run: Run, size: number): number =>
  Math.floor((run.likelihood.callsLeft - shares.rounds * run.likelihood.allowance) / stepPrice(run.likelihood, size));

/** Climbers at the most likely of some draws from the prior. */
export async function firstClimbers(
  run: Run,
  basis: Dense | undefined,
  points: Batch,
  logLikelihoods: Float64Array,
): Promise<Climber[]> {
  const size = basis?.rows ?? points.rows;
  const draws = rowsOf({ rows: points.count, columns: size, values: activePart(points, basis).read() });
  const room = EFFORT.mostNumbers / (points.rows * stepPrice(run.likelihood, size));
  const count = clamp(
    Math.floor(Math.min(room, affordableSteps(run, size) / search.usualSteps)),
    1,
    search.mostClimbers,
  );
  const centres = [...logLikelihoods.keys()]
    .filter((draw) => logLikelihoods[draw] > -Infinity)
    .sort((a, b) => logLikelihoods[b] - logLikelihoods[a])
    .slice(0, count)
    .map((draw) => draws[draw]);
  if (centres.length === 0) return [];
  const [values] = await probe(run.likelihood, basis, [centres]);
  const start = { axes: identity(size), widths: new Float64Array(size).fill(search.firstWidth), steps: 0, rests: 0 };
  return centres
    .map((centre, index) => {
      const priorWeight = index % EFFORT.newton.bold.every === 1 ? CLIMBS.boldPrior : 1;
      return { ...start, centre, logLikelihood: values[index], priorWeight, finds: 1 };
    })
    .filter(({ logLikelihood }) => logLikelihood > -Infinity);
}

function isWithin({ centre, axes, widths }: Climber, point: Float64Array): boolean {
  const offset = point.map((value, row) => value - centre[row]);
  return sumOf(rowsOf(axes).map((axis, row) => (dot(axis, offset) / widths[row]) ** 2)) < widths.length + search.reach;
}

/** Highest first. One that has come within the bulk of a higher one is counted with it. */
function merged(climbers: readonly Climber[]): Climber[] {
  const kept: Climber[] = [];
  for (const climber of climbers.toSorted((a, b) => logDensityAt(b) - logDensityAt(a))) {
    const at = kept.findIndex(
      (other) => other.steps > 0 && isTame(other) && isTame(climber) && isWithin(other, climber.centre),
    );
    if (at < 0) kept.push(climber);
    else kept[at] = { ...kept[at], finds: kept[at].finds + climber.finds };
  }
  return kept;
}

/** The climbers after one more step, or undefined if the search is over. As it nears its end, only the highest go on. */
export async function searchOn(
  run: Run,
  basis: Dense | undefined,
  climbers: readonly Climber[],
): Promise<Climber[] | undefined> {
  const steps = affordableSteps(run, basis?.rows ?? run.likelihood.dimension);
  const going = climbers
    .filter((climber) => !hasSettled(climber) && climber.steps < search.mostSteps)
    .slice(0, Math.max(0, Math.ceil(steps / search.lastSteps)));
  if (going.length === 0) return undefined;
  return merged([
    ...climbers.filter((climber) => !going.includes(climber)),
    ...(await stepUp(run.likelihood, basis, steps > 2 * search.lastSteps ? going : going.map(tamed))),
  ]);
}

/** Those with enough mass to matter, heaviest first. */
export function peaksAmong(climbers: readonly Climber[]): Climber[] {
  const sorted = climbers
    .filter((climber) => climber.steps > 0 && isTame(climber))
    .sort((a, b) => logMassOf(b) - logMassOf(a));
  return sorted.filter((climber) => logMassOf(climber) > logMassOf(sorted[0]) - search.lightPeak);
}
