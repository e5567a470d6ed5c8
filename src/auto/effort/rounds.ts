// Rounds of importance sampling, pooled. Each draw is weighed against the proposal of its own round, which was fixed
// before the round began, so every round's mean weight is an unbiased estimate of the evidence.

import { sumOf } from "../../numerics.ts";
import type { Batch } from "../../wasm/batch.ts";
import { joinParticles } from "../../wasm/columns.ts";
import { type Normalised, normalise } from "../../wasm/statistics.ts";
import { EFFORT } from "./settings.ts";

export interface Round {
  readonly points: Batch;
  readonly logLikelihoods: Batch;
  /** log(prior × likelihood / proposal). */
  readonly logWeights: Batch;
  /** The effective sample size. */
  readonly ess: number;
}

const efficiencyOf = ({ ess, points }: Round): number => ess / points.count;

/** The rounds that count in the answer, with log weights that together sum to the evidence. */
export function trustedAmong(rounds: readonly Round[]): Round[] {
  // Trusting a round by its own weights would favour those that missed a large one, so the round before it speaks for it.
  const promises = rounds.map((_, index) => (index > 0 ? efficiencyOf(rounds[index - 1]) : 0));
  const best = Math.max(0, ...promises.filter((_, index) => rounds[index].ess > 0));
  const trusted = rounds
    .map((round, index) => ({ round, trust: best > 0 ? promises[index] : 1 }))
    .filter(({ trust }) => trust >= EFFORT.rounds.leastTrust * best);
  const sum = sumOf(trusted.map(({ round, trust }) => trust * round.points.count));
  return trusted.map(({ round, trust }) => ({ ...round, logWeights: round.logWeights.add(Math.log(trust / sum)) }));
}

/** Their draws, together. */
export function pooled(rounds: readonly Round[]): Omit<Round, "ess"> {
  const trusted = trustedAmong(rounds);
  const joined = (part: "points" | "logLikelihoods" | "logWeights"): Batch =>
    joinParticles(trusted.map((round) => round[part]));
  return { points: joined("points"), logLikelihoods: joined("logLikelihoods"), logWeights: joined("logWeights") };
}

/** Weights raised to a power at which their ESS is about `least` or more. They stand for a density part of the way to the posterior. */
export function flattened(logWeights: Batch, least: number): Normalised {
  const goal = Math.min(least, normalise(logWeights.mul(1e-300)).ess / 2);
  for (let power = 1; ; power *= EFFORT.rounds.flattening) {
    if (!(logWeights.engine.scope(() => normalise(logWeights.mul(power)).ess) < goal))
      return normalise(logWeights.mul(power));
  }
}
