// What passes between the page and its workers.
import type { Loo, Stage, Subspace } from "active-smc";
import type { Offer } from "../src/stan/data/sources.ts";
import type { Draft, UserFile } from "./draft.ts";

export type Job = { readonly draft: Draft } & (
  | { readonly kind: "preview" | "prior" }
  /** `pace` is the least time between two frames, in milliseconds. */
  | { readonly kind: "run"; readonly pace: number }
  | { readonly kind: "loo"; readonly saved: Uint8Array }
  | { readonly kind: "predict"; readonly saved: Uint8Array; readonly newData?: readonly UserFile[] }
);

/** How the data would be read. */
export interface Preview {
  readonly columns: readonly Offer[];
  readonly variables: readonly { name: string; canChoose: boolean; from: readonly Offer[]; first: string }[];
  readonly notes: readonly string[];
  readonly doubts: readonly string[];
}

/** What a fit predicts. */
export interface Checks {
  readonly isNew: boolean;
  /** For each name that has data, a few hundred replicates of some of its elements. */
  readonly series: readonly { name: string; observed: Float64Array; replicates: [number, Float64Array][] }[];
  /** For new data: a summary of every element, under a row of headings, and the log score. */
  readonly cells: readonly string[][];
  readonly score?: string;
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

export type Outcome =
  | { kind: "fit"; saved: Uint8Array; seconds?: number; checks?: Checks }
  | { kind: "checks"; checks: Checks }
  | { kind: "loo"; loo: Loo }
  | { kind: "preview"; preview: Preview }
  | { kind: "fault"; fault: Fault };

export type RunMessage = Outcome | { kind: "printed"; text: string } | { kind: "frame"; frame: Frame };

export interface Lap {
  readonly name: string;
  readonly agreement: string;
  /** Each side's time, in milliseconds. */
  readonly library: number;
  readonly baseline: number;
}

export type RaceMessage =
  | { kind: "begun"; name: string; place: number; of: number }
  | { kind: "lap"; lap: Lap }
  | { kind: "done" }
  | { kind: "fault"; fault: Fault };
