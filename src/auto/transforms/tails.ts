// Gives a coordinate a sharp peak and long tails: r becomes centre + width · sinh(spread · r), Johnson's S_U curve.

import { add, apply, divide, exp, multiply, negate, subtract } from "../../model/graph/elementwise.ts";
import { constant, type Node } from "../../model/graph/node.ts";
import type { Batch } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import { total } from "../../wasm/statistics.ts";
import { TRANSFORMS } from "./settings.ts";
import { arc } from "./skew.ts";

export interface Tails {
  readonly centre: number;
  readonly width: number;
  readonly spread: number;
}

export function stretched(tails: Tails | undefined, plain: Node): Node {
  if (!tails) return plain;
  const angle = multiply(plain, tails.spread);
  return add(multiply(subtract(exp(angle), exp(negate(angle))), tails.width / 2), tails.centre);
}

export function unstretched(tails: Tails | undefined, value: Node): Node {
  if (!tails) return value;
  const ratio = divide(subtract(value, tails.centre), tails.width);
  // Each sign is taken alone, since x + √(1 + x²) cancels below 0.
  const [above, below] = [ratio, negate(ratio)]
    .map((side) => apply(Operation.Maximum, side, 0))
    .map((side) => apply(Operation.Log, add(side, arc(side, 1))));
  return divide(subtract(above, below), tails.spread);
}

/** The log of the slope of `stretched`, where it gives this value. */
export function logTailSlope(tails: Tails | undefined, value: Node): Node {
  if (!tails) return constant(0);
  return apply(Operation.Log, multiply(arc(subtract(value, tails.centre), tails.width ** 2), tails.spread));
}

/** For standardised values: halves the width, and centres on the peak, for as long as that gains. */
export function fitTails(values: Batch, weights: Batch): { tails?: Tails; plain: Batch; gain: number } {
  let best: ReturnType<typeof fitTails> = { plain: values, gain: 0 };
  if (!(total(values.map(Operation.Abs), weights) < TRANSFORMS.tails.peaked)) return best;
  for (let [centre, width] = [0, 1]; width > TRANSFORMS.tails.narrowest; width /= 2) {
    const ratios = values.sub(centre).div(width);
    const slopes = ratios.map(Operation.MultiplyAdd, ratios, 1).map(Operation.Sqrt);
    const sizes = ratios.map(Operation.Abs).add(slopes).log();
    const angles = ratios.map(Operation.Less, 0).map(Operation.Select, sizes.mul(-1), sizes);
    const spread = Math.sqrt(total(angles.mul(angles), weights));
    const gain = -Math.log(width * spread) - total(slopes.log(), weights);
    if (!(gain > best.gain)) break;
    best = { tails: { centre, width, spread }, plain: angles.div(spread), gain };
    centre += (width * total(angles, weights)) / total(slopes.map(Operation.Power, -1), weights);
  }
  return best.gain > TRANSFORMS.tails.leastGain ? best : { plain: values, gain: 0 };
}
