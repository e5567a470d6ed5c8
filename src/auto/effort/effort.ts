// The default sampler within a fixed number of evaluations. It finds the active subspace, climbs to the peaks in it,
// and spends the rest on adaptive importance sampling. A stage is one step of the climbs, or one round of draws.

import { foundLineage } from "../../fit/lineage.ts";
import { rowsOf } from "../../linear-algebra.ts";
import { checkGradient } from "../../model/gradient-check.ts";
import { reportedBy } from "../../model/model.ts";
import { widthOf } from "../../model/parameters.ts";
import { clamp, sumOf } from "../../numerics.ts";
import type { Algorithm, Conclusion, Population, Progress, Run, State } from "../../smc/method.ts";
import { UNMOVED } from "../../smc/mixing.ts";
import { subspaceOf } from "../../subspace/report.ts";
import { activeBasis, type SubspaceRecord } from "../../subspace/subspace.ts";
import { type Batch, TILE } from "../../wasm/batch.ts";
import { joinParticles } from "../../wasm/columns.ts";
import { MatrixFlag } from "../../wasm/operations.ts";
import { resample } from "../../wasm/resampling.ts";
import { normalise } from "../../wasm/statistics.ts";
import { directionsOf } from "./directions.ts";
import { warnOfEffort } from "./doubts.ts";
import type { Climber } from "./newton.ts";
import { drawRound } from "./proposal.ts";
import { conclusionOf, noLikelihood, type Round, trustedAmong, weighted } from "./rounds.ts";
import { firstClimbers, peaksAmong, searchOn } from "./search.ts";
import { EFFORT } from "./settings.ts";

export interface Effort {
  readonly climbers: readonly Climber[];
  readonly rounds: readonly Round[];
  /** From the last round: the share of the posterior that each part of the proposal stood for, and its number of maps. */
  readonly claims: Float64Array;
  readonly modes: number;
  readonly isSpent: boolean;
}

async function begin(run: Run): Promise<Progress<Effort>> {
  const { likelihood, random } = run;
  const { engine, dimension, source } = likelihood;
  if (source.hasUserGradient) await checkGradient(likelihood, random, run.warn);
  const { shares, priorDraws, parts } = EFFORT;
  const mostDraws = Math.min(priorDraws.most, Math.floor(EFFORT.mostNumbers / dimension));
  const count = clamp(Math.floor(shares.prior * run.likelihood.callsLeft), priorDraws.fewest, mostDraws);
  const points = random.normal(dimension, count);
  const logLikelihoods = await likelihood.values(points);
  const values = logLikelihoods.read();
  const draws = rowsOf({ rows: count, columns: dimension, values: points.read() });
  const split = await directionsOf(
    run,
    draws.filter((_, draw) => values[draw] > -Infinity),
  );
  const climbers = await firstClimbers(run, activeBasis(split), points, values);
  const own = { climbers, rounds: [], claims: Float64Array.from(parts.firstShares), modes: 0, isSpent: false };
  const logWeights = engine.batch(1, count).assign(0);
  return {
    population: { ...weighted({ points, logLikelihoods, logWeights }, 0), split, own },
    logEvidence: 0,
    lineage: foundLineage(engine, count),
    lastStep: 0,
    lagged: 0,
    stages: [],
  };
}

/** What the rounds may still draw. A fit holds every draw, so memory sets a limit too. */
function drawsLeft(run: Run, rounds: readonly Round[]): number {
  const { dimension, source } = run.likelihood;
  const width = widthOf(reportedBy(source));
  const room = Math.min(EFFORT.rounds.mostDraws, Math.floor(EFFORT.mostNumbers / (dimension + width)));
  return Math.min(run.likelihood.callsLeft, room - sumOf(rounds.map(({ points }) => points.count)));
}

async function afterRound(run: Run, state: Progress<Effort>): Promise<Progress<Effort>> {
  const { own, split } = state.population;
  const { most, fewestDraws, drawsPerDirection } = EFFORT.rounds;
  const left = drawsLeft(run, own.rounds);
  const roundsLeft = clamp(
    Math.floor(left / Math.max(fewestDraws, drawsPerDirection * split.dimension)),
    1,
    most - own.rounds.length,
  );
  const peaks = peaksAmong(own.climbers).slice(0, EFFORT.search.mostPeaks);
  // Too few are left only if failed calls were repeated, and then the likelihood refuses to go on.
  const count = Math.max(2 * own.claims.length, Math.floor(left / roundsLeft));
  const { round, ...learned } = await drawRound(run, activeBasis(split), { ...own, peaks }, count);
  const rounds = [...own.rounds, round];
  const next = { ...own, ...learned, rounds, isSpent: roundsLeft === 1 };
  const { logSum } = normalise(joinParticles(trustedAmong(rounds).map(({ logWeights }) => logWeights)));
  if (next.isSpent && !(logSum > -Infinity)) throw noLikelihood();
  if (round.ess === 0) return { ...state, population: { ...state.population, own: next } };
  return {
    ...state,
    population: { ...weighted(round, 1), split, own: next },
    logEvidence: logSum,
    lineage: foundLineage(run.likelihood.engine, round.points.count),
  };
}

async function advance(run: Run, state: Progress<Effort>): Promise<Progress<Effort>> {
  const { own, split } = state.population;
  const climbers = own.rounds.length === 0 ? await searchOn(run, activeBasis(split), own.climbers) : undefined;
  const next = climbers
    ? { ...state, population: { ...state.population, own: { ...own, climbers } } }
    : await afterRound(run, state);
  const stage = {
    temperature: next.population.target.temperature,
    beganAtPrior: false,
    ess: normalise(next.population.logWeights).ess,
    resampled: false,
    ...UNMOVED,
    activeDimension: split.dimension,
    logEvidence: next.logEvidence,
  };
  return { ...next, stages: [...state.stages, stage] };
}

/** A run that spent no calls on a subspace reports that of Laplace's approximation at the heaviest peak. */
function withSpectrum(
  { random }: Run,
  { split, own }: Population<Effort>,
  draws: Batch,
  weights: Batch,
): SubspaceRecord {
  const [peak] = peaksAmong(own.climbers);
  if (split.eigenvalues.length > 0 || !peak) return split;
  const points = resample(random, weights, 4 * Math.max(TILE, draws.rows))(draws);
  const slopes = points
    .sub(peak.centre)
    .transform(peak.axes)
    .div(peak.widths.map((width) => -(width ** 2)));
  return subspaceOf(slopes.transform(peak.axes, MatrixFlag.Transposed).add(points));
}

async function conclude(run: Run, { population }: State<Effort>): Promise<Conclusion> {
  const found = conclusionOf(run, trustedAmong(population.own.rounds));
  const { cloud, logWeights } = found.population;
  const { weights } = normalise(logWeights);
  warnOfEffort(run, population.own, weights);
  const split = withSpectrum(run, population, cloud.points, weights);
  return { ...found, population: { ...population, ...found.population, split } };
}

export const withinEffort: Algorithm<Effort> = {
  begin,
  isDone: (_, { population }) => population.own.isSpent,
  advance,
  conclude,
};
