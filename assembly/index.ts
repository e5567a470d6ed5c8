// The kernels that the library calls. src/wasm/kernels.ts declares their types.
export { addFamilySums, addWeightedProducts, addWeightedSums } from "./moments";
export { acceptOrReject, drawGivenActive, proposeRandomWalk } from "./proposals";
export { fillBalancedNormal, fillChiSquare, fillNormal, fillUniform } from "./random";
export { chooseInner, gatherInner, gatherParticles, stratifiedAncestors } from "./resampling";
export { factorSparse, solveSparse } from "./sparse-cholesky";
export { operate, runTape } from "./tape/interpreter";
export { fillIndices, transfer } from "./transfer";
export { coarseRanks, indexOf, maximum, normalise, normaliseInner, screenLogLikelihoods } from "./weights";

/** The first address that the kernels' own tables leave free. */
export function heapBase(): usize {
  return __heap_base;
}
