// Joins and screens batches along their particles.
import { type Batch, TILE } from "./batch.ts";
import { Operation } from "./operations.ts";

/** The particles of several batches, one after another. */
export function joinParticles(parts: readonly Batch[]): Batch {
  if (parts.length === 1) return parts[0];
  const { engine, rows } = parts[0];
  const count = parts.reduce((sum, part) => sum + part.count, 0);
  const out = engine.batch(rows, count);
  const plain = parts.slice(0, -1).some((part) => part.count % TILE !== 0) && new Float64Array(rows * count);
  let first = 0;
  for (const part of parts) {
    if (plain) plain.set(part.read(), first * rows);
    else out.particles(first, first + part.count).assign(part);
    first += part.count;
  }
  return plain ? out.write(plain) : out;
}

/** 1 for each particle whose squared length is finite, and otherwise 0. */
export function isFinitePoint(x: Batch): Batch {
  return x.squaredNorm().map(Operation.Less, Infinity);
}

/** A copy with zeros for each particle that is not finite. */
export function finiteOrZero(x: Batch): Batch {
  return isFinitePoint(x).map(Operation.MultiplyOrZero, x);
}

/** Cuts `count` particles into ranges of whole tiles, of near equal length and at most about `longest`. */
export function blockRanges(from: number, to: number, longest: number): [number, number][] {
  const tiles = Math.ceil((to - from) / TILE);
  const blocks = Math.ceil((to - from) / longest);
  const edge = (block: number): number => Math.min(to, from + TILE * Math.round((tiles * block) / blocks));
  return Array.from({ length: blocks }, (_, block) => [edge(block), edge(block + 1)]);
}
