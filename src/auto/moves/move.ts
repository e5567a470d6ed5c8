// What every move of the default sampler is, and what it works with.
import type { Likelihood } from "../../model/likelihood.ts";
import { type Particles, type Target, temperedAt } from "../../smc/target.ts";
import type { Batch } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import type { Random } from "../../wasm/random.ts";
import { total } from "../../wasm/statistics.ts";
import type { Coordinates, Placed, Transform } from "../transforms/transform.ts";

export interface Walk {
  readonly likelihood: Likelihood;
  readonly random: Random;
  readonly target: Target;
  readonly transform: Transform;
  /** A proposal with a squared length above this is refused unseen. */
  readonly bound: number;
}

/** Particles with their coordinates under a transform. */
export interface PlacedParticles extends Particles, Placed {
  /** log(target / approximation). */
  readonly excess: Batch;
}

/** What came of a step. */
export interface Outcome {
  readonly acceptance: number;
  /** In likelihood evaluations for each particle. */
  readonly cost: number;
}

/** The numbers that moves have learnt, by name. Any may be missing, so a checkpoint holds them as mere hints. */
export type Tuning = Record<string, number>;

/** A move at work on one block of particles. */
export interface Mover {
  /** Of the next step, in likelihood evaluations for each particle. */
  cost(): number;
  /** About the share of its correlation that a coordinate loses in a step. */
  progress(): number;
  /** Moves the particles in place, and tunes the next step. */
  step(): Promise<Outcome>;
  /** Called when a new run of moves begins. */
  restart?(): void;
  /** What the next stage should start from. */
  tuning(): Tuning;
}

export interface Move {
  readonly name: string;
  /** Whether it can change a particle's mode. After one that cannot, a jump is tried. */
  readonly crossesModes: boolean;
  open(walk: Walk, particles: PlacedParticles, hints: Readonly<Tuning>): Mover;
}

const PARTS = ["points", "tempered", "slopes", "excess", "active", "labels", "mapped"] as const;

/** Moves change the given batches in place. */
export function placeParticles({ random, transform }: Walk, { points, tempered, slopes }: Particles): PlacedParticles {
  return points.engine.scope(() => {
    const { logRatio, ...placed } = transform.locate(random, points);
    return { tempered, slopes, ...placed, excess: tempered.add(logRatio) };
  });
}

/** In place: puts a particle's own point for each that is out of bounds or NaN. Returns 1 for those, else 0. */
export function keepInBounds({ bound }: Walk, points: Batch, own: Batch): Batch {
  const isOut = points.squaredNorm().map(Operation.Less, bound).map(Operation.MultiplyAdd, -1, 1);
  if (total(isOut) > 0) points.assignWhere(isOut, own);
  return isOut;
}

export async function propose(walk: Walk, particles: PlacedParticles, at: Coordinates): Promise<PlacedParticles> {
  const placed = walk.transform.place(at);
  const isOut = keepInBounds(walk, placed.points, particles.points);
  const values = await temperedAt(walk.likelihood, walk.target, placed.points);
  return { ...values, ...placed, excess: values.tempered.add(placed.logRatio).assignWhere(isOut, -Infinity) };
}

/** The Metropolis test. `correction` is for a proposal that does not leave the approximation invariant. */
export function settle(
  { random }: Walk,
  particles: PlacedParticles,
  proposed: PlacedParticles,
  correction: Batch | number = 0,
): { accepted: Batch; acceptance: number } {
  const { mask, accepted } = random.accept(proposed.excess.sub(particles.excess).add(correction));
  for (const part of PARTS) particles[part].assignWhere(mask, proposed[part]);
  if (proposed.rest && particles.rest !== particles.points) particles.rest?.assignWhere(mask, proposed.rest);
  return { accepted: mask, acceptance: accepted / mask.count };
}

/** A t is a normal whose scale is drawn from an inverse χ²; `sums` is that scale's sum of squares. */
export function scaledNormals(
  random: Random,
  rows: number,
  count: number,
  sums: Batch | number,
  degrees: number,
): Batch {
  const normals = random.normal(rows, count);
  const scales = random.chiSquare(degrees, count).div(sums).map(Operation.Power, -0.5);
  return normals.compute(Operation.Multiply, rows, normals, scales);
}
