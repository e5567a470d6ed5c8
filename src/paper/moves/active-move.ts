// The pseudo-marginal Metropolis–Hastings move on the active variables. With an importance sampler inside,
// it is the paper's AS-MH; with the inner SMC, its AS-PMMH; with no inactive direction, plain Metropolis.

import { type Dense, scaled } from "../../linear-algebra.ts";
import type { Likelihood } from "../../model/likelihood.ts";
import { assignCloud, innerPoints, innerWeights, logEstimates, type NestedParticles } from "../../smc/cloud.ts";
import { type MovePlan, type MoveReport, moveUntilMixed, probesOf, steer } from "../../smc/mixing.ts";
import type { ActiveProposal } from "../../smc/settings.ts";
import { temperedGradients } from "../../smc/target.ts";
import { activePart } from "../../subspace/subspace.ts";
import { type Batch, stackRows } from "../../wasm/batch.ts";
import { finiteOrZero } from "../../wasm/columns.ts";
import { MatrixFlag, Operation } from "../../wasm/operations.ts";
import { Random } from "../../wasm/random.ts";
import { type InnerSampler, importanceSample } from "./importance.ts";
import { type InnerStep, runInnerSmc } from "./inner-smc.ts";
import { CRAMPED, proposeJumps, USEFUL_JUMPS } from "./jump.ts";

/** The estimator of the marginal likelihood: the inner SMC if it has steps, and otherwise importance sampling. */
export interface Estimator extends InnerSampler {
  readonly steps?: readonly InnerStep[];
}

export interface ActiveKernel {
  readonly estimator: Estimator;
  readonly proposal: ActiveProposal;
  /** The proposal's noise is scale · factor · ξ. */
  readonly factor: Dense;
}

/** The scale that suits a Gaussian target when the factor is that of its covariance. The paper's is 2.38 / √dₐ. */
export function standardScale(proposal: ActiveProposal, dimension: number): number {
  return proposal === "mala" ? 1.4 / dimension ** (1 / 6) : 2.38 / Math.sqrt(dimension);
}

/**
 * Steers a scale toward the best acceptance rate. A noisy estimator rejects even the shortest steps, so the
 * goal is a share of `ceiling`, the rate at which a step of length 0 would be accepted.
 */
export function steerScale(kernel: ActiveKernel, scale: number, acceptance: number, ceiling: number): number {
  const steered = steer(scale, Math.min(1, acceptance / ceiling), kernel.proposal === "mala" ? 0.55 : 0.25);
  return Math.min(steered, 1.5 * standardScale(kernel.proposal, kernel.factor.rows));
}

export function isCramped({ proposal, factor }: ActiveKernel, scale: number): boolean {
  return scale < CRAMPED * standardScale(proposal, factor.rows);
}

export function estimate(
  likelihood: Likelihood,
  random: Random,
  estimator: Estimator,
  active: Batch,
): Promise<NestedParticles> {
  if (estimator.steps) return runInnerSmc(likelihood, random, estimator, estimator.steps, active);
  return importanceSample(likelihood, random, estimator, active);
}

/** One chain for each particle. */
export interface Chains {
  readonly active: Batch;
  readonly cloud: NestedParticles;
  /** log pₐ(a), up to a constant, and log l̄(a). They are kept apart, as a huge likelihood would swallow the prior. */
  readonly logFactors: Batch;
  /** For MALA, the estimated gradient of their sum, times the factor's transpose. It is part of the state. */
  readonly drift?: Batch;
}

export async function chainsAt(
  likelihood: Likelihood,
  kernel: ActiveKernel,
  active: Batch,
  cloud: NestedParticles,
): Promise<Chains> {
  const logFactors = stackRows([active.squaredNorm().mul(-0.5), logEstimates(cloud)]);
  if (kernel.proposal !== "mala") return { active, cloud, logFactors };
  const { target, basis } = kernel.estimator;
  const weights = innerWeights(cloud);
  const gradient = active.mul(-1);
  (await temperedGradients(likelihood, target, cloud.points)).split(likelihood.dimension).forEach((block, index) => {
    gradient.addProduct(weights.row(index), activePart(finiteOrZero(block), basis));
  });
  return { active, cloud, logFactors, drift: gradient.transform(kernel.factor, MatrixFlag.Transposed) };
}

export function startChains(likelihood: Likelihood, kernel: ActiveKernel, cloud: NestedParticles): Promise<Chains> {
  return chainsAt(likelihood, kernel, activePart(innerPoints(cloud)[0], kernel.estimator.basis), cloud);
}

