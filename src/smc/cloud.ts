import { type Batch, stackRows } from "../wasm/batch.ts";
import { Operation } from "../wasm/operations.ts";
import type { Random } from "../wasm/random.ts";
import { resampleInner } from "../wasm/resampling.ts";
import type { Particles } from "./target.ts";

/**
 * Particles that each hold inner points, or for short a cloud: a block of rows of `points`, and one row of the rest, for each.
 * A particle's points share their active part. With no inactive direction it has just one.
 */
export interface NestedParticles extends Particles {
  /** The paper's log w̃. Their mean estimates the marginal likelihood of the particle's active part. */
  readonly logWeights: Batch;
}

const PARTS = ["points", "tempered", "slopes", "logWeights"] as const;

export function mapCloud(cloud: NestedParticles, change: (batch: Batch) => Batch): NestedParticles {
  const { points, tempered, slopes, logWeights } = cloud;
  return { points: change(points), tempered: change(tempered), slopes: change(slopes), logWeights: change(logWeights) };
}

/** The inner points of several clouds, together. */
export function stackClouds(clouds: readonly NestedParticles[]): NestedParticles {
  const [points, tempered, slopes, logWeights] = PARTS.map((part) => stackRows(clouds.map((cloud) => cloud[part])));
  return { points, tempered, slopes, logWeights };
}

/** In place: takes the source's particles where the mask is not 0, or all of them. */
export function assignCloud(cloud: NestedParticles, source: NestedParticles, mask?: Batch): void {
  for (const part of PARTS) {
    if (mask) cloud[part].assignWhere(mask, source[part]);
    else if (cloud[part] !== source[part]) cloud[part].assign(source[part]);
  }
}

/** One block of rows for each inner point. */
export function innerPoints({ points, logWeights }: NestedParticles): Batch[] {
  return points.split(points.rows / logWeights.rows);
}

export function logEstimates(cloud: NestedParticles): Batch {
  return cloud.logWeights.logMeanExp();
}

/** The inner weights, which sum to 1 in each particle that has any, and otherwise are 0. */
export function innerWeights({ logWeights }: NestedParticles): Batch {
  const { engine, rows, count, pointer, stride } = logWeights;
  const weights = engine.batch(rows, count);
  engine.kernels.normaliseInner(count, rows, pointer, stride, weights.pointer);
  return weights;
}

/** Draws inner points by their weights. Each keeps the weight that it had. */
export function drawInner(random: Random, cloud: NestedParticles, draws: number): NestedParticles {
  if (cloud.logWeights.rows === 1 && draws === 1) return cloud;
  return mapCloud(cloud, resampleInner(random, innerWeights(cloud), draws));
}

/** The cloud after the temperature rises by a positive step. */
export function heat(cloud: NestedParticles, step: number): NestedParticles {
  const raise = (values: Batch): Batch => cloud.slopes.map(Operation.MultiplyAdd, step, values);
  return { ...cloud, tempered: raise(cloud.tempered), logWeights: raise(cloud.logWeights) };
}
