// Finds a model's groups: the parameters whose values depend on other parameters as well as on their own scores.

import { Operation } from "../../wasm/operations.ts";
import type { Centring } from "../distributions/distribution.ts";
import { Expression, toExpression } from "../expression.ts";
import { ancestry, type Node } from "../graph/node.ts";
import type { Prior, Recording } from "../recording.ts";

export interface Group extends Pick<Centring, "scoresOf" | "normal"> {
  readonly input: Node;
  values(): Expression;
  /** The longest chain of groups that ends in this one. */
  readonly depth: number;
}

/** The priors whose values depend on the scores of more than one. */
function withParents(priors: readonly Prior[]): Prior[] {
  const sole = new Map<Node, Node | "several">();
  for (const node of ancestry(priors.map(({ value }) => value.node))) {
    const sources = new Set(node.kind === "input" ? [node] : node.inputs.flatMap((input) => sole.get(input) ?? []));
    if (sources.size > 0) sole.set(node, sources.size > 1 ? "several" : [...sources][0]);
  }
  return priors.filter(({ value }) => sole.get(value.node) === "several");
}

/** The one node that uses each node, where there is just one. */
function soleUsers(roots: readonly Node[]): Map<Node, Node | undefined> {
  const users = new Map<Node, Node | undefined>();
  for (const node of ancestry(roots))
    for (const input of node.inputs) users.set(input, users.has(input) ? undefined : node);
  return users;
}

const inputsUnder = (roots: readonly Node[]): Node[] => ancestry(roots).filter(({ kind }) => kind === "input");

/** Follows a vector up through what only scales and shifts it, as in a hierarchy that was written non-centred. */
function affineUse(
  { value }: Prior,
  users: ReadonlyMap<Node, Node | undefined>,
): { scale: Expression; shift: Expression } {
  let [scale, shift] = [toExpression(1, ""), toExpression(0, "")];
  let hasGathered = false;
  for (let node = value.node, user = users.get(node); user; node = user, user = users.get(node)) {
    hasGathered ||= user.kind === Operation.Gather;
    if (user.kind === Operation.Gather) continue;
    const operand = user.inputs.find((input) => input !== node);
    if (!operand || (operand.length > 1 && hasGathered)) break;
    const other = new Expression(operand, operand.length > 1);
    if (user.kind === Operation.Multiply) [scale, shift] = [scale.mul(other), shift.mul(other)];
    else if (user.kind === Operation.Add) shift = shift.add(other);
    else break;
  }
  return { scale, shift };
}

export function groupsOf({ priors, terms }: Recording): Group[] {
  const nested = withParents(priors).filter(({ whitening }) => whitening.centring);
  const depths = new Map<Node, number>();
  const isGroup = new Set(nested.map(({ input }) => input));
  const values = new Set(nested.map(({ value }) => value.node));
  for (const node of ancestry([...values])) {
    depths.set(
      node,
      node.inputs.reduce((most, input) => Math.max(most, depths.get(input) ?? 0), 0) + Number(values.has(node)),
    );
  }
  const groups = nested.map(({ input, value, whitening }): Group => {
    const { scoresOf, valuesAt, normal } = whitening.centring as Centring;
    return {
      input,
      scoresOf,
      normal,
      values: () => valuesAt?.(new Expression(input, true)) ?? value,
      depth: depths.get(value.node) ?? 1,
    };
  });

  const plain = priors.filter(
    ({ input, whitening }) => whitening.centring?.isUnbounded && input.length > 1 && !isGroup.has(input),
  );
  const users = plain.length > 0 ? soleUsers(terms.map(({ node }) => node)) : new Map();
  // A parameter that another group depends on stays as it is, so that no two depend on each other.
  const parents = new Set(inputsUnder([...values]));
  for (const prior of plain) {
    const { input, value, whitening } = prior;
    const { scale, shift } = affineUse(prior, users);
    const under = scale.node.owner ? inputsUnder([scale.node, shift.node]) : [];
    if (under.length === 0 || under.includes(input) || parents.has(input)) continue;
    for (const parent of under) parents.add(parent);
    const unscaled = (x: Expression): Expression => x.sub(shift).div(scale);
    const { scoresOf, normal } = whitening.centring as Centring;
    groups.push({
      input,
      normal: normal && [normal[0].mul(scale).add(shift), normal[1].mul(scale)],
      scoresOf: (low, high) => scoresOf(unscaled(low), unscaled(high)),
      values: () => value.mul(scale).add(shift),
      depth: 2,
    });
  }
  return groups;
}
