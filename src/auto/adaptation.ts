import type { Tuning } from "./moves/move.ts";
import type { ShortPath } from "./short/path.ts";
import type { Strands } from "./symmetry.ts";
import type { Anchor, Layout } from "./transforms/approximation.ts";
import type { Ordering } from "./transforms/fit-map.ts";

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
  readonly strands?: Strands;
  /** Whether the particles have departed from the prior in a direction in which the gradients are 0. */
  readonly isBlind?: boolean;
  /** Whether NaN at the first draws from the prior was rare, and came only where the likelihood had fallen away. */
  readonly mayIgnoreUndefined?: boolean;
  /** Set if the path began at a guide, and not at the prior. */
  readonly short?: ShortPath;
  /** The parts of the posterior, once scouts have found more of it. That is after the last stage. */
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