async function chainsMovedTo(
  likelihood: Likelihood,
  random: Random,
  kernel: ActiveKernel,
  active: Batch,
): Promise<Chains> {
  return chainsAt(likelihood, kernel, active, await estimate(likelihood, random, kernel.estimator, active));
}

/** In place: accepts each proposal or not. `logAsymmetry` is log q(a | a′) − log q(a′ | a). Returns the share accepted. */
function settle(random: Random, chains: Chains, proposed: Chains, logAsymmetry?: Batch): number {
  const logRatio = proposed.logFactors.sub(chains.logFactors).sum();
  const { mask, accepted } = random.accept(logAsymmetry ? logRatio.add(logAsymmetry) : logRatio);
  chains.active.assignWhere(mask, proposed.active);
  assignCloud(chains.cloud, proposed.cloud, mask);
  chains.logFactors.assignWhere(mask, proposed.logFactors);
  if (proposed.drift) chains.drift?.assignWhere(mask, proposed.drift);
  return accepted / mask.count;
}

/** In place: one Metropolis–Hastings step of every chain. Returns the share accepted. */
export async function stepChains(
  likelihood: Likelihood,
  random: Random,
  kernel: ActiveKernel,
  scale: number,
  chains: Chains,
): Promise<number> {
  const { active, drift } = chains;
  const factor = scaled(kernel.factor, scale);
  const noise = drift && random.normal(active.rows, active.count);
  const shift = drift?.map(Operation.MultiplyAdd, scale / 2, noise);
  const moved = shift
    ? active.copy().assignProduct(factor, shift, MatrixFlag.Lower | MatrixFlag.Accumulate)
    : random.randomWalk(active, factor);
  const proposed = await chainsMovedTo(likelihood, random, kernel, moved);
  const noiseBack = proposed.drift?.map(Operation.MultiplyAdd, scale / 2, shift);
  return settle(random, chains, proposed, noiseBack && noise?.squaredNorm().sub(noiseBack.squaredNorm()).mul(0.5));
}

/** In place: a step that is the difference of two points of `archive`. Returns the share accepted. */
export async function jumpChains(
  likelihood: Likelihood,
  random: Random,
  kernel: ActiveKernel,
  archive: Batch,
  chains: Chains,
): Promise<number> {
  const moved = proposeJumps(random, chains.active, archive);
  return settle(random, chains, await chainsMovedTo(likelihood, random, kernel, moved));
}

/** The acceptance rate of a step of length 0, measured on the first few chains. */
export async function acceptanceCeiling(
  likelihood: Likelihood,
  random: Random,
  kernel: ActiveKernel,
  chains: Chains,
): Promise<number> {
  if (!kernel.estimator.basis) return 1;
  const active = chains.active.particles(0, 128);
  const fresh = logEstimates(await estimate(likelihood, random, kernel.estimator, active));
  const { accepted } = random.accept(fresh.sub(chains.cloud.logWeights.particles(0, 128).logMeanExp()));
  return Math.max(accepted, 1) / active.count;
}

export interface ActiveMoveInput {
  readonly key: number;
  readonly kernel: ActiveKernel;
  readonly plan: MovePlan;
  readonly scale: number;
  readonly isSteered: boolean;
  readonly cloud: NestedParticles;
}

/** Moves one block of particles for a stage, in place. */
async function moveActiveBlock(
  likelihood: Likelihood,
  { key, kernel, plan, scale: firstScale, isSteered, cloud }: ActiveMoveInput,
): Promise<{ cloud: NestedParticles; report: MoveReport; scale: number }> {
  const random = new Random(likelihood.engine, key);
  const chains = await startChains(likelihood, kernel, cloud);
  const ceiling = isSteered ? await acceptanceCeiling(likelihood, random, kernel, chains) : 1;
  let scale = firstScale;
  const probes = (): Batch => probesOf([chains.active], chains.logFactors.row(1));
  const archive = chains.active.copy();
  let [mayJump, isJumpDue] = [isSteered, false];
  const report = await moveUntilMixed(plan, probes, async () => {
    if (isJumpDue) {
      const acceptance = await jumpChains(likelihood, random, kernel, archive, chains);
      [mayJump, isJumpDue] = [acceptance > USEFUL_JUMPS * ceiling, false];
      return { cost: 1, acceptance };
    }
    const acceptance = await stepChains(likelihood, random, kernel, scale, chains);
    if (isSteered) scale = steerScale(kernel, scale, acceptance, ceiling);
    isJumpDue = mayJump && isCramped(kernel, scale);
    return { cost: 1, acceptance };
  });
  return { cloud, report, scale };
}

export const MOVE_ACTIVE_BLOCK = { name: "moveActiveBlock", run: moveActiveBlock };
