// The default sampler's last phase. Reaching the posterior is the dear part and staying there is cheap, so the
// particles are mixed several more times and every round is kept. Those draws also give the evidence again.
import { bridgeEvidence, type Evidence } from "../fit/bridge.ts";
import { type Estimates, summarise } from "../fit/estimates.ts";
import { inSquads, logEvidenceError } from "../fit/lineage.ts";
import { formatEvidence } from "../fit/summary.ts";
import { widthOf } from "../model/parameters.ts";
import { type MoveReport, mergeReports } from "../moves/mixing.ts";
import { emptyHarvest } from "../transport/block-moves.ts";
import type { Batch } from "../wasm/batch.ts";
import { Operation, SQUAD } from "../wasm/operations.ts";
import { means } from "../wasm/statistics.ts";
import { type Adaptation, allOrderings, crossFit } from "./cross-fit.ts";
import { mixingCure, UNMIXED, warnOfCollapse, warnOfPath, warnOfUnmixed } from "./diagnosis.ts";
import type { Conclusion, Run, State } from "./method.ts";

/** The rounds are as many as either of these allows. The cost is in evaluations for each particle. */
const ALLOWANCES = [
  { rounds: 8, draws: 2 ** 17, numbers: 2 ** 24, cost: 600 },
  { rounds: 16, draws: 2 ** 17, numbers: 2 ** 22, cost: 160 },
];
/** Errors are measured among the squads, so draws are balanced only if those are this many. */
const FEWEST_SQUADS = 48;
const GAVE_UP = 0.45;
/** In nats and mean absolute deviations of the excess. */
const FAR_ABOVE = { nats: 1.8, spreads: 3.5 };
/** About how many sds from the mean such draws lie. */
const TAIL_DISTANCE = 3;
/** In standard errors. */
const DRIFT_LIMIT = 5;
const DISAGREEMENT_LIMIT = 4;
/** Moves stop short of independence, which biases the path's estimate low by up to this much each time. */
const BIAS_PER_SWEEP = 0.08;
const LEAST_DISAGREEMENT = 0.2;

function roundsFor({ settings, likelihood }: Run, { rows: dimension, count }: Batch, cost: number): number {
  if (settings.moves === 0) return 1;
  const rows = Math.max(dimension, widthOf(likelihood.source.quantities));
  const allowed = ALLOWANCES.map((most) =>
    Math.min(most.rounds, most.draws / count, most.numbers / (rows * count), Math.max(2, most.cost / cost)),
  );
  return Math.floor(Math.max(1, ...allowed));
}

/**
 * The share of the draws at which the target far exceeds its approximation. Moves enter and leave such places
 * slowly, so their share may be wrong by about as much again, which the spread of the draws does not show.
 */
function unsettledShare(excess: Batch): number {
  const mean = (x: Batch): number => means(x.sum())[0] / x.rows;
  const centred = excess.sub(mean(excess));
  const limit = FAR_ABOVE.nats + FAR_ABOVE.spreads * mean(centred.map(Operation.Abs));
  return mean(centred.mul(-1).map(Operation.Less, -limit));
}

function allowFor(unsettled: number, estimates: Estimates): Estimates {
  const ess = estimates.ess.map((size) => 1 / (1 / size + (TAIL_DISTANCE * unsettled) ** 2));
  return { ...estimates, ess, error: estimates.sd.map((sd, element) => sd / Math.sqrt(ess[element])) };
}

/** Moves that adapt stop short only when they get nowhere, and modes may then be lost or wrongly weighted. */
function warnOfMixing(run: Run, { stages }: State<Adaptation>, atEnd: MoveReport): void {
  const moved = stages.filter(({ resampled }) => resampled);
  const isAdaptive = run.settings.moves === undefined;
  const unmixed = moved.filter(({ correlation }) => correlation > (isAdaptive ? GAVE_UP : UNMIXED)).length;
  if (atEnd.correlation <= GAVE_UP && unmixed < (isAdaptive ? 1 : moved.length / 4)) return;
  warnOfUnmixed(run, unmixed > 0 ? `In ${unmixed} of ${moved.length} stages` : "At the posterior");
}

