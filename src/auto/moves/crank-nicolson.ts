// Gradient-free moves. Each proposal is reversible with respect to the approximation.
import type { Batch } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import { means } from "../../wasm/statistics.ts";
import { standardise } from "../transforms/approximation.ts";
import { drawLabels, locate, place } from "../transforms/mixture.ts";
import { evaluate, type Outcome, settle, type Walk, type Walkers } from "./walkers.ts";

/** A t is a normal whose scale is drawn from an inverse χ²; `sums` is that scale's sum of squares. */
function scaledNormals({ random }: Walk, like: Batch, sums: Batch | number, degrees: number): Batch {
  const normals = random.normal(like.rows, like.count);
  const scales = random.chiSquare(degrees, like.count).div(sums).map(Operation.Power, -0.5);
  return normals.compute(Operation.Multiply, like.rows, normals, scales);
}

/** Draws from the approximation, as many as there are walkers. */
export function drawIndependent(walk: Walk, walkers: Walkers): Promise<Walkers> {
  const { random, approximation } = walk;
  const { mixture, basis } = approximation;
  const { rows, count } = walkers.points;
  const reference = scaledNormals(walk, walkers.reference, mixture.degrees - 2, mixture.degrees);
  const placed = place(mixture, drawLabels(random, mixture, count), reference);
  return evaluate(walk, walkers, placed, basis && random.normal(rows, count));
}

/** A Crank–Nicolson step of a size from 0 to 1, given the t's scale (Kamatani, 2018). */
export async function stepLocally(walk: Walk, walkers: Walkers, size: number): Promise<Outcome> {
  const { random, approximation } = walk;
  const { mixture, basis, standard } = approximation;
  const { reference, points, labels } = walkers;
  // Each particle has its own size, so that those in tight corners sometimes get a short step.
  const squares = random.uniform(1, points.count).mul(size ** 2);
  const kept = squares.map(Operation.MultiplyAdd, -1, 1).map(Operation.Sqrt);
  const sums = reference.squaredNorm().add(mixture.degrees - 2);
  const noise = scaledNormals(walk, reference, sums.mul(squares), mixture.degrees + reference.rows);
  const placed = place(mixture, labels, noise.addProduct(reference, kept));
  const x =
    basis &&
    random
      .normal(points.rows, points.count)
      .mul(squares.map(Operation.Sqrt))
      .addProduct(standardise(standard, points), kept);
  const outcome = settle(walk, walkers, await evaluate(walk, walkers, placed, x));
  return { ...outcome, cost: 1, progress: outcome.acceptance - means(kept.mul(outcome.accepted))[0] };
}

/** Proposes the same reference point under another map, which joins modes of like shape however poorly each is fitted. */
export async function jumpModes(walk: Walk, walkers: Walkers): Promise<void> {
  const { random, approximation } = walk;
  const { mixture, basis, standard } = approximation;
  const { labels, reference } = locate(random, mixture, walkers.active);
  walkers.labels.assign(labels);
  walkers.reference.assign(reference);
  const placed = place(mixture, drawLabels(random, mixture, labels.count), reference);
  const x = basis && standardise(standard, walkers.points).copy();
  settle(walk, walkers, await evaluate(walk, walkers, placed, x));
}
