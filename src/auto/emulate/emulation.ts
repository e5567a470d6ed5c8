// The default sampler for a simulator, within a fixed number of calls. In each stage it fits an emulator to the calls so
// far, samples that, and calls the simulator at the draws. Only the true likelihood weighs them.

import { foundLineage } from "../../fit/lineage.ts";
import type { Simulator } from "../../model/model.ts";
import { clamp, sumOf } from "../../numerics.ts";
import type { Algorithm, Conclusion, Progress, Run, State } from "../../smc/method.ts";
import { UNMOVED } from "../../smc/mixing.ts";
import { wholeSpace } from "../../subspace/subspace.ts";
import { joinParticles } from "../../wasm/columns.ts";
import { normalise } from "../../wasm/statistics.ts";
import { warnOfWeights } from "../effort/doubts.ts";
import { conclusionOf, noLikelihood, trustedAmong, type Round as Weighed, weighted } from "../effort/rounds.ts";
import { callsIn, completed, isComplete, logWeightsOf, type Round } from "./calls.ts";
import { type Calls, fitEmulator, type Hint } from "./emulator.ts";
import { propose } from "./proposal.ts";
import { EMULATION } from "./settings.ts";

export interface Emulation {
  /** The first is from the prior. Only the last may have calls that have not returned. */
  readonly calls: readonly Round[];
  readonly hint?: Hint;
  /** The effort that has been used up, once one has. A run that resumes with more goes on. */
  readonly spent?: number;
}

/** The emulated outputs that a round keeps, for the plot of them against the true ones. */
const KEPT_NUMBERS = 4000;

const simulatorOf = ({ likelihood }: Run): Simulator => likelihood.source.simulator as Simulator;

function weighed({ likelihood }: Run, round: Round): Weighed & Calls & Pick<Round, "doubt" | "isCounted"> {
  const calls = callsIn(likelihood, round);
  const logWeights = logWeightsOf(round, calls.logLikelihoods);
  return { ...calls, logWeights, ess: normalise(logWeights).ess || 0, doubt: round.doubt, isCounted: round.isCounted };
}

/** The rounds that count, or before there is one the latest, with log weights that together sum to the evidence. */
function answering<Each extends Weighed & Pick<Round, "isCounted">>(rounds: readonly Each[]): Each[] {
  return trustedAmong(rounds, (round) => round.isCounted || round === rounds.at(-1));
}

function callsLeft(run: Run, calls: readonly Round[]): number {
  const room = Math.floor(EMULATION.calls.mostNumbers / (run.likelihood.dimension + simulatorOf(run).data.length));
  return Math.min(run.likelihood.callsLeft, room - sumOf(calls.map(({ isPending }) => isPending.length)));
}

/** Until a round has weights, the particles are calls that stand for nothing, by which a checkpoint knows its model. */
function unweighted(run: Run, own: Emulation): Progress<Emulation> {
  const { engine, dimension } = run.likelihood;
  const calls = callsIn(run.likelihood, own.calls[0]);
  const logWeights = calls.logLikelihoods.copy().assign(0);
  return {
    population: { ...weighted({ ...calls, logWeights }, 0), split: wholeSpace(dimension), own },
    logEvidence: 0,
    lineage: foundLineage(engine, logWeights.count),
    lastStep: 0,
    lagged: 0,
    stages: [],
  };
}

function pendingRound(run: Run, drawn: Omit<Round, "outputs" | "isPending">): Round {
  const count = drawn.logProposals.length;
  const outputs = new Float64Array(count * simulatorOf(run).data.length);
  return { ...drawn, outputs, isPending: new Float64Array(count).fill(1) };
}

async function fromPrior(run: Run, pending: Round): Promise<Progress<Emulation>> {
  const stateAt = (round: Round): Progress<Emulation> => unweighted(run, { calls: [round] });
  return stateAt(await completed(run.likelihood, pending, async (round) => run.keep?.(stateAt(round))));
}

function priorRound(run: Run, count: number, isCounted: boolean): Round {
  return pendingRound(run, {
    points: run.random.normal(run.likelihood.dimension, count).read(),
    logProposals: new Float64Array(count),
    predicted: new Float64Array(count).fill(-Infinity),
    level: 0,
    fromPosterior: 0,
    isCounted,
    emulated: new Float64Array(),
    doubt: { error: 0, ess: Infinity, warnings: [] },
  });
}

function begin(run: Run): Promise<Progress<Emulation>> {
  const { prior, perInput } = EMULATION.calls;
  const left = callsLeft(run, []);
  const count = Math.floor(clamp(perInput * simulatorOf(run).inputs[0].length, prior * left, left / 2));
  return fromPrior(run, priorRound(run, count, false));
}

