// Judges the default sampler's final answer. It widens errors and writes warnings, and steers nothing.

import type { Evidence } from "../../fit/bridge.ts";
import type { FreshEstimates } from "../../fit/estimates.ts";
import { summarise } from "../../fit/estimates.ts";
import type { Ancestors } from "../../fit/lineage.ts";
import { formatEvidence } from "../../fit/summary.ts";
import { formatParameters, labelsOf } from "../../model/parameters.ts";
import { range, sumOf } from "../../numerics.ts";
import { mixingCure, rounded, UNMIXED, warnOfCollapse, warnOfPath } from "../../smc/diagnosis.ts";
import type { Conclusion, Run, State } from "../../smc/method.ts";
import type { Batch } from "../../wasm/batch.ts";
import type { Adaptation } from "../adaptation.ts";
import type { RoundsSoFar } from "../finish/rounds-so-far.ts";
import { SETTINGS } from "../settings.ts";

/** The share of the draws that are stuck may be wrong by about as much again, which their spread does not show. */
function allowFor(stuck: number, estimates: FreshEstimates): FreshEstimates {
  const shift = SETTINGS.judgement.tailDistance * stuck;
  const widening = (stuck * (SETTINGS.judgement.tailDistance ** 2 - 1)) / 2;
  return {
    ...estimates,
    ess: estimates.ess.map((size) => 1 / (1 / size + shift ** 2)),
    tailEss: estimates.tailEss.map((size) => 1 / (1 / size + stuck ** 2 / (0.05 * 0.95))),
    sdError: estimates.sdError.map((error, element) => Math.hypot(error, widening * estimates.sd[element])),
    error: estimates.error.map((error, element) => Math.hypot(error, shift * estimates.sd[element])),
  };
}

/** The stages on the way at which the moves got nowhere. The last rounds speak for the posterior itself. */
export function stuckStages({ settings }: Run, { stages }: State<Adaptation>): number {
  const limit = settings.moves === undefined ? SETTINGS.judgement.gaveUp : UNMIXED;
  return stages.filter(
    ({ resampled, correlation, temperature }) =>
      resampled && (temperature < 1 || settings.moves !== undefined) && correlation > limit,
  ).length;
}

/** As much of a find as a judgement needs. */
interface Missed {
  readonly logMass: number;
  readonly peak: { readonly point: Float64Array };
}

/** The last rounds, and all that is known of how good they are. */
export interface Attempt {
  readonly rounds: RoundsSoFar;
  readonly own: Adaptation;
  readonly ancestors: Ancestors;
  readonly bridge: Evidence;
  /** From the path of temperatures, with what the search brought in added. */
  readonly path: Evidence;
  readonly isBridged: boolean;
  /** Whether earlier rounds showed that the particles had fallen behind, or had missed mass. */
  readonly isRepeated: boolean;
  readonly hasDrifted: boolean;
  /** The share of the draws that the approximation leaves uncovered, and whether that is for want of maps for modes. */
  readonly uncovered: number;
  readonly isCoarse: boolean;
  /** The share that are in such places, and still were a quarter of the rounds later. */
  readonly stuck: number;
  /** The uncovered parts that the search found, the largest first. */
  readonly finds: readonly Missed[];
  /** Whether the search was still finding modes, and whether it could have found one and did not. */
  readonly isStillFinding: boolean;
  readonly isSearched: boolean;
}

export const evidenceOf = ({ isBridged, bridge, path }: Attempt): Evidence => (isBridged ? bridge : path);

/** As a multiple of the evidence. */
export const massOf = (finds: readonly Missed[], attempt: Attempt): number =>
  sumOf(finds.map(({ logMass }) => Math.exp(logMass - evidenceOf(attempt).logEvidence)));

/** The mass that the search found and the draws lack. */
const missedBy = (attempt: Attempt): number => Math.max(0, massOf(attempt.finds, attempt) - attempt.uncovered);

/** The quantities with the fewest effective draws, for a message. */
function slowest({ likelihood }: Run, { ess, tailEss }: FreshEstimates): string {
  const labels = labelsOf(likelihood.source.quantities);
  const size = (element: number): number => Math.min(ess[element], tailEss[element]) || Infinity;
  return range(labels.length)
    .sort((a, b) => size(a) - size(b))
    .slice(0, 3)
    .map((element) => labels[element])
    .join(", ");
}

function warnOfMissed({ warn, likelihood, settings }: Run, attempt: Attempt): void {
  const [ratio, [largest]] = [missedBy(attempt), attempt.finds];
  const cure =
    settings.moves !== undefined || settings.schedule.temperatures
      ? "Leave out moves and the fixed temperatures, so that the run can bring it in."
      : "Narrow the priors to a few modes at a time and add up the evidences, or use more particles.";
  if (ratio > SETTINGS.judgement.mostMissed) {
    const where = likelihood.parametersAt(likelihood.engine.batchFrom(largest.peak.point, likelihood.dimension), 0);
    const nats = ratio < Infinity ? Math.log1p(ratio) : largest.logMass - evidenceOf(attempt).logEvidence;
    warn(
      "missed-mass",
      `The draws lack about ${rounded(100 / (1 + 1 / ratio))}% of the posterior, the largest part of it near ` +
        `${formatParameters(where)}. The log evidence is too low by about ${rounded(nats)}, and any summary may be wrong. ${cure}`,
    );
  } else if (attempt.isStillFinding) {
    warn(
      "missed-mass",
      `The search was still finding new modes when it ended, so the log evidence may be too low and any summary may be wrong. ${cure}`,
    );
  }
}

