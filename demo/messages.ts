// What passes between the page and its workers.
import type { MethodName, Stage, Subspace } from "active-smc";
import type { DataFile } from "active-smc/stan";
import type { TypedOptions } from "../src/stan/data/typed-options.ts";

export type Language = "javascript" | "stan";

export interface Job {
  readonly language: Language;
  readonly files: readonly DataFile[];
  readonly tables: TypedOptions;
  readonly sheet: readonly string[];
  readonly code: string;
  readonly method: MethodName;
  readonly seed: number;
  /** The least time between two frames, in milliseconds. */
  readonly pace: number;
}

export type Spectrum = Pick<Subspace, "eigenvalues" | "dimension" | "ranges">;

/** A run at one stage. The first frame is the prior, and has no stage. */
export interface Frame {
  readonly stage?: Omit<Stage, "subspace">;
  /** The particles' values, by labels such as `theta[0]`. */
  readonly columns: Map<string, Float64Array>;
  /** Left out by a method that does not update it. */
  readonly spectrum?: Spectrum;
}

export interface Fault {
  readonly message: string;
  /** In the visitor's code, from 1. */
  readonly line?: number;
}

export type RunMessage =
  | { kind: "note"; text: string }
  | { kind: "frame"; frame: Frame }
  | { kind: "fit"; bytes: Uint8Array; seconds: number }
  | { kind: "fault"; fault: Fault };

export interface Lap {
  readonly name: string;
  readonly agreement: string;
  /** Each side's time, in milliseconds. */
  readonly library: number;
  readonly baseline: number;
}

export type RaceMessage = { kind: "lap"; lap: Lap } | { kind: "done" } | { kind: "fault"; fault: Fault };
