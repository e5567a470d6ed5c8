// A model whose likelihood compares data with the outputs of a simulator.
import { ActiveSmcError, describe } from "../../errors.ts";
import { range } from "../../numerics.ts";
import { once } from "../../once.ts";
import { type Batch, stackRows, TILE } from "../../wasm/batch.ts";
import { Expression } from "../expression.ts";
import { offBounds } from "../graph/logarithms.ts";
import { ancestry, peekId } from "../graph/node.ts";
import { concatenate } from "../graph/rows.ts";
import { type Evaluator, type Host, type ModelSource, priorSource, type Simulator } from "../model.ts";
import { NO_OUTCOMES, withOutcomes } from "../outcomes.ts";
import { formatParameters, namer, type Parameters, widthOf } from "../parameters.ts";
import type { Recording } from "../recording.ts";
import { compilePullBack } from "../tape/compile.ts";
import { emitTape } from "../tape/emit.ts";
import { recordedSource } from "../traced-model.ts";
import type { Scoring } from "./scoring.ts";

/** Hands `take` each result as it comes, and awaits it. */
export type Calls<Input> = (
  inputs: readonly Input[],
  host: Pick<Host, "pause" | "signal">,
  take: (index: number, result: unknown) => unknown,
) => Promise<void>;

export interface Program {
  readonly outputs: Calls<Parameters>;
  /** The gradient, in the inputs, of a weighted sum of the outputs. */
  readonly gradients?: Calls<{ point: Parameters; weights: Float64Array }>;
}

/** The outputs that are held at once, outside an effort. */
const MOST_NUMBERS = 2 ** 22;
const UNOBSERVED = { count: 0, checksum: 0 };

/** A call with any output that is not finite has failed, and all its outputs are NaN. */
function readOutputs(result: unknown, size: number, parameters: Parameters): Float64Array {
  const list = (typeof result === "number" ? [result] : result) as ArrayLike<unknown> | undefined;
  const numbers = typeof list === "object" && list ? Array.from(list) : [];
  const areNumbers = numbers.length > 0 && numbers.every((value) => typeof value === "number");
  if (areNumbers && (numbers.length === size || (numbers.length === 1 && Number.isNaN(numbers[0]))))
    return numbers.every(Number.isFinite) ? Float64Array.from(numbers) : new Float64Array(size).fill(Number.NaN);
  const found = areNumbers
    ? `${numbers.length} outputs, but data has ${size}`
    : `${describe(result)}, not ${size} numbers`;
  const message = `The simulator gave ${found}. For a call that fails, give NaN. The point was ${formatParameters(parameters)}.`;
  throw new ActiveSmcError("callback-failed", message, { parameters });
}

/** Without the outputs and the data. */
function priorOf({ recording, data }: Scoring): Recording {
  const { priors, quantities, terms, dimension } = recording;
  const cut = { priors: priors.slice(0, -1), quantities: quantities.slice(0, -1), terms: terms.slice(0, -1) };
  return { ...recording, ...cut, observations: [], rows: 0, dimension: dimension - data.length };
}

export function simulatorSource(scoring: Scoring, program: Program): ModelSource {
  const { data, inputs, recording } = scoring;
  const prior = priorOf(scoring);
  const { dimension } = prior;
  const [size, width] = [data.length, widthOf(inputs)];
  const nodes = inputs.map(({ node }) => node);
  const used = new Set(ancestry(nodes));
  const whitened = concatenate(prior.priors.map(({ input }) => input).filter((input) => used.has(input)));
  const inputTape = once(() => emitTape(dimension, nodes.map(offBounds), peekId()));
  const pullBackTape = once(() => compilePullBack({ ...prior, quantities: inputs }));
  const scored = recordedSource(recording, UNOBSERVED);
  const scoreTape = scored.likelihoodTapes as NonNullable<ModelSource["likelihoodTapes"]>;

  const named = (host: Host, points: Batch): Parameters[] => {
    const [values, nameAt] = [host.tapes.run(inputTape(), points).read(), namer(inputs)];
    return range(points.count).map((index) => nameAt(values, index * width));
  };
  const call: Simulator["call"] = async (host, points, take) => {
    const all = named(host, points);
    const isUsable = all.map((point) => Object.values(point).every(isFiniteValue));
    const sent = range(all.length).filter((index) => isUsable[index]);
    for (const index of range(all.length))
      if (!isUsable[index]) await take(index, new Float64Array(size).fill(Number.NaN));
    const given = sent.map((index) => all[index]);
    await program.outputs(given, host, (at, result) => take(sent[at], readOutputs(result, size, given[at])));
  };
  const score = (host: Host, points: Batch, outputs: Batch, withGradient = false): Batch =>
    host.tapes.run(scoreTape(withGradient), stackRows([points, outputs])).add(outputs.row(0).mul(0));

  const connect = (host: Host): Evaluator => {
    const scoredAt = async (points: Batch, withGradient: boolean): Promise<Batch> => {
      const outputs = new Float64Array(size * points.count);
      await call(host, points, (index, values) => outputs.set(values, index * size));
      return score(host, points, points.engine.batchFrom(outputs, size), withGradient);
    };
    const gradientsAt = async (points: Batch): Promise<Batch> => {
      const slopes = await scoredAt(points, true);
      const weights = slopes.slice(1 + dimension, slopes.rows).read();
      const requests = named(host, points)
        .map((point, index) => ({ point, index, weights: weights.subarray(index * size, (index + 1) * size) }))
        .filter((request) => request.weights.every(Number.isFinite));
      const seeds = new Float64Array(width * points.count).fill(Number.NaN);
      await program.gradients?.(requests, host, (at, result) =>
        seeds.set(result as number[], requests[at].index * width),
      );
      const pulled = host.tapes.run(pullBackTape(), stackRows([points, points.engine.batchFrom(seeds, width)]));
      return pulled.add(slopes.slice(1, 1 + dimension));
    };
    const inParts = (rows: number, evaluate: (points: Batch) => Promise<Batch>) => async (points: Batch) => {
      const { engine, count } = points;
      const out = engine.batch((rows * points.rows) / dimension, count);
      const step = TILE * Math.ceil(MOST_NUMBERS / (TILE * size));
      for (const [index, block] of points.split(dimension).entries()) {
        for (let from = 0; from < count; from += step) {
          const home = out.slice(index * rows, (index + 1) * rows).particles(from, from + step);
          await engine.asyncScope(async () => void home.assign(await evaluate(block.particles(from, from + step))));
        }
      }
      return out;
    };
    const values = inParts(1, (points) => scoredAt(points, false));
    return program.gradients ? { values, gradients: inParts(dimension, gradientsAt) } : { values };
  };

  const simulator: Simulator = {
    data,
    scored,
    inputs: [whitened, concatenate(nodes)].map((node) => new Expression(node, true)),
    call,
    score,
    emulated(outputs, logFactor) {
      const terms = [...prior.terms, { node: scoring.logDensity(outputs).node }, ...(logFactor ? [logFactor] : [])];
      return recordedSource({ ...prior, terms }, UNOBSERVED);
    },
  };
  const own = priorSource(prior);
  const structure = Object.assign(own.structure, { outcomes: withOutcomes(NO_OUTCOMES, data) });
  return { ...own, structure, rows: 0, hasUserGradient: program.gradients !== undefined, simulator, connect };
}

const isFiniteValue = (value: number | Float64Array): boolean =>
  typeof value === "number" ? Number.isFinite(value) : value.every(Number.isFinite);
