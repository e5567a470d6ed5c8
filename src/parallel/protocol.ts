// What a run and its workers say to each other. A worker answers each request with one reply, in order.
import type { Call, Remote } from "../model/model.ts";
import type { Parameters } from "../model/parameters.ts";
import type { Tape } from "../wasm/tape.ts";
import type { Claims } from "./claims.ts";

export interface Requests {
  /** `kernels` is the compiled WebAssembly module. */
  start: { readonly kernels: object; readonly remote?: Remote };
  /** The tape goes in one of a few slots, and is left out if it is there already. Numbers are laid out in tiles. */
  tape: { readonly slot: number; readonly tape?: Tape; readonly count: number; readonly input: Float64Array };
  call: Call;
  /** The model comes with the first job. The result is undefined if another thread has claimed the job. */
  job: {
    readonly model?: unknown;
    readonly scales?: Float64Array;
    readonly name: string;
    readonly input: unknown;
    readonly claims: Claims;
    readonly index: number;
  };
}

export type Request = { [Kind in keyof Requests]: { readonly kind: Kind } & Requests[Kind] }[keyof Requests];

export interface Failure {
  /** Present if the library raised it. */
  readonly code?: string;
  readonly message: string;
  readonly parameters?: Parameters;
}

export type Reply = { readonly result: unknown } | { readonly failure: Failure };

/** A message's numbers are handed over, not copied, if they are in these buffers. */
export type Buffers = ArrayBufferLike[];
