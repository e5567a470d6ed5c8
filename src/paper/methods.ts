import type { MethodName } from "../fit/provenance.ts";
import { overLoop } from "../smc/loop.ts";
import type { Algorithm } from "../smc/method.ts";
import { adaptiveAsSmc } from "./adaptive-as-smc.ts";
import { asMh } from "./as-mh.ts";
import { asSmc } from "./as-smc.ts";
import { asSmc2, type NestedState } from "./as-smc2.ts";
import { hybrid } from "./hybrid.ts";
import { withLaplace } from "./laplace.ts";
import { smc } from "./smc.ts";

export const PAPER_METHODS: Record<Exclude<MethodName, "auto">, Algorithm<unknown>> = {
  smc: overLoop(smc),
  "as-mh": withLaplace(asMh),
  "as-smc": withLaplace(overLoop(asSmc)),
  "adaptive-as-smc": overLoop(adaptiveAsSmc),
  "as-smc2": overLoop<NestedState>(asSmc2),
  hybrid: overLoop(hybrid),
};