/** The state with one more round, none of whose calls have been made. */
async function planned(run: Run, state: Progress<Emulation>): Promise<Progress<Emulation>> {
  const { calls, hint } = state.population.own;
  const rounds = calls.map((round) => weighed(run, round));
  const [points, outputs, logLikelihoods] = (["points", "outputs", "logLikelihoods"] as const).map((part) =>
    joinParticles(rounds.map((round) => round[part])),
  );
  const emulator = await fitEmulator(run.likelihood, { points, outputs, logLikelihoods }, hint);

  const last = rounds[rounds.length - 1];
  const efficiency = last.ess / last.points.count;
  const { round: share, fewestRounds, enough } = EMULATION.calls;
  const left = callsLeft(run, calls);
  const usual = Math.ceil(share * (left + points.count));
  // The answer rests on the last rounds, so the very last is twice as large as the others, or more.
  const isLast = left < 3 * usual || (rounds.length >= fewestRounds && efficiency >= enough);
  if (!emulator) {
    const own = { calls: [...calls, priorRound(run, isLast ? left : usual, isLast)] };
    return { ...state, population: { ...state.population, own } };
  }
  const { least, most } = EMULATION.posteriorShare;
  const posteriorShare = isLast ? most : Math.min(most, least + efficiency);
  const { split, emulated, ...drawn } = await propose(run, emulator, isLast ? left : usual, {
    posteriorShare,
    isCounted: isLast,
  });
  const kept = clamp(Math.floor(KEPT_NUMBERS / outputs.rows), 1, Math.ceil(drawn.logProposals.length / 3));
  const round = pendingRound(run, { ...drawn, emulated: emulated.slice(-kept * outputs.rows) });
  return {
    ...state,
    population: { ...state.population, split, own: { calls: [...calls, round], hint: emulator.hint } },
  };
}

async function advance(run: Run, given: Progress<Emulation>): Promise<Progress<Emulation>> {
  const [first] = given.population.own.calls;
  const begun = isComplete(first) ? given : await fromPrior(run, first);
  const state = begun.population.own.calls.every(isComplete) ? await planned(run, begun) : begun;
  const { own, split } = state.population;
  const withLast = (round: Round): Progress<Emulation> => ({
    ...state,
    population: { ...state.population, own: { ...own, calls: own.calls.with(-1, round) } },
  });
  const round = await completed(run.likelihood, own.calls[own.calls.length - 1], async (part) =>
    run.keep?.(withLast(part)),
  );
  const calls = own.calls.with(-1, round);
  const rounds = calls.map((each) => weighed(run, each));
  const last = rounds[rounds.length - 1];
  const { logSum } = normalise(joinParticles(answering(rounds).map(({ logWeights }) => logWeights)));
  const isSpent = callsLeft(run, calls) <= 0;
  if (isSpent && !(logSum > -Infinity)) throw noLikelihood();
  const next = { ...own, calls, ...(isSpent && { spent: run.likelihood.allowance }) };
  const reached =
    last.ess > 0
      ? {
          population: weighted(last, 1),
          logEvidence: logSum,
          lineage: foundLineage(run.likelihood.engine, last.points.count),
        }
      : state;
  const stage = {
    temperature: reached.population.target.temperature,
    beganAtPrior: false,
    ess: last.ess,
    resampled: false,
    ...UNMOVED,
    activeDimension: split.dimension,
    logEvidence: reached.logEvidence,
  };
  return {
    ...state,
    ...reached,
    population: { ...reached.population, split, own: next },
    stages: [...state.stages, stage],
  };
}

async function conclude(run: Run, { population }: State<Emulation>): Promise<Conclusion> {
  const { calls } = population.own;
  const trusted = answering(calls.map((round) => weighed(run, round)));
  const { logSum, weights } = normalise(joinParticles(trusted.map(({ logWeights }) => logWeights)));
  const shares = trusted.map(({ logWeights }) => Math.exp(normalise(logWeights).logSum - logSum) || 0);
  warnOfWeights(run, weights);
  const { doubt, emulated, outputs } = calls[calls.length - 1];
  for (const { code, message } of doubt.warnings) run.warn(code, `On the emulator: ${message}`);
  // The runs on the emulators add their own errors.
  const ess = 1 / sumOf(trusted.map((round, at) => shares[at] ** 2 / round.doubt.ess));
  const error = Math.hypot(...trusted.map((round, at) => shares[at] * round.doubt.error));
  const found = conclusionOf(run, trusted, ess);
  return {
    ...found,
    logEvidenceError: Math.hypot(found.logEvidenceError, error),
    population: { ...population, ...found.population },
    simulated: {
      outputs: joinParticles(trusted.map((round) => round.outputs)).read(true),
      check: { emulated, actual: outputs.slice(outputs.length - emulated.length) },
    },
  };
}

export const emulation: Algorithm<Emulation> = {
  begin,
  isDone: ({ effort }, { population }) => population.own.spent === effort?.evaluations,
  advance,
  conclude,
};
