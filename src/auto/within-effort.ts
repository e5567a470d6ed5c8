// The default sampler's two forms for an expensive model, which are loaded together.
export { withinEffort } from "./effort/effort.ts";
export { emulation } from "./emulate/emulation.ts";
