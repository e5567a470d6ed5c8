// Products and quotients of values that depend on the active variables alone. Rows of data that share one are added up
// when the model is compiled, so a Hessian costs as much as its entries, however many rows there are.

import { divide, multiply } from "../graph/elementwise.ts";
import { constant, type Node } from "../graph/node.ts";
import { concatenate, gather } from "../graph/rows.ts";

/** The monomial that is 1. */
export const UNIT = 0;

/** More than this could not be told apart in the key of a pair. */
const MOST = 2 ** 26;

interface Pair {
  readonly id: number;
  readonly left: number;
  readonly right: number;
}

export class Monomials {
  /** How many operations deep each is. */
  private readonly levels = [0];
  private readonly ofNode = new Map<Node, Map<number, number>>();
  private readonly ofPair = new Map<number, number>();
  /** The products of each level, and then its quotients. */
  private readonly steps: Pair[][] = [];

  get count(): number {
    return this.levels.length;
  }

  /** One row of a node. */
  of(node: Node, row: number): number {
    const rows = this.ofNode.get(node) ?? new Map<number, number>();
    this.ofNode.set(node, rows);
    if (!rows.has(row)) rows.set(row, this.levels.push(0) - 1);
    return rows.get(row) as number;
  }

  times(left: number, right: number): number {
    return left === UNIT || right === UNIT ? left + right : this.pair(Math.min(left, right), Math.max(left, right), 0);
  }

  over(left: number, right: number): number {
    return right === UNIT ? left : this.pair(left, right, 1);
  }

  private pair(left: number, right: number, isQuotient: 0 | 1): number {
    const key = 2 * (left * MOST + right) + isQuotient;
    const known = this.ofPair.get(key);
    if (known !== undefined) return known;
    const level = Math.max(this.levels[left], this.levels[right]);
    const id = this.levels.push(level + 1) - 1;
    this.ofPair.set(key, id);
    this.steps[2 * level + isQuotient] ??= [];
    this.steps[2 * level + isQuotient].push({ id, left, right });
    return id;
  }

  /** A node with a row for each of these. The monomials that they do not need are left out. */
  nodeOf(wanted: readonly number[]): Node {
    const isNeeded = new Uint8Array(this.count);
    for (const id of wanted) isNeeded[id] = 1;
    for (const { id, left, right } of this.steps.flat().reverse())
      if (isNeeded[id]) isNeeded[left] = isNeeded[right] = 1;
    const places = new Float64Array(this.count);
    let end = 1;
    const parts = Array.from(this.ofNode).flatMap(([node, rows]) => {
      const needed = Array.from(rows).filter(([, id]) => isNeeded[id]);
      for (const [, id] of needed) places[id] = end++;
      if (needed.length === 0) return [];
      return node.length === 1
        ? node
        : gather(
            node,
            Float64Array.from(needed, ([row]) => row),
          );
    });
    let all = concatenate([constant(1), ...parts]);
    const pick = (ids: readonly number[]): Node =>
      gather(
        all,
        Float64Array.from(ids, (id) => places[id]),
      );
    this.steps.forEach((candidates, step) => {
      const pairs = candidates.filter(({ id }) => isNeeded[id]);
      if (pairs.length === 0) return;
      const [lefts, rights] = [pick(pairs.map(({ left }) => left)), pick(pairs.map(({ right }) => right))];
      all = concatenate([all, (step % 2 ? divide : multiply)(lefts, rights)]);
      for (const { id } of pairs) places[id] = end++;
    });
    return pick(wanted);
  }
}
