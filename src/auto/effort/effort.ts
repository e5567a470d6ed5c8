// The default sampler within a fixed number of evaluations. It finds the active subspace, climbs to the peaks in it,
// and spends the rest on adaptive importance sampling. A stage is one step of the climbs, or one round of draws.

import { ActiveSmcError } from "../../errors.ts";
import { summarise } from "../../fit/estimates.ts";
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
import { pooled, type Round, trustedAmong } from "./rounds.ts";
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

/** Weighted draws from the prior, or at a temperature of 1 from the posterior. */
function weighted(
  { points, logLikelihoods, logWeights }: Omit<Round, "ess">,
  temperature: 0 | 1,
): Pick<Population<Effort>, "target" | "cloud" | "logWeights"> {
  const tempered = temperature === 1 ? logLikelihoods : logLikelihoods.copy().assign(0);
  return {
    target: { temperature, start: 0, end: 1 },
    cloud: { points, tempered, slopes: logLikelihoods, logWeights: tempered },
    logWeights: logWeights.sub(normalise(logWeights).logSum),
  };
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
  if (next.isSpent && !(logSum > -Infinity)) {
    const cure =
      "Check the model against the data. If only a small part of the prior can explain them, narrow the prior.";
    throw new ActiveSmcError("zero-likelihood", `The likelihood is 0 or NaN at every draw of the rounds. ${cure}`);
  }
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
  const { engine, host, source } = run.likelihood;
  const draws = pooled(population.own.rounds);
  const { count } = draws.points;
  const { weights, logSum, ess } = normalise(draws.logWeights);
  warnOfEffort(run, population.own, weights);
  const parts = { shares: engine.batch(1, count).assign(1), tempered: draws.logLikelihoods };
  const summaryOf = (blocks: readonly Batch[]): Conclusion["estimates"] =>
    summarise({ ...parts, blocks }, weights, { families: engine.indices(count) });
  const blocks = [host.tapes.run(source.quantityTape(), draws.points)];
  return {
    estimates: summaryOf(blocks),
    blocks,
    summarise: summaryOf,
    logEvidence: logSum,
    logEvidenceError: Math.sqrt(Math.max(0, 1 / ess - 1 / count)),
    population: { ...population, ...weighted(draws, 1), split: withSpectrum(run, population, draws.points, weights) },
  };
}

export const withinEffort: Algorithm<Effort> = {
  begin,
  isDone: (_, { population }) => population.own.isSpent,
  advance,
  conclude,
};
