import type { MoveReport } from "../../smc/mixing.ts";
import type { Batch } from "../../wasm/batch.ts";
import type { RoundDraws } from "../anneal/block-moves.ts";

/** The last rounds that have been made. */
export interface RoundsSoFar extends RoundDraws {
  /** The quantities of each round. */
  readonly blocks: readonly Batch[];
  /** The log-likelihoods from before the first round. */
  readonly first: Batch;
  readonly report: MoveReport;
  /** How many rounds the run now wants in all. */
  readonly wanted: number;
  /** The rounds' evaluations of the likelihood, and those of them that gave NaN. */
  readonly evaluations: number;
  readonly undefinedCount: number;
}
