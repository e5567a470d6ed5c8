import { checkLimit } from "../limits.ts";
import type { ModelSource } from "../model/model.ts";
import { widthOf } from "../model/parameters.ts";

/** The rows of bookkeeping beside each point. */
const OVERHEAD_ROWS = 12;

/** Refuses a population that could not be held twice over, as every stage needs, with its results. */
export function checkMemory(source: ModelSource, particles: number, innerParticles: number): void {
  const rows = source.dimension + Math.max(source.dimension, widthOf(source.quantities)) + OVERHEAD_ROWS;
  const bytes = 8 * Math.max(particles, 64) * innerParticles * rows;
  checkLimit("bytes of WebAssembly memory", bytes, "Use fewer particles or inner particles.");
}
