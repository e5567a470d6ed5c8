// The default sampler's answer: the estimates from its last rounds, the evidence a second time, and the warnings.

import { bridgeEvidence, type Evidence } from "../fit/bridge.ts";
import { type FreshEstimates, summarise } from "../fit/estimates.ts";
import { inSquads, logEvidenceError } from "../fit/lineage.ts";
import { formatEvidence } from "../fit/summary.ts";
import { mixingCure, UNMIXED, warnOfCollapse, warnOfPath, warnOfUnmixed } from "../smc/diagnosis.ts";
import type { Conclusion, Run, State } from "../smc/method.ts";
import type { MoveReport } from "../smc/mixing.ts";
import type { Batch } from "../wasm/batch.ts";
import { Operation } from "../wasm/operations.ts";
import { means } from "../wasm/statistics.ts";
import type { Adaptation } from "./adaptation.ts";
import { lastRounds } from "./last-rounds.ts";
import { SETTINGS } from "./settings.ts";

/**
 * The share of the draws at which the target far exceeds its approximation. Moves enter and leave such places
 * slowly, so their share may be wrong by about as much again, which the spread of the draws does not show.
 */
function unsettledShare(excess: Batch): number {
  const mean = (x: Batch): number => means(x.sum())[0] / x.rows;
  const centred = excess.sub(mean(excess));
  const limit =
    SETTINGS.judgement.farAbove.nats + SETTINGS.judgement.farAbove.spreads * mean(centred.map(Operation.Abs));
  return mean(centred.mul(-1).map(Operation.Less, -limit));
}

function allowFor(unsettled: number, estimates: FreshEstimates): FreshEstimates {
  const shift = SETTINGS.judgement.tailDistance * unsettled;
  const widening = (unsettled * (SETTINGS.judgement.tailDistance ** 2 - 1)) / 2;
  return {
    ...estimates,
    ess: estimates.ess.map((size) => 1 / (1 / size + shift ** 2)),
    tailEss: estimates.tailEss.map((size) => 1 / (1 / size + unsettled ** 2 / (0.05 * 0.95))),
    sdError: estimates.sdError.map((error, element) => Math.hypot(error, widening * estimates.sd[element])),
    error: estimates.error.map((error, element) => Math.hypot(error, shift * estimates.sd[element])),
  };
}

/** Moves that adapt stop short only when they get nowhere, and modes may then be lost or wrongly weighted. */
function warnOfMixing(run: Run, { stages }: State<Adaptation>, atEnd: MoveReport): void {
  const moved = stages.filter(({ resampled }) => resampled);
  const isAdaptive = run.settings.moves === undefined;
  const unmixed = moved.filter(
    ({ correlation }) => correlation > (isAdaptive ? SETTINGS.judgement.gaveUp : UNMIXED),
  ).length;
  if (atEnd.correlation <= SETTINGS.judgement.gaveUp && unmixed < (isAdaptive ? 1 : moved.length / 4)) return;
  warnOfUnmixed(run, unmixed > 0 ? `In ${unmixed} of ${moved.length} stages` : "At the posterior");
}

/** Whether the mean log-likelihood went on changing after the last stage. */
function hasDrifted(before: Batch, rounds: Batch): boolean {
  const changes = rounds.row(rounds.rows - 1).sub(before);
  const [[mean], [square], [level]] = [changes, changes.mul(changes), before].map((x) => means(x));
  return (
    Math.abs(mean) >
    SETTINGS.judgement.driftLimit * Math.sqrt((square - mean ** 2) / changes.count) + 1e-12 * (1 + Math.abs(level))
  );
}

function warnOfDisagreement(run: Run, path: Evidence, bridge: Evidence, sweeps: number): void {
  const error = Math.hypot(path.logEvidenceError, bridge.logEvidenceError);
  const gap = path.logEvidence - bridge.logEvidence;
  if (
    !(
      Math.max(gap, -gap - SETTINGS.judgement.biasPerSweep * sweeps) >
      SETTINGS.judgement.disagreementLimit * error + SETTINGS.judgement.leastDisagreement
    )
  )
    return;
  run.warn(
    "evidence-disagreement",
    `The log evidence is ${formatEvidence(path)} along the path of temperatures, but ${formatEvidence(bridge)} by ` +
      `bridge sampling at its end. The particles fell behind, or lost part of the posterior. ${mixingCure(run)}`,
  );
}

export async function concludeAuto(run: Run, state: State<Adaptation>): Promise<Conclusion> {
  const { engine } = run.likelihood;
  const { population, lineage } = state;
  const { cloud, own } = population;
  const { count } = cloud.points;
  const { blocks, tempered, excess, drawnExcess, report, isBalanced } = await lastRounds(run, population);
  const kin = isBalanced ? inSquads(lineage.elders) : { families: lineage.elders };

  const weights = engine.batch(1, count).assign(1 / count);
  const path = { logEvidence: state.logEvidence, logEvidenceError: logEvidenceError(lineage, weights) };
  const bridge = engine.scope(() => bridgeEvidence(excess, drawnExcess, kin));
  const isBridged = bridge.logEvidenceError < path.logEvidenceError;
  if (isBridged) warnOfCollapse(run, state);
  else warnOfPath(run, state);
  warnOfDisagreement(run, path, bridge, own.stage);
  warnOfMixing(run, state, report);
  if (hasDrifted(cloud.tempered, tempered)) {
    run.warn("lagging", `The particles were still catching up with the posterior at the end. ${mixingCure(run)}`);
  }
  const shares = tempered.copy().assign(1 / blocks.length);
  const unsettled = engine.scope(() => unsettledShare(excess));
  const { logEvidence, logEvidenceError: error } = isBridged ? bridge : path;
  return {
    estimates: allowFor(unsettled, summarise({ blocks, shares, tempered }, weights, kin)),
    logEvidence,
    logEvidenceError: Math.hypot(error, unsettled),
  };
}
