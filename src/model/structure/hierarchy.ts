// The change of variables that moves each element of a group between its non-centred and its centred form.
//
// What the data say of an element is taken as a Gaussian factor exp(slope · v − precision · v² / 2), where v runs
// from −1 to 1 as the element's value runs from `low` to `high`. Given the element's parents, v is nearly linear in
// its score z, so z has a normal posterior, and the new coordinate is z standardised by that. With a precision of 0
// it is z itself, and with a large one it depends on the value alone. It is exact for normal groups and normal data.

import type { Tape } from "../../wasm/tape.ts";
import { reciprocal } from "../distributions/scores.ts";
import { Expression, where } from "../expression.ts";
import { add, broadcast, multiply } from "../graph/elementwise.ts";
import { createNode, type Node, peekId } from "../graph/node.ts";
import { Adjoints } from "../graph/reverse-mode.ts";
import { sum } from "../graph/rows.ts";
import { substitute } from "../graph/substitute.ts";
import type { Recording } from "../recording.ts";
import { emitTape } from "../tape/emit.ts";
import { type Group, groupsOf } from "./groups.ts";

/** Each tape takes a point, then a block of rows for each of these, with a row for each element of the groups. */
export const SITE_PARTS = ["low", "high", "slope", "precision"] as const;

export interface Hierarchy {
  /** The whitened coordinate of each element. */
  readonly coordinates: Uint32Array;
  /** The longest chain of groups within groups. */
  readonly depth: number;
  /** z → u and log |∂z/∂u|. Then blocks with a row for each element: its value, v, ∂z/∂v and ∂z/∂u. */
  readonly inward: Tape;
  /** u → z and log |∂z/∂u|. */
  readonly outward: Tape;
  /** u, and after the sites the gradient of a log density of z → the gradient of the log density of u. */
  readonly pullBack: Tape;
}

/** Beyond these, a range of scores comes of a value at the end of its support, and the element is left as it is. */
const [NARROWEST, WIDEST] = [1e-100, 1e100];

/** An element's score given its parents, as a normal, and how v depends on it. */
interface Conditional {
  readonly mean: Expression;
  readonly sd: Expression;
  readonly middle: Expression;
  readonly halfRange: Expression;
}

/** The same as below, in a third of the operations. The factor is exp(pull · x − weight · x² / 2) in the value x. */
function normalConditional(
  [centre, spread]: readonly Expression[],
  [low, high, slope, precision]: Expression[],
): Pick<Conditional, "mean" | "sd"> {
  const width = high.sub(low);
  const rate = where(width.abs().greaterThan(NARROWEST), reciprocal(width).mul(2), 0);
  const weight = precision.mul(rate.square());
  const pull = slope.mul(rate).add(weight.mul(low.add(width.mul(0.5))));
  const scale = where(spread.abs().lessThan(WIDEST), spread, 0);
  const variance = reciprocal(weight.mul(scale.square()).add(1));
  return { mean: pull.sub(weight.mul(centre)).mul(scale).mul(variance), sd: variance.sqrt() };
}

function conditionalOf({ scoresOf, normal }: Group, sites: Expression[]): Conditional {
  const [low, high, slope, precision] = sites;
  const scores = scoresOf(low, high);
  const size = scores.halfRange.abs();
  const isUsable = size.greaterThan(NARROWEST).mul(size.add(scores.middle.abs()).lessThan(WIDEST));
  const [middle, halfRange] = [where(isUsable, scores.middle, 0), where(isUsable, scores.halfRange, 0)];
  if (normal) return { ...normalConditional(normal, sites), middle, halfRange };
  const rate = isUsable.div(where(isUsable, scores.halfRange, 1));
  const total = precision.mul(rate.square()).add(1);
  const mean = slope.add(precision.mul(middle).mul(rate)).mul(rate).div(total);
  return { mean, sd: reciprocal(total.sqrt()), middle, halfRange };
}

export function compileHierarchy(recording: Recording): Hierarchy | undefined {
  const groups = groupsOf(recording);
  if (groups.length === 0) return undefined;
  const { dimension, priors } = recording;
  const coordinates = Uint32Array.from(
    groups.flatMap(({ input }) => Array.from({ length: input.length }, (_, row) => input.offset + row)),
  );
  const inputs = dimension + SITE_PARTS.length * coordinates.length;
  const vector = (node: Node): Expression => new Expression(node, node.length > 1);

  let first = dimension;
  const conditionals = groups.map((group) => {
    const { length } = group.input;
    const sites = SITE_PARTS.map((_, part) =>
      createNode("input", length, [], { offset: first + part * coordinates.length }),
    );
    first += length;
    return conditionalOf(group, sites.map(vector));
  });
  const each = (make: (conditional: Conditional, z: Expression, group: Group) => Expression): Node[] =>
    groups.map((group, index) =>
      broadcast(make(conditionals[index], vector(group.input), group).node, group.input.length),
    );
  /** Every coordinate, with the groups' own replaced. */
  const whole = (replacements: ReadonlyMap<Node, Node>): Node[] =>
    priors.map(({ input }) => replacements.get(input) ?? input);
  const byInput = (nodes: readonly Node[]): Map<Node, Node> =>
    new Map(groups.map(({ input }, index) => [input, nodes[index]]));
  const logJacobian = each(({ sd }) => sd.log())
    .map(sum)
    .reduce((left, right) => add(left, right));

  const inward = emitTape(
    inputs,
    [
      ...whole(byInput(each(({ mean, sd }, z) => z.sub(mean).div(sd)))),
      logJacobian,
      ...each((_, __, group) => group.values()),
      ...each(({ middle, halfRange }, z) => z.sub(middle).div(halfRange)),
      ...each(({ halfRange }) => halfRange),
      ...each(({ sd }) => sd),
    ],
    peekId(),
  );

  const inner = groups.map(({ input }) => createNode("input", input.length, [], input));
  const innerOf = byInput(inner);
  const scores = each(({ mean, sd }, z) =>
    vector(innerOf.get(z.node) as Node)
      .mul(sd)
      .add(mean),
  );
  const outer = substitute([...whole(new Map()), logJacobian], byInput(scores));
  const outward = emitTape(inputs, outer, peekId());

  const firstId = peekId();
  const adjoints = new Adjoints();
  const terms = priors.map(({ input }, index) =>
    sum(multiply(createNode("input", input.length, [], { offset: inputs + input.offset }), outer[index])),
  );
  adjoints.addTerm(
    terms.reduce((left, right) => add(left, right), outer[priors.length]),
    firstId,
  );
  adjoints.finish();
  const pullBack = emitTape(
    inputs + dimension,
    whole(innerOf).map((input) => adjoints.of(input)),
    firstId,
  );
  return {
    coordinates,
    depth: groups.reduce((most, { depth }) => Math.max(most, depth), 1),
    inward,
    outward,
    pullBack,
  };
}
