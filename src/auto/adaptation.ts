import type { RoundsSoFar } from "./finish/rounds-so-far.ts";
import type { Search } from "./locate/search.ts";
import type { Tuning } from "./moves/move.ts";
import type { Anchor, Guides, Layout } from "./transforms/approximation.ts";
import type { Ordering } from "./transforms/fit-map.ts";
import type { Exchangeable } from "./transforms/symmetry.ts";

/** The density that a path begins at, if that is not the prior. The particles move in its coordinates. */
export interface Origin extends Guides {
  /** The evaluations that each particle may spend in a stage. */
  readonly stageCost: number;
  /** Whether the search that made it could have found another mode and did not, and whether it was still finding them. */
  readonly isThorough: boolean;
  readonly isUnfinished: boolean;
}

/** What the default sampler carries from stage to stage. Checkpoints store it under these names. */
export interface Adaptation {
  readonly frame: Layout;
  readonly tuning: Tuning;
  /** The orderings that won when maps were last fitted. */
  readonly orderings: readonly Ordering[];
  /** Of the last moves, in evaluations for each particle. */
  readonly cost: number;
  /** Finite differences are taken again when this, in evaluations, is back up to 0. */
  readonly credit: number;
  /** How many times the particles have been moved. */
  readonly stage: number;
  /** Left out until a symmetry has been sought. */
  readonly exchangeable?: Exchangeable;
  /** Whether the particles have departed from the prior in a direction in which the gradients are 0. */
  readonly isBlind?: boolean;
  /** Whether NaN at the first draws from the prior was rare, and came only where the likelihood had fallen away. */
  readonly mayIgnoreUndefined?: boolean;
  /** Set until the path begins, while modes are being sought. */
  readonly search?: Search;
  readonly origin?: Origin;
  /** Set for a run from an earlier fit: what a run from nothing spends. It is to end as precise, and search as far. */
  readonly freshCost?: number;
  /** Set once the last rounds have begun: what the run had spent by then, in evaluations, and the rounds. */
  readonly pathCost?: number;
  readonly rounds?: RoundsSoFar;
  /** The parts of the posterior, once a search has found more of it. That is after the last stage. */
  readonly anchors?: readonly Anchor[];
}

export const UNADAPTED: Adaptation = {
  frame: { isStandardised: false },
  tuning: {},
  orderings: [],
  cost: 0,
  credit: 0,
  stage: 0,
};
