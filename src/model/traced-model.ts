import { bytesOf, crc32 } from "../crc32.ts";
import { stackRows } from "../wasm/batch.ts";
import { withoutOutput } from "../wasm/pruning.ts";
import type { Tape } from "../wasm/tape.ts";
import { isList } from "./data.ts";
import { Expression } from "./expression.ts";
import {
  type Evaluator,
  type Host,
  type LikelihoodTapes,
  Model,
  type ModelSource,
  type ObservedData,
  priorSource,
} from "./model.ts";
import { NO_OUTCOMES, withOutcomes } from "./outcomes.ts";
import { type ModelBuilder, type Quantity, type Recording, record } from "./recording.ts";
import { forSampling, type ModelStructure } from "./structure/structure.ts";
import { compileLikelihood } from "./tape/compile.ts";

/** Data tempering asks for new tapes at every batch, so the least recently used make way past this size. */
const CACHED_BYTES = 2 ** 26;
const ALWAYS_CACHED = 4;

function cachedTapes(recording: Recording): LikelihoodTapes {
  const cache = new Map<string, Tape>();
  const sizeOf = (tape: Tape): number => tape.code.byteLength + tape.constants.byteLength;
  let bytes = 0;
  return (withGradient, rows) => {
    const key = `${withGradient} ${rows?.from} ${rows?.to}`;
    const tape = cache.get(key) ?? compileLikelihood(recording, withGradient, rows);
    if (!cache.delete(key)) bytes += sizeOf(tape);
    cache.set(key, tape);
    for (const [oldKey, old] of cache) {
      if (bytes <= CACHED_BYTES || cache.size <= ALWAYS_CACHED) break;
      cache.delete(oldKey);
      bytes -= sizeOf(old);
    }
    return tape;
  };
}

function tapeEvaluator(host: Host, tapes: LikelihoodTapes): Evaluator {
  const runner = host.delegate ?? host.tapes;
  return {
    async values(points, rows) {
      const tape = tapes(false, rows);
      const blocks = points.split(tape.inputs);
      const values = points.engine.batch(blocks.length, points.count);
      for (const [index, block] of blocks.entries()) await runner.run(tape, block, values.row(index));
      return values;
    },
    async gradients(points, rows) {
      const tape = withoutOutput(tapes(true, rows), 0);
      const blocks = points.split(tape.inputs);
      const outputs = blocks.map(() => points.engine.batch(tape.outputs, points.count));
      for (const [index, block] of blocks.entries()) await runner.run(tape, block, outputs[index]);
      const gradients = outputs.map((output) => output.slice(1, output.rows));
      return gradients.length === 1 ? gradients[0] : stackRows(gradients);
    },
  };
}

/** A model whose likelihood is on tapes, wherever those come from. */
export function tapeSource(
  outline: Pick<ModelSource, "dimension" | "rows" | "quantities" | "quantityTape" | "structure" | "observed">,
  likelihoodTapes: LikelihoodTapes,
): ModelSource {
  const connect = (host: Host): Evaluator => tapeEvaluator(host, likelihoodTapes);
  return { ...outline, hasUserGradient: false, likelihoodTapes, connect };
}

export function recordedSource(recording: Recording, observed: ObservedData, parts: ModelStructure = {}): ModelSource {
  return tapeSource({ ...priorSource(recording, parts), rows: recording.rows, observed }, cachedTapes(recording));
}

/** A model as plain data, which can be stored or sent to a worker. */
export interface CompiledModel {
  readonly quantities: readonly Quantity[];
  readonly observed: ObservedData;
  readonly structure: ModelStructure;
  readonly tapes: { readonly likelihood: Tape; readonly gradient: Tape; readonly quantity: Tape };
}

/** What a run needs. Undefined for a callback model. */
export function compiledModel(source: ModelSource): CompiledModel | undefined {
  const { quantities, observed, likelihoodTapes } = source;
  if (!likelihoodTapes || !observed) return undefined;
  const tapes = {
    likelihood: likelihoodTapes(false),
    gradient: likelihoodTapes(true),
    quantity: source.quantityTape(),
  };
  return { quantities, observed, structure: forSampling(source.structure), tapes };
}

/** The tapes are trusted. They cover all the data at once, so the source has no rows to temper. */
export function sourceFromTapes({ quantities, observed, structure, tapes }: CompiledModel): ModelSource {
  return tapeSource(
    {
      dimension: tapes.likelihood.inputs,
      rows: 0,
      quantities,
      observed,
      quantityTape: () => tapes.quantity,
      structure,
    },
    (withGradient) => (withGradient ? tapes.gradient : tapes.likelihood),
  );
}

/** The rows of data that `observe` has accepted. Only their values count, not the kind of array that holds them. */
function rowsIn(data: unknown): Float64Array[] {
  if (data instanceof Expression) return [];
  const list = isList(data) ? data : [data];
  if (typeof list[0] === "object") return Array.from(list).flatMap(rowsIn);
  const values = new Float64Array(list.length);
  for (let row = 0; row < values.length; row++) values[row] = Number(list[row]) + 0;
  return [values];
}

/** Named data are read again for predictions, by which time their owner may have changed them. */
function snapshotOf<Data>(data: Data): Data {
  if (Array.isArray(data)) return data.map((row) => snapshotOf(row)) as Data;
  return isList(data) ? ((data as unknown as Float64Array).slice() as Data) : data;
}

/** Runs `build` once and records the model that it describes. Plain loops and functions work inside it. */
export function defineModel(build: (builder: ModelBuilder) => void): Model {
  let observed: ObservedData = { count: 0, checksum: 0 };
  let outcomes = NO_OUTCOMES;
  const watched = (builder: ModelBuilder): void =>
    build({
      ...builder,
      observe(data, distribution, name) {
        builder.observe(name === undefined ? data : snapshotOf(data), distribution, name);
        for (const values of rowsIn(data)) {
          observed = { count: observed.count + values.length, checksum: crc32(bytesOf(values), observed.checksum) };
          outcomes = withOutcomes(outcomes, values);
        }
      },
    });
  const recording = record(typeof build === "function" ? watched : build);
  return new Model(recordedSource(recording, observed, outcomes.count > 0 ? { outcomes } : {}));
}
