// The quadratic that stands for a remainder near some point: a slope and a weight for each predictor, as in the
// iteratively reweighted least squares that fits a generalised linear model.

import type { Tape } from "../../wasm/tape.ts";
import { add, divide, multiply, subtract } from "../graph/elementwise.ts";
import { createNode, peekId } from "../graph/node.ts";
import { Adjoints } from "../graph/reverse-mode.ts";
import { concatenate } from "../graph/rows.ts";
import { substitute } from "../graph/substitute.ts";
import { emitTape } from "../tape/emit.ts";
import type { Split } from "./split.ts";

/** Of a difference of slopes: large beside their rounding, and small on the scale of a link function. */
const STEP = 1e-5;

/** Whitened coordinates → the sites. */
export function compileSites({ roots, remainders, predictors }: Split, dimension: number): Tape {
  const firstId = peekId();
  const given = predictors.map(({ length, owner }) => createNode("input", length, [], { owner }));
  const parts = [...remainders];
  const cut = substitute(parts, new Map(predictors.map((predictor, at) => [predictor, given[at]])));
  const adjoints = new Adjoints();
  for (const root of substitute(roots, new Map(parts.map((part, at) => [part, cut[at]]))))
    adjoints.addTerm(root, peekId());
  adjoints.finish();
  const ofGiven = concatenate(given.map((input) => adjoints.of(input)));
  const [slopes, further] = [0, STEP].map(
    (step) => substitute([ofGiven], new Map(given.map((input, at) => [input, add(predictors[at], step)])))[0],
  );
  const weights = divide(subtract(slopes, further), STEP);
  return emitTape(dimension, [add(slopes, multiply(weights, concatenate(predictors))), weights], firstId);
}