/** Moves that got nowhere on the way matter only if they may have lost a mode that the search could not find. */
function warnOfMixing(
  run: Run,
  state: State<Adaptation>,
  { rounds, own, isSearched }: Attempt,
  estimates: FreshEstimates,
): void {
  const [stuck, moved] = [stuckStages(run, state), state.stages.filter(({ resampled }) => resampled).length];
  const isFixed = run.settings.moves !== undefined;
  if (rounds.report.correlation > SETTINGS.judgement.gaveUp) {
    run.warn(
      "poor-mixing",
      `At the posterior the moves left the particles near where they began, with a correlation of ${rounded(rounds.report.correlation)}. ` +
        `The summaries may be off by more than their errors, most of all for ${slowest(run, estimates)}, and the log evidence may be too low. ${mixingCure(run)}`,
    );
  } else if (isFixed ? stuck >= moved / 4 : stuck >= SETTINGS.judgement.longStuck && !isSearched) {
    const cure =
      isFixed || !own.isBlind
        ? mixingCure(run)
        : "Use more particles and compare seeds, or smooth the likelihood's steps so that gradients can guide the search.";
    run.warn(
      "poor-mixing",
      `In ${stuck} of ${moved} stages the particles were stuck, and no search could rule out a lost mode. If one was lost, ` +
        `the log evidence is too low and any summary may be wrong. ${cure}`,
    );
  }
}

/**
 * A path whose particles lagged comes out low, and a bridge at its end is none the worse for that. So a path below the
 * bridge is a puzzle only if nothing went wrong on it, while one above the bridge saw mass that the draws lack.
 */
function warnOfDisagreement(run: Run, state: State<Adaptation>, { path, bridge, isRepeated }: Attempt): void {
  const { biasPerSweep, disagreementLimit, leastDisagreement } = SETTINGS.judgement;
  const { stage: sweeps } = state.population.own;
  const steps = state.stages.filter(({ temperature }) => temperature > 0).length;
  const gap = path.logEvidence - bridge.logEvidence;
  // A single stage is an importance sample from the prior, which has nothing to lag behind.
  const mayHaveLagged = steps > 1 && (state.lagged > 0 || stuckStages(run, state) > 0 || sweeps > steps);
  const wasSmooth = !isRepeated && !mayHaveLagged;
  const allowed = disagreementLimit * Math.hypot(path.logEvidenceError, bridge.logEvidenceError) + leastDisagreement;
  if (!(gap > allowed || (wasSmooth && -gap - biasPerSweep * sweeps > allowed))) return;
  const cause =
    gap > 0
      ? `The draws may lack a part of the posterior that the path saw. ${mixingCure(run)}`
      : "Check that the likelihood gives the same value whenever it is called at the same point, and compare seeds.";
  run.warn(
    "evidence-disagreement",
    `The log evidence may be off by about ${rounded(Math.abs(gap))}: it is ${formatEvidence(path)} along the path of ` +
      `temperatures, but ${formatEvidence(bridge)} by bridge sampling at its end. ${cause}`,
  );
}

/** `weights` are the particles', which are equal. */
export function judge(run: Run, state: State<Adaptation>, attempt: Attempt, weights: Batch): Conclusion {
  const { rounds, ancestors, isCoarse } = attempt;
  const { blocks, tempered } = rounds;
  const { mostMissed } = SETTINGS.judgement;
  // Particles that are stuck in their modes show that by their families.
  const stuck = isCoarse ? 0 : attempt.stuck;
  const shares = tempered.copy().assign(1 / blocks.length);
  const estimatesOf: Conclusion["summarise"] = (some) =>
    allowFor(stuck, summarise({ blocks: some, shares, tempered }, weights, ancestors));
  const estimates = estimatesOf(blocks);

  warnOfMissed(run, attempt);
  warnOfMixing(run, state, attempt, estimates);
  if (attempt.hasDrifted) {
    run.warn(
      "lagging",
      "The particles were still catching up with the posterior at the end, so the log evidence may be too low and " +
        `any summary may be wrong. ${mixingCure(run)}`,
    );
  }
  warnOfDisagreement(run, state, attempt);
  if (attempt.isBridged) warnOfCollapse(run, state);
  else warnOfPath(run, state);

  const { logEvidence, logEvidenceError } = evidenceOf(attempt);
  return {
    estimates,
    blocks,
    summarise: estimatesOf,
    isBalanced: ancestors.antitheticBlocks !== undefined,
    logEvidence,
    logEvidenceError: Math.hypot(logEvidenceError, stuck, Math.min(missedBy(attempt), mostMissed)),
    ignoresUndefined:
      attempt.own.mayIgnoreUndefined &&
      rounds.undefinedCount <= SETTINGS.undefined.rareAtPosterior * rounds.evaluations,
  };
}
