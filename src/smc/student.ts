// The standard multivariate t distribution. With infinite degrees of freedom it is the standard normal.
import { LOG_ROOT_TWO_PI, logGamma } from "../numerics.ts";
import type { Batch } from "../wasm/batch.ts";
import { Operation } from "../wasm/operations.ts";
import type { Random } from "../wasm/random.ts";

/** The log density of points in `dimension` dimensions, from their squared lengths. */
export function logStudent(squares: Batch, dimension: number, degrees: number): Batch {
  if (degrees === Infinity) return squares.map(Operation.MultiplyAdd, -0.5, -dimension * LOG_ROOT_TWO_PI);
  const power = (degrees + dimension) / 2;
  const constant = logGamma(power) - logGamma(degrees / 2) - (dimension / 2) * Math.log(degrees * Math.PI);
  return squares
    .map(Operation.MultiplyAdd, 1 / degrees, 1)
    .log()
    .map(Operation.MultiplyAdd, -power, constant);
}

export function drawStudent(random: Random, dimension: number, count: number, degrees: number): Batch {
  const normals = random.normal(dimension, count);
  if (degrees === Infinity) return normals;
  return normals.mul(random.chiSquare(degrees, count).div(degrees).map(Operation.Power, -0.5));
}
