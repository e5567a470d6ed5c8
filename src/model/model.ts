import { ActiveSmcError, describe } from "../errors.ts";
import { once } from "../once.ts";
import type { Batch } from "../wasm/batch.ts";
import type { Tape } from "../wasm/tape.ts";
import type { TapeRunner } from "../wasm/tapes.ts";
import type { Expression } from "./expression.ts";
import type { Generator } from "./generation.ts";
import type { Quantity, Recording, RowRange } from "./recording.ts";
import type { Densities, Refusal, Replicates } from "./structure/observations.ts";
import { type ModelStructure, structureOf } from "./structure/structure.ts";
import { compileQuantities } from "./tape/compile.ts";

/** A likelihood on one engine. `points` stacks any number of blocks, each of one row for each dimension. */
export interface Evaluator {
  /** One row for each block. */
  values(points: Batch, rows?: RowRange): Batch | Promise<Batch>;
  /** In whitened coordinates. */
  gradients?(points: Batch, rows?: RowRange): Batch | Promise<Batch>;
}

/** A request to a likelihood that is outside the kernels: parameters, one point after another. */
export interface Call {
  readonly isGradient: boolean;
  readonly width: number;
  readonly points: Float64Array;
  readonly rows: RowRange | undefined;
}

/** Gives each point's log-likelihood, or its gradient, one after another. */
export type Caller = (call: Call) => Promise<Float64Array>;

/** Does an evaluation with the help of workers, to the same bits. */
export interface Delegate {
  run(tape: Tape, input: Batch, output: Batch): Promise<void>;
  call(caller: Caller, call: Call): Promise<Float64Array>;
}

/** What a run lends to an evaluator. */
export interface Host {
  readonly tapes: TapeRunner;
  readonly signal: AbortSignal | undefined;
  readonly delegate?: Delegate;
  /** Lets timers and messages through now and then, and throws if the run must stop. */
  pause(): Promise<void> | undefined;
}

/** The tape of the log-likelihood of some rows (by default, all), followed by its gradient if asked for. */
export type LikelihoodTapes = (withGradient: boolean, rows?: RowRange) => Tape;

/** The numbers that were handed to `observe`: how many, and their CRC-32. */
export interface ObservedData {
  readonly count: number;
  readonly checksum: number;
}

/** How a worker gets a likelihood that is not on tapes. */
export type Remote =
  | { readonly kind: "module"; readonly url: string }
  | { readonly kind: "wasm"; readonly module: object; readonly data: Float64Array };

/** What an emulator needs of a model that compares a simulator's outputs with data. */
export interface Simulator {
  readonly data: Float64Array;
  /** The model with the outputs as one more parameter, the last. */
  readonly scored: ModelSource;
  /** The simulator's inputs in two forms: the whitened coordinates that they depend on, and their values. */
  readonly inputs: readonly Expression[];
  /** Hands `take` each point's outputs as they come, and awaits it. Those of a failed call are all NaN. */
  call(host: Host, points: Batch, take: (index: number, outputs: Float64Array) => unknown): Promise<void>;
  /** The log-likelihood, and if asked for, its gradient in the whitened coordinates and then in the outputs. */
  score(host: Host, points: Batch, outputs: Batch, withGradient?: boolean): Batch;
  /** The model with an expression of the inputs in place of the simulator. */
  emulated(outputs: Expression, logFactor?: Expression): ModelSource;
}

/** Log densities as a tape of the parameters' values: the likelihood's, and then each of some parameters' priors. */
export interface LogDensities {
  readonly names: readonly string[];
  readonly tape: Tape;
}

/** Other models and tapes that can be made from a model's definition. A model from a file has lost that. */
export interface Variants {
  /** With no data. */
  prior(): ModelSource;
  /** With one row of the data left out. */
  without(row: number): ModelSource;
  /** With the priors that depend on no other parameter. */
  logDensities(): LogDensities;
}

/** What a Stan program gives when it is run again. */
export interface Program extends Variants {
  /** A checksum of the program and its data. */
  readonly fingerprint: number;
  densities(): Densities | Refusal;
  /** Of its one outcome, if that has a plain distribution. */
  replicates(): Replicates | undefined;
  /** The data of each variable that it observes. */
  readonly outcomes: ReadonlyMap<string, Float64Array>;
  /** The parameters' values → all the model's own quantities. */
  quantityTape(): Tape;
}

/** What a sampler needs of a model. */
export interface ModelSource {
  readonly dimension: number;
  /** The rows of data that tempering can take in batches; 0 if it cannot. */
  readonly rows: number;
  readonly quantities: readonly Quantity[];
  /** Whitened coordinates → every quantity. */
  quantityTape(): Tape;
  readonly structure: ModelStructure;
  /** Makes the quantities of `structure.generation`. A model from a file has to be given one. */
  readonly generator?: Generator;
  /** Whether gradients come from the user, and so deserve a check. */
  readonly hasUserGradient: boolean;
  /** A callback model has neither of these. */
  readonly likelihoodTapes?: LikelihoodTapes;
  readonly observed?: ObservedData;
  /** A sentence on a value in the data that is not finite, for when no point has any likelihood. */
  readonly nonFinite?: string;
  /** For any other model, how a worker gets its likelihood, if one can; and what the worker then calls. */
  readonly remote?: Remote;
  readonly simulator?: Simulator;
  /** Of a callback model, it has the prior alone. */
  readonly recording?: Recording;
  readonly program?: Program;
  connectCaller?(host: Pick<Host, "pause" | "signal">): Caller;
  connect(host: Host): Evaluator;
}

/** The one parameter of a Stan program that has none. Nothing depends on it, and no fit holds it. */
export const NO_PARAMETERS = "(none)";

/** All that a fit holds draws of, generated quantities included. */
export function reportedBy({ quantities, structure }: ModelSource): Quantity[] {
  return [...quantities.filter(({ name }) => name !== NO_PARAMETERS), ...(structure.generation?.quantities ?? [])];
}

/** A prior and a likelihood. Make one with `defineModel` or `callbackModel`; any number of runs may share it. */
export class Model {
  /** The number of whitened coordinates. */
  readonly dimension: number;
  /** The parameters and tracked quantities, in the order of their declaration. */
  readonly names: readonly string[];
  /** @internal */
  readonly source: ModelSource;

  /** @internal */
  constructor(source: ModelSource) {
    this.source = source;
    this.dimension = source.dimension;
    this.names = reportedBy(source).map(({ name }) => name);
  }
}

export function sourceOf(model: unknown): ModelSource {
  if (model instanceof Model) return model.source;
  const message = `The model must come from defineModel or callbackModel, but is ${describe(model)}.`;
  throw new ActiveSmcError("invalid-model", message);
}

/** The part of a model that its priors settle. */
export function priorSource(
  recording: Recording,
  parts?: ModelStructure,
): Pick<ModelSource, "dimension" | "quantities" | "quantityTape" | "structure" | "recording"> {
  return {
    recording,
    dimension: recording.dimension,
    quantities: recording.quantities.map(({ node, ...quantity }) => quantity),
    quantityTape: once(() => compileQuantities(recording, false)),
    structure: structureOf(recording, parts),
  };
}
