// The importance sampler on the inactive variables.

import type { Dense } from "../../linear-algebra.ts";
import type { Likelihood } from "../../model/likelihood.ts";
import { drawInner, type NestedParticles, stackClouds } from "../../smc/cloud.ts";
import { type Target, temperedAt } from "../../smc/target.ts";
import { activePart } from "../../subspace/subspace.ts";
import type { Batch } from "../../wasm/batch.ts";
import type { Random } from "../../wasm/random.ts";
import { drawInactive, type InactiveProposal, logRatiosAt } from "./inactive-proposal.ts";

/** How the inner points of an active part are drawn. */
export interface InnerSampler {
  readonly target: Target;
  /** Undefined where no direction is inactive. */
  readonly basis: Dense | undefined;
  readonly innerParticles: number;
  readonly proposal?: InactiveProposal;
}

/** Draws iⁿ ~ qᵢ(· | a), with weights w̃ⁿ = pᵢ(iⁿ)·l(Aa + Iiⁿ) / qᵢ(iⁿ | a). */
export async function importanceSample(
  likelihood: Likelihood,
  random: Random,
  { target, basis, innerParticles, proposal }: InnerSampler,
  active: Batch,
): Promise<NestedParticles> {
  const { points, logRatios } = basis
    ? drawInactive(random, basis, proposal, active, innerParticles)
    : { points: active };
  const { tempered, slopes } = await temperedAt(likelihood, target, points);
  return { points, tempered, slopes, logWeights: logRatios ? tempered.add(logRatios) : tempered.copy() };
}

/**
 * The conditional importance step, which changes the subspace or the proposal at a weight of 1. Each
 * particle keeps one inner point, drawn by weight, and draws the rest anew around its new active part.
 */
export async function reproject(
  likelihood: Likelihood,
  random: Random,
  sampler: InnerSampler,
  cloud: NestedParticles,
): Promise<NestedParticles> {
  const { basis, innerParticles, proposal } = sampler;
  const chosen = drawInner(random, cloud, 1);
  const active = activePart(chosen.points, basis);
  const logRatios = logRatiosAt(proposal, active, chosen.points);
  const kept = { ...chosen, logWeights: logRatios ? chosen.tempered.add(logRatios) : chosen.tempered.copy() };
  if (!basis || innerParticles === 1) return kept;
  const others = await importanceSample(likelihood, random, { ...sampler, innerParticles: innerParticles - 1 }, active);
  return stackClouds([kept, others]);
}
