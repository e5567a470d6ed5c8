// The steps that the paper's samplers share.

import { summarise } from "../fit/estimates.ts";
import { type Ancestors, logEvidenceError } from "../fit/lineage.ts";
import { identity } from "../linear-algebra.ts";
import type { Likelihood } from "../model/likelihood.ts";
import { sumOf } from "../numerics.ts";
import {
  assignCloud,
  drawInner,
  innerPoints,
  innerWeights,
  logEstimates,
  mapCloud,
  type NestedParticles,
} from "../smc/cloud.ts";
import { warnOfFilledOut, warnOfPath } from "../smc/diagnosis.ts";
import { fitGaussian } from "../smc/gaussian.ts";
import { checkDense, checkMemory } from "../smc/memory.ts";
import type { Conclusion, Population, Resampling, Run, State } from "../smc/method.ts";
import { type MovePlan, type MoveReport, mergeReports } from "../smc/mixing.ts";
import type { Target } from "../smc/target.ts";
import { activeBasis, activePart, type SubspaceRecord } from "../subspace/subspace.ts";
import type { Batch } from "../wasm/batch.ts";
import { blockRanges, isFinitePoint } from "../wasm/columns.ts";
import { Operation } from "../wasm/operations.ts";
import { resample } from "../wasm/resampling.ts";
import { normalise, total } from "../wasm/statistics.ts";
import { warnOfInnerVariance } from "./diagnosis.ts";
import { type ActiveKernel, type Estimator, estimate, MOVE_ACTIVE_BLOCK, standardScale } from "./moves/active-move.ts";
import { type InnerSampler, importanceSample } from "./moves/importance.ts";
import { fitInactiveProposal, type InactiveProposal } from "./moves/inactive-proposal.ts";

/** The random walk's scale, as a multiple of the standard one. */
export interface Steering {
  readonly stretch: number;
}

export const UNSTEERED: Steering = { stretch: 1 };

/** A block of this many particles stays in cache, and still measures a correlation well. */
const BLOCK = 1024;
const PLAN = { patience: 48, mostCost: 1000 };
const VARIANCE_PARTICLES = 128;

export function innerSampler(
  { settings }: Run,
  target: Target,
  split: SubspaceRecord,
  proposal?: InactiveProposal,
): InnerSampler {
  return { target, basis: activeBasis(split), innerParticles: settings.innerParticles, proposal };
}

/** a ~ pₐ, and for each its inner points from pᵢ. */
export function drawFromPrior(
  run: Run,
  target: Target,
  split: SubspaceRecord,
  particles?: number,
): Promise<NestedParticles> {
  const sampler = innerSampler(run, target, split);
  const count = particles ?? run.settings.particles ?? (sampler.basis ? 2000 : 8000);
  checkDense(split.dimension);
  checkMemory(run.likelihood.source, run.settings, count, sampler.basis ? sampler.innerParticles : 1);
  return importanceSample(run.likelihood, run.random, sampler, run.random.normal(split.dimension, count));
}

export async function adaptInactive(
  run: Run,
  { split, cloud }: Population<unknown>,
  weights: Batch,
): Promise<InactiveProposal | undefined> {
  return run.tune(() => fitInactiveProposal(run.settings.inactiveProposal, activeBasis(split), cloud, weights));
}

/** The paper's adaptive proposal, whose covariance is that of the weighted particles; or one of a fixed size. */
export async function activeKernel(
  run: Run,
  estimator: Estimator,
  cloud: NestedParticles,
  weights: Batch | undefined,
  ess: number,
): Promise<ActiveKernel> {
  const { proposal, stepSize } = run.settings;
  const size = estimator.basis?.rows ?? run.likelihood.dimension;
  checkDense(size);
  if (stepSize !== undefined) return { estimator, proposal, factor: identity(size) };
  const { factor, isFilledOut } = await run.tune(() =>
    run.likelihood.engine.scope(() => {
      const [first] = innerPoints(cloud);
      return fitGaussian(estimator.basis ? activePart(first, estimator.basis) : first, weights, ess);
    }),
  );
  if (isFilledOut) warnOfFilledOut(run, size);
  return { estimator, proposal, factor };
}