/** Whether the mean log-likelihood went on changing after the last stage. */
function hasDrifted(before: Batch, rounds: Batch): boolean {
  const changes = rounds.row(rounds.rows - 1).sub(before);
  const [[mean], [square], [level]] = [changes, changes.mul(changes), before].map((x) => means(x));
  return Math.abs(mean) > DRIFT_LIMIT * Math.sqrt((square - mean ** 2) / changes.count) + 1e-12 * (1 + Math.abs(level));
}

function warnOfDisagreement(run: Run, path: Evidence, bridge: Evidence, sweeps: number): void {
  const error = Math.hypot(path.logEvidenceError, bridge.logEvidenceError);
  const gap = path.logEvidence - bridge.logEvidence;
  if (!(Math.max(gap, -gap - BIAS_PER_SWEEP * sweeps) > DISAGREEMENT_LIMIT * error + LEAST_DISAGREEMENT)) return;
  run.warn(
    "evidence-disagreement",
    `The log evidence is ${formatEvidence(path)} along the path of temperatures, but ${formatEvidence(bridge)} by ` +
      `bridge sampling at its end. The particles fell behind, or lost part of the posterior. ${mixingCure(run)}`,
  );
}

export async function concludeAuto(run: Run, state: State<Adaptation>): Promise<Conclusion> {
  const { engine } = run.likelihood;
  const { population, lineage } = state;
  const { cloud, target, own } = population;
  const { count } = cloud.points;
  const rounds = roundsFor(run, cloud.points, own.cost);
  const orderings = allOrderings(own.frame);
  const { inputs } = await crossFit(run, target, cloud, count, { ...own, orderings });

  const whole = emptyHarvest(run.likelihood, rounds, count);
  const { quantities, tempered, excess, drawnExcess } = whole;
  const edges = [0];
  for (const [block, { particles }] of inputs.entries()) edges.push(edges[block] + particles.points.count);
  const isBalanced = count >= FEWEST_SQUADS * SQUAD;
  const kin = isBalanced ? inSquads(lineage.elders) : { families: lineage.elders };
  const jobs = inputs.map((input) => ({ ...input, rounds, isBalanced }));
  const reports = await run.jobs.map("harvestBlock", jobs, (harvest, block) => {
    for (const part of ["quantities", "tempered", "excess", "drawnExcess"] as const) {
      whole[part].particles(edges[block], edges[block + 1]).assign(harvest[part]);
    }
    return harvest.report;
  });

  const weights = engine.batch(1, count).assign(1 / count);
  const path = { logEvidence: state.logEvidence, logEvidenceError: logEvidenceError(lineage, weights) };
  const bridge = engine.scope(() => bridgeEvidence(excess, drawnExcess, kin));
  const isBridged = bridge.logEvidenceError < path.logEvidenceError;
  if (isBridged) warnOfCollapse(run, state);
  else warnOfPath(run, state);
  warnOfDisagreement(run, path, bridge, own.stage);
  warnOfMixing(run, state, mergeReports(reports));
  if (hasDrifted(cloud.tempered, tempered)) {
    run.warn("lagging", `The particles were still catching up with the posterior at the end. ${mixingCure(run)}`);
  }
  const shares = tempered.copy().assign(1 / rounds);
  const unsettled = engine.scope(() => unsettledShare(excess));
  const { logEvidence, logEvidenceError: error } = isBridged ? bridge : path;
  return {
    estimates: allowFor(
      unsettled,
      summarise({ blocks: quantities.split(quantities.rows / rounds), shares, tempered }, weights, kin),
    ),
    logEvidence,
    logEvidenceError: Math.hypot(error, unsettled),
  };
}
