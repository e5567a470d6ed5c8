// Skews a coordinate along a hyperbola: r becomes r + skew · √(1 + r²), standardised. Its tails have slopes of
// 1 ± skew. This is Jones and Pewsey's (2009) sinh–arcsinh transform with its tail weight at 1.

import { add, apply, divide, multiply, subtract } from "../../model/graph/elementwise.ts";
import { constant, createNode, type Node, peekId } from "../../model/graph/node.ts";
import { emitTape } from "../../model/tape/emit.ts";
import { clamp } from "../../numerics.ts";
import type { Batch } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import { total, weightedSums } from "../../wasm/statistics.ts";
import { runOnce } from "../../wasm/tapes.ts";
import { TRANSFORMS } from "./settings.ts";

/** The mean and variance of √(1 + r²) for a standard normal r. */
const ARC = { mean: 1.3545, variance: 0.1653 };
/** About the third moment that a unit of skew gives. */
const SKEWNESS_PER_SKEW = 1.5;

const sdOf = (skew: number): number => Math.sqrt(1 + ARC.variance * skew ** 2);
export const arc = (x: Node, floor: number): Node => apply(Operation.Sqrt, add(multiply(x, x), floor));

export function skewed(skew: number, plain: Node): Node {
  return skew === 0 ? plain : divide(add(plain, multiply(subtract(arc(plain, 1), ARC.mean), skew)), sdOf(skew));
}

export function unskewed(skew: number, value: Node): Node {
  if (skew === 0) return value;
  const raw = add(multiply(value, sdOf(skew)), skew * ARC.mean);
  return divide(subtract(raw, multiply(arc(raw, 1 - skew ** 2), skew)), 1 - skew ** 2);
}

export function logSkewSlope(skew: number, plain: Node): Node {
  if (skew === 0) return constant(0);
  return subtract(apply(Operation.Log1p, multiply(divide(plain, arc(plain, 1)), skew)), Math.log(sdOf(skew)));
}

/** For standardised values: the skew that matches their third moment, if it gains more than its BIC penalty. */
export function fitSkew(values: Batch, weights: Batch, distinct: number): { skew: number; plain: Batch; gain: number } {
  const none = { skew: 0, plain: values, gain: 0 };
  const skewness = total(values.mul(values).mul(values), weights);
  const penalty = Math.log(distinct) / (2 * distinct);
  if (!(skewness ** 2 / 12 > penalty)) return none;
  const skew = clamp(skewness / SKEWNESS_PER_SKEW, -TRANSFORMS.maps.mostSkew, TRANSFORMS.maps.mostSkew);
  const firstId = peekId();
  const plain = unskewed(skew, createNode("input", 1, []));
  const output = runOnce(emitTape(1, [plain, multiply(plain, plain), logSkewSlope(skew, plain)], firstId), values);
  const [mean, square, logSlope] = weightedSums(output, weights);
  const gain = -0.5 * Math.log(square - mean ** 2) - logSlope - penalty;
  return gain > 0 ? { skew, plain: output.row(0), gain } : none;
}