/** Moves a resampled cloud in place. With a fixed number of moves the scale is the paper's; otherwise it is steered. */
export async function moveActive(
  run: Run,
  kernel: ActiveKernel,
  cloud: NestedParticles,
  { stretch }: Steering,
  limits: Omit<MovePlan, "moves"> = PLAN,
): Promise<{ report: MoveReport } & Steering> {
  const { moves, stepSize } = run.settings;
  const standard = stepSize ?? standardScale(kernel.proposal, kernel.factor.rows);
  const isSteered = moves === undefined && stepSize === undefined;
  const inputs = blockRanges(0, cloud.points.count, BLOCK).map(([from, to]) => ({
    key: run.random.nextKey(),
    kernel,
    plan: { ...limits, moves },
    scale: standard * stretch,
    isSteered,
    cloud: mapCloud(cloud, (part) => part.particles(from, to)),
  }));
  const outcomes = await run.jobs.map(MOVE_ACTIVE_BLOCK, inputs, ({ cloud: moved, report, scale }, index) => {
    if (moved !== inputs[index].cloud) assignCloud(inputs[index].cloud, moved);
    return { report, scale };
  });
  const scale = sumOf(outcomes.map((outcome) => outcome.scale)) / outcomes.length;
  return { report: mergeReports(outcomes.map(({ report }) => report)), stretch: isSteered ? scale / standard : 1 };
}

/** The paper's resample-and-move step, for a population whose estimates came from this estimator. */
export async function resampleAndMove(
  run: Run,
  { cloud, own }: Population<Steering>,
  { weights, ess, select }: Resampling,
  estimator: Estimator,
  limits?: Omit<MovePlan, "moves">,
): Promise<{ cloud: NestedParticles; report: MoveReport } & Steering> {
  const kernel = await activeKernel(run, estimator, cloud, weights, ess);
  const resampled = mapCloud(cloud, select);
  return { cloud: resampled, ...(await moveActive(run, kernel, resampled, own, limits)) };
}

/** The variance of the log of the inner estimate, from two fresh ones at each of some particles. */
export async function innerVariance(
  run: Run,
  estimator: Estimator,
  { cloud, logWeights }: Population<unknown>,
): Promise<number | undefined> {
  const { likelihood, random } = run;
  if (!estimator.basis) return undefined;
  const select = resample(random, normalise(logWeights).weights, Math.min(VARIANCE_PARTICLES, logWeights.count));
  const active = activePart(select(innerPoints(cloud)[0]), estimator.basis);
  const first = logEstimates(await estimate(likelihood, random, estimator, active));
  const gaps = first.sub(logEstimates(await estimate(likelihood, random, estimator, active)));
  // An estimate of 0 has no log. Now and then one is harmless; mostly zeros are the worst case.
  const isUsable = isFinitePoint(gaps);
  const usable = total(isUsable);
  const variance =
    usable < gaps.count / 4 ? Infinity : total(isUsable.map(Operation.MultiplyOrZero, gaps.mul(gaps))) / (2 * usable);
  warnOfInnerVariance(run, variance);
  return variance;
}

export function drawsOf(
  { source, host }: Likelihood,
  cloud: NestedParticles,
  particleWeights: Batch,
  ancestors: Ancestors,
): Pick<Conclusion, "blocks" | "summarise"> {
  return {
    blocks: innerPoints(cloud).map((block) => host.tapes.run(source.quantityTape(), block)),
    summarise: (blocks) =>
      summarise({ blocks, shares: innerWeights(cloud), tempered: cloud.tempered }, particleWeights, ancestors),
  };
}

export async function concludeSmc(run: Run, state: State<unknown>, estimator: Estimator): Promise<Conclusion> {
  const { population, lineage, logEvidence } = state;
  const { weights } = normalise(population.logWeights);
  const cloud = run.settings.estimator === "one" ? drawInner(run.random, population.cloud, 1) : population.cloud;
  warnOfPath(run, state);
  const draws = drawsOf(run.likelihood, cloud, weights, { families: lineage.elders });
  return {
    ...draws,
    estimates: draws.summarise(draws.blocks),
    logEvidence,
    logEvidenceError: logEvidenceError(lineage, weights),
    innerVariance: await innerVariance(run, estimator, population),
  };
}
