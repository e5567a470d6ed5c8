// Other shapes of the faults in hard.ts, chosen without regard to how the sampler handles them.
import { CONFLICTS } from "./further/conflicts.ts";
import { GROUPS } from "./further/groups.ts";
import { MANY_DIRECTIONS } from "./further/many-directions.ts";
import { MODES } from "./further/modes.ts";
import { SHAPES } from "./further/shapes.ts";
import { stiffTracking } from "./further/stiff.ts";
import type { HardInput } from "./hard.ts";

export const FURTHER_INPUTS: readonly HardInput[] = [
  ...CONFLICTS,
  ...SHAPES,
  ...GROUPS,
  ...MODES,
  ...MANY_DIRECTIONS,
  stiffTracking,
];
