import { stackRows } from "../wasm/batch.ts";
import type { Tape, TapeRunner } from "../wasm/tapes.ts";
import { type Evaluator, Model, priorSource } from "./model.ts";
import { type ModelBuilder, type Recording, type RowRange, record } from "./recording.ts";
import { compileLikelihood } from "./tape/compile.ts";

/** The tape of the log-likelihood of some rows (by default, all), followed by its gradient if asked for. */
export type LikelihoodTapes = (withGradient: boolean, rows?: RowRange) => Tape;

/** Data tempering asks for new tapes at every batch, so the least recently used make way past this size. */
const CACHED_BYTES = 2 ** 26;
const ALWAYS_CACHED = 4;

function cachedTapes(recording: Recording): LikelihoodTapes {
  const cache = new Map<string, Tape>();
  const bytesOf = (tape: Tape): number => tape.code.byteLength + tape.constants.byteLength;
  let bytes = 0;
  return (withGradient, rows) => {
    const key = `${withGradient} ${rows?.from} ${rows?.to}`;
    const tape = cache.get(key) ?? compileLikelihood(recording, withGradient, rows);
    if (!cache.delete(key)) bytes += bytesOf(tape);
    cache.set(key, tape);
    for (const [oldKey, old] of cache) {
      if (bytes <= CACHED_BYTES || cache.size <= ALWAYS_CACHED) break;
      cache.delete(oldKey);
      bytes -= bytesOf(old);
    }
    return tape;
  };
}

export function tapeEvaluator(runner: TapeRunner, tapes: LikelihoodTapes): Evaluator {
  return {
    values(points, rows) {
      const tape = tapes(false, rows);
      const blocks = points.split(tape.inputs);
      const values = points.engine.batch(blocks.length, points.count);
      for (const [index, block] of blocks.entries()) runner.run(tape, block, values.row(index));
      return values;
    },
    gradients(points, rows) {
      const tape = tapes(true, rows);
      const outputs = points.split(tape.inputs).map((block) => runner.run(tape, block));
      const values = outputs.map((output) => output.row(0));
      const gradients = outputs.map((output) => output.slice(1, output.rows));
      if (outputs.length === 1) return { values: values[0], gradients: gradients[0] };
      return { values: stackRows(values), gradients: stackRows(gradients) };
    },
  };
}

/** Runs `build` once and records the model that it describes. Plain loops and functions work inside it. */
export function defineModel(build: (builder: ModelBuilder) => void): Model {
  const recording = record(build);
  const tapes = cachedTapes(recording);
  return new Model({
    ...priorSource(recording),
    rows: recording.rows,
    hasUserGradient: false,
    connect: (host) => tapeEvaluator(host.tapes, tapes),
  });
}
