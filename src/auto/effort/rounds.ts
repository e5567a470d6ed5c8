// Rounds of importance sampling, pooled. Each draw is weighed against the proposal of its own round, which was fixed
// before the round began, so every round's mean weight is an unbiased estimate of the evidence.

import { ActiveSmcError } from "../../errors.ts";
import { summarise } from "../../fit/estimates.ts";
import { sumOf } from "../../numerics.ts";
import type { Conclusion, Population, Run } from "../../smc/method.ts";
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
export function trustedAmong<Each extends Round>(
  rounds: readonly Each[],
  mayCount = (_: Each): boolean => true,
): Each[] {
  // Trusting a round by its own weights would favour those that missed a large one, so the round before it speaks for it.
  const promises = rounds.map((_, index) => (index > 0 ? efficiencyOf(rounds[index - 1]) : 0));
  const best = Math.max(0, ...promises.filter((_, index) => rounds[index].ess > 0 && mayCount(rounds[index])));
  const trusted = rounds
    .map((round, index) => ({ round, trust: best > 0 ? promises[index] : 1 }))
    .filter(({ round, trust }) => mayCount(round) && trust >= EFFORT.rounds.leastTrust * best);
  const sum = sumOf(trusted.map(({ round, trust }) => trust * round.points.count));
  return trusted.map(({ round, trust }) => ({ ...round, logWeights: round.logWeights.add(Math.log(trust / sum)) }));
}

export const noLikelihood = (): ActiveSmcError =>
  new ActiveSmcError(
    "zero-likelihood",
    "The likelihood is 0 or NaN at every draw of the rounds. Check the model against the data. If only a small part of " +
      "the prior can explain them, narrow the prior.",
  );

type Weighted = Pick<Population<unknown>, "target" | "cloud" | "logWeights">;

/** Weighted draws from the prior, or at a temperature of 1 from the posterior. */
export function weighted({ points, logLikelihoods, logWeights }: Omit<Round, "ess">, temperature: 0 | 1): Weighted {
  const tempered = temperature === 1 ? logLikelihoods : logLikelihoods.copy().assign(0);
  return {
    target: { temperature, start: 0, end: 1 },
    cloud: { points, tempered, slopes: logLikelihoods, logWeights: tempered },
    logWeights: logWeights.sub(normalise(logWeights).logSum),
  };
}

/** The answer from the trusted rounds. If their draws were picked from a sample, that had the effective size `most`. */
export function conclusionOf(
  { likelihood: { engine, host, source } }: Run,
  trusted: readonly Round[],
  most = Infinity,
): Omit<Conclusion, "population"> & { population: Weighted } {
  const [points, logLikelihoods, logWeights] = (["points", "logLikelihoods", "logWeights"] as const).map((part) =>
    joinParticles(trusted.map((round) => round[part])),
  );
  const { count } = points;
  const { weights, logSum, ess } = normalise(logWeights);
  const parts = { shares: engine.batch(1, count).assign(1), tempered: logLikelihoods };
  const summaryOf = (blocks: readonly Batch[]): Conclusion["estimates"] => {
    const own = summarise({ ...parts, blocks }, weights, { families: engine.indices(count) });
    const widened = (errors: Float64Array, share: number): Float64Array =>
      errors.map((error, at) => Math.hypot(error, own.sd[at] * Math.sqrt(share / most) || 0));
    const sizes = own.ess.map((size) => size / (1 + size / most));
    return { ...own, error: widened(own.error, 1), sdError: widened(own.sdError, 0.5), ess: sizes };
  };
  const blocks = [host.tapes.run(source.quantityTape(), points)];
  return {
    estimates: summaryOf(blocks),
    blocks,
    summarise: summaryOf,
    logEvidence: logSum,
    logEvidenceError: Math.sqrt(Math.max(0, 1 / ess - 1 / count)),
    population: weighted({ points, logLikelihoods, logWeights }, 1),
  };
}

/** Weights raised to a power at which their ESS is about `least` or more. They stand for a density part of the way to the posterior. */
export function flattened(logWeights: Batch, least: number): Normalised {
  const goal = Math.min(least, normalise(logWeights.mul(1e-300)).ess / 2);
  for (let power = 1; ; power *= EFFORT.rounds.flattening) {
    if (!(logWeights.engine.scope(() => normalise(logWeights.mul(power)).ess) < goal))
      return normalise(logWeights.mul(power));
  }
}
