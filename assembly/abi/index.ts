// The public module, active-smc/kernels.wasm. docs/kernels.md is its contract: add exports, and never change one.
export { heapBase, scratchBytes } from "./arrays";
export { normals, randomWalk, uniforms } from "./draws";
export { gradient, logLikelihood, quantities } from "./evaluation";
export { moments, multiply } from "./linear-algebra";
export { openModel } from "./model-file";
export { accept, gather, keepAccepted, logMeanExp, normalise, resample } from "./selection";

/** Rises by one with each release that adds an export. */
export function abiVersion(): i32 {
  return 1;
}
