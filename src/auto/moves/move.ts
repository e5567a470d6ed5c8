// What every move of the default sampler is, and what it works with.
import type { Evaluations } from "../../model/likelihood.ts";
import { type Particles, type Target, type Tempered, temperedAt } from "../../smc/target.ts";
import type { Batch } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import type { Random } from "../../wasm/random.ts";
import { total } from "../../wasm/statistics.ts";
import type { Coordinates, Placed, Transform } from "../transforms/transform.ts";

export interface Walk {
  readonly likelihood: Evaluations;
  readonly random: Random;
  readonly target: Target;
  readonly transform: Transform;
  /** A proposal with a squared length above this is refused unseen. */
  readonly bound: number;
  /** Whether the path of temperatures began at the transform's density. Otherwise it began at the prior. */
  readonly isOrigin?: boolean;
}

/** Particles with their coordinates under a transform. */
export interface PlacedParticles extends Particles, Placed {
  /** log(target / approximation). */
  readonly logWeights: Batch;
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
  /** Whether it can change a particle's mode. After one that cannot, a jump is tried. */
  readonly crossesModes: boolean;
  open(walk: Walk, particles: PlacedParticles, hints: Readonly<Tuning>): Mover;
}

const PARTS = ["points", "tempered", "slopes", "logWeights", "active", "labels", "mapped", "rest"] as const;

/** Moves change the given batches in place. */
export function placeParticles({ random, transform }: Walk, { points, tempered, slopes }: Particles): PlacedParticles {
  return points.engine.scope(() => {
    const { logRatio, ...placed } = transform.locate(random, points);
    return { tempered, slopes, ...placed, logWeights: tempered.add(logRatio) };
  });
}

/** In place: puts a particle's own point for each that is out of bounds or NaN. Returns 1 for those, else 0. */
export function keepInBounds({ bound }: Walk, points: Batch, own: Batch): Batch {
  const isOut = points.squaredNorm().map(Operation.Less, bound).map(Operation.MultiplyAdd, -1, 1);
  if (total(isOut) > 0) points.assignWhere(isOut, own);
  return isOut;
}

/**
 * The path from an origin q is q · (posterior / q)^temperature. The SMC loop sees that as the prior times a tempered
 * "likelihood", which at a temperature of 1 is the model's own. `logRatio` is log(prior / q).
 */
export function fromOrigin(temperature: number, logLikelihoods: Batch, logRatio: Batch): Tempered {
  const slopes = logLikelihoods.add(logRatio);
  if (temperature === 1) return { tempered: logLikelihoods, slopes };
  return { tempered: temperature === 0 ? logRatio.mul(-1) : slopes.mul(temperature).sub(logRatio), slopes };
}

export async function propose(walk: Walk, particles: PlacedParticles, at: Coordinates): Promise<PlacedParticles> {
  const { likelihood, target, transform, isOrigin } = walk;
  const placed = transform.place(at);
  const isOut = keepInBounds(walk, placed.points, particles.points);
  const values = isOrigin
    ? fromOrigin(target.temperature, await likelihood.values(placed.points), placed.logRatio)
    : await temperedAt(likelihood, target, placed.points);
  return { ...values, ...placed, logWeights: values.tempered.add(placed.logRatio).assignWhere(isOut, -Infinity) };
}

/** The Metropolis test. `correction` is for a proposal that does not leave the approximation invariant. */
export function acceptOrReject(
  { random }: Walk,
  particles: PlacedParticles,
  proposed: PlacedParticles,
  correction: Batch | number = 0,
): { accepted: Batch; acceptance: number } {
  const { mask, accepted } = random.accept(proposed.logWeights.sub(particles.logWeights).add(correction));
  // One batch may serve as several parts.
  const sources = new Map(PARTS.map((part) => [particles[part], proposed[part]]));
  for (const [own, source] of sources) if (source) own?.assignWhere(mask, source);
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
  if (degrees === Infinity) return normals;
  const scales = random.chiSquare(degrees, count).div(sums).map(Operation.Power, -0.5);
  return normals.compute(Operation.Multiply, rows, normals, scales);
}
