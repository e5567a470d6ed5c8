import type { Batch } from "./batch.ts";
import type { Random } from "./random.ts";
import { total } from "./statistics.ts";

/** Copies the chosen particles out of any batch of the population. */
export type Selection = (source: Batch) => Batch;

/** Stratified resampling from weights that sum to 1, with one uniform for each draw. Ancestors come in order. */
export function stratify(weights: Batch, uniforms: Batch): Selection {
  const { engine } = weights;
  const draws = uniforms.count;
  const ancestors = engine.allocate(4 * (draws + 1)).pointer;
  engine.kernels.stratifiedAncestors(weights.count, weights.vector, draws, uniforms.vector, ancestors);
  return (source) => {
    const out = engine.batch(source.rows, draws);
    engine.kernels.gatherParticles(draws, out.rows, ancestors, source.pointer, source.stride, out.pointer, out.stride);
    return out;
  };
}

export function resample(random: Random, weights: Batch, draws: number = weights.count): Selection {
  return stratify(weights, random.uniform(1, draws));
}

/** Evenly, from the particles for which a row of 0s and 1s has a 1. */
export function among(isWanted: Batch, count = total(isWanted)): Selection {
  return stratify(isWanted.div(total(isWanted)), isWanted.engine.batch(1, count).assign(0.5));
}

/** Some of a batch of equally weighted particles, from all along it. */
export function thin(random: Random, points: Batch, draws: number): Batch {
  return resample(random, points.engine.batch(1, points.count).assign(1 / points.count), draws)(points);
}

/** Stratified resampling inside each particle. `weights` has a row for each inner point, and the result for each draw. */
export function chooseInner(random: Random, weights: Batch, draws: number): Batch {
  const { engine, count, rows: points } = weights;
  const choices = random.uniform(draws, count);
  engine.kernels.chooseInner(count, points, weights.copy().pointer, draws, choices.pointer);
  return choices;
}

/** In place: each block of `out` takes the block of `source` that a row of choices names. A choice of −1 leaves it. */
export function gatherInner(choices: Batch, source: Batch, out: Batch): Batch {
  const { engine, count, stride } = choices;
  const rows = out.rows / choices.rows;
  out.split(rows).forEach((block, draw) => {
    const { pointer } = choices.row(draw);
    engine.kernels.gatherInner(count, rows, pointer, stride, source.pointer, source.stride, block.pointer, out.stride);
  });
  return out;
}

/** The selection takes a batch with a block of rows for each inner point, and gives one with a block for each draw. */
export function resampleInner(random: Random, weights: Batch, draws: number): Selection {
  const choices = chooseInner(random, weights, draws);
  return (source) =>
    gatherInner(choices, source, source.engine.batch((draws * source.rows) / weights.rows, source.count));
}
