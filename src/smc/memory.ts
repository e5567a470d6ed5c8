// Refuses a run that is too large before it allocates anything.

import type { MethodName } from "../fit/provenance.ts";
import { checkLimit } from "../limits.ts";
import type { ModelSource } from "../model/model.ts";
import { widthOf } from "../model/parameters.ts";
import { hasBasis } from "../subspace/estimate.ts";
import type { Settings } from "./settings.ts";

/** How many times over a method holds its points at the height of a stage, gaps in the heap included. */
const COPIES: Record<MethodName, number> = {
  auto: 4,
  smc: 3,
  "as-mh": 5,
  "as-smc": 3,
  "adaptive-as-smc": 5,
  "as-smc2": 4,
  hybrid: 5,
};
/** Fitting a proposal on the inactive variables pools and rotates every inner point. */
const POOLED_COPIES = 3;
/** The rows of bookkeeping beside each point. */
const OVERHEAD_ROWS = 48;
/** Gradients and extra rounds of draws take some more copies, but are cut short near this many numbers. */
const SPARE = { copies: 4, numbers: 2 ** 26 };

const isPooled = (family: Settings["inactiveProposal"]): boolean => family === "gaussian" || family === "student";

/** An upper estimate of the WebAssembly memory that a run on this many points takes. */
export function bytesFor(source: ModelSource, { method, inactiveProposal }: Settings, points: number): number {
  const { dimension, quantities } = source;
  const copies = COPIES[method] + (isPooled(inactiveProposal) ? POOLED_COPIES : 0);
  const spare = Math.min(SPARE.copies * dimension * points, SPARE.numbers);
  return 8 * (points * (copies * dimension + widthOf(quantities) + OVERHEAD_ROWS) + spare);
}

export function checkMemory(source: ModelSource, settings: Settings, particles: number, innerParticles: number): void {
  const bytes = bytesFor(source, settings, Math.max(particles, 64) * innerParticles);
  checkLimit("bytes of WebAssembly memory", bytes, "Use fewer particles or inner particles, or track less.");
}

/** A dense matrix takes time that grows with the cube of its size. */
export function checkDense(size: number): void {
  checkLimit(
    "dimensions of a dense proposal or basis",
    size,
    "Use the default method, and let it choose the subspace.",
  );
}

/** The checks that the options alone allow. A method repeats them when it knows its subspace and its particles. */
export function checkSize(source: ModelSource, settings: Settings): void {
  const { method, inactiveProposal, subspace, particles = 2, innerParticles, chains } = settings;
  if (method === "smc" || isPooled(inactiveProposal)) checkDense(source.dimension);
  if (subspace && hasBasis(subspace)) checkDense(subspace.basis.length);
  if (typeof subspace === "object" && "dimension" in subspace) checkDense(subspace.dimension);
  checkMemory(
    source,
    settings,
    method === "as-mh" ? particles * chains : particles,
    inactiveProposal === "laplace" ? 1 : innerParticles,
  );
}
