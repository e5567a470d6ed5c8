// Makes a round's calls of the simulator. Each is kept as it comes, so that a run that stops loses none.

import type { Likelihood } from "../../model/likelihood.ts";
import type { Simulator } from "../../model/model.ts";
import { range } from "../../numerics.ts";
import type { Warning } from "../../warnings.ts";
import type { Batch } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import { screenLogLikelihoods } from "../../wasm/statistics.ts";
import { EMULATION } from "./settings.ts";

/** Points and their outputs lie one after another. */
export interface Round {
  readonly points: Float64Array;
  /** log(proposal / prior). */
  readonly logProposals: Float64Array;
  /** The emulator's log-likelihood, and its excess over the log density of the proposal's part from its posterior. */
  readonly predicted: Float64Array;
  readonly level: number;
  /** The last so many points are from that part. */
  readonly fromPosterior: number;
  /** Whether the round counts in the answer. The others only teach the emulator. */
  readonly isCounted: boolean;
  readonly outputs: Float64Array;
  /** 1 for each point whose call has not returned. */
  readonly isPending: Float64Array;
  /** The emulator's outputs at the last few points, which come from its posterior. */
  readonly emulated: Float64Array;
  /** What the run on the emulator leaves in doubt: the error of its log evidence, its least ESS, and its warnings. */
  readonly doubt: { readonly error: number; readonly ess: number; readonly warnings: readonly Warning[] };
}

/** Calls are stored no more often than this, in milliseconds, and storing takes at most this share of the time. */
const [SAVE_PERIOD, SAVE_SHARE] = [100, 0.1];

export const isComplete = ({ isPending }: Round): boolean => !isPending.includes(1);

const rowsAt = (values: Float64Array, size: number, rows: readonly number[]): Float64Array => {
  const out = new Float64Array(size * rows.length);
  for (const [at, row] of rows.entries()) out.set(values.subarray(row * size, (row + 1) * size), at * size);
  return out;
};

/** The calls that have returned. */
export function callsIn(
  { engine, host, source }: Likelihood,
  round: Round,
): { points: Batch; outputs: Batch; logLikelihoods: Batch } {
  const simulator = source.simulator as Simulator;
  const rows = range(round.isPending.length).filter((row) => !round.isPending[row]);
  const [points, outputs] = [round.points, round.outputs].map((values) => {
    const size = values.length / round.isPending.length;
    return engine.batchFrom(rowsAt(values, size, rows), size);
  });
  const scores = simulator.score(host, points, outputs);
  const logLikelihoods = scores.map(Operation.Less, Infinity).map(Operation.Select, scores, Number.NaN);
  screenLogLikelihoods(logLikelihoods);
  return { points, outputs, logLikelihoods };
}

/**
 * The likelihood is split in two. Up to a multiple of the emulator's, it is weighed at the draws from the emulator's
 * posterior alone. Any excess is weighed against the whole proposal, which reaches further but is less exactly known.
 */
export function logWeightsOf(round: Round, logLikelihoods: Batch): Batch {
  const { engine, count } = logLikelihoods;
  const [logProposals, predicted] = [round.logProposals, round.predicted].map((values) => engine.batchFrom(values, 1));
  const cap = Math.log(EMULATION.mostRatio);
  const logRatios = logLikelihoods.sub(predicted);
  const isOther = engine.indices(count).map(Operation.Less, count - round.fromPosterior);
  const within = logRatios.map(Operation.Minimum, cap).add(round.level).assignWhere(isOther, -Infinity);
  const excess = logRatios.mul(-1).add(cap).exp().mul(-1).map(Operation.Log1p).add(logLikelihoods).sub(logProposals);
  for (const part of [within, excess]) screenLogLikelihoods(part);
  return within
    .map(Operation.LogAddExp, excess)
    .assignWhere(logLikelihoods.map(Operation.Less, -Number.MAX_VALUE), -Infinity);
}

/** `keep` is given the round as it stands, now and then, and when the calls are cut short. */
export async function completed(
  likelihood: Likelihood,
  from: Round,
  keep: (round: Round) => Promise<void>,
): Promise<Round> {
  const { engine, host, source, dimension, tally } = likelihood;
  const simulator = source.simulator as Simulator;
  const size = simulator.data.length;
  const round = { ...from, outputs: from.outputs.slice(), isPending: from.isPending.slice() };
  const pending = range(round.isPending.length).filter((row) => round.isPending[row]);
  const save = (): Promise<void> =>
    keep({ ...round, outputs: round.outputs.slice(), isPending: round.isPending.slice() });
  let [saveAfter, returned] = [performance.now() + SAVE_PERIOD, 0];
  try {
    await simulator.call(
      host,
      engine.batchFrom(rowsAt(round.points, dimension, pending), dimension),
      async (at, outputs) => {
        round.outputs.set(outputs, pending[at] * size);
        round.isPending[pending[at]] = 0;
        tally.likelihood++;
        const start = performance.now();
        if (++returned === pending.length || start < saveAfter) return;
        saveAfter = Infinity;
        await save();
        saveAfter = performance.now() + Math.max(SAVE_PERIOD, (performance.now() - start) / SAVE_SHARE);
      },
    );
  } catch (error) {
    if (returned > 0) await save();
    throw error;
  }
  const { points, outputs } = callsIn(likelihood, round);
  likelihood.screen(simulator.score(host, points, outputs), points);
  return round;
}
