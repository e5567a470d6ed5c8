// Turns lists of terms into vector expressions. Terms of one shape are built together, from the lists of their
// arguments. Each term that has been built has a home, a row of some node, from which later lists take it.
import { checkLimit } from "../../limits.ts";
import { Expression } from "../../model/expression.ts";
import { broadcast } from "../../model/graph/elementwise.ts";
import { constant, createNode, type Node } from "../../model/graph/node.ts";
import { concatenate, gather, slice } from "../../model/graph/rows.ts";
import { byPosition, isNumber, isTerm, type Scalar, type Term, termsUnder } from "./term.ts";

interface Home {
  readonly node: Node;
  readonly row: number;
}

/** Asks for lists to be packed, and is sent each one's node. A recursion would overflow on a long series. */
type Packing = Generator<readonly Scalar[], Node, Node>;

/** Repeats in a list are computed again unless no more than this share of it is distinct. */
const FEW_DISTINCT = 0.6;

export const expressionOf = (node: Node): Expression => new Expression(node, node.length > 1);

/** Some rows of a node, as a view of it if they are consecutive. */
export function rowsAt(node: Node, rows: readonly number[]): Node {
  const isRun = rows.every((row, index) => row === rows[0] + index);
  return isRun ? slice(node, rows[0], rows[0] + rows.length) : gather(node, Float64Array.from(rows));
}

/** One node from rows of several, of which only the rows that are used are copied. */
export function joined(places: readonly (Home | number)[]): Node {
  const used = new Map<Node | undefined, Map<number, number>>();
  const numbers: number[] = [];
  const spots = places.map((place) => {
    const [node, row] = isNumber(place) ? [undefined, numbers.push(place) - 1] : [place.node, place.row];
    const rows = used.get(node) ?? new Map<number, number>();
    used.set(node, rows);
    if (!rows.has(row)) rows.set(row, rows.size);
    return { rows, at: rows.get(row) as number };
  });
  const [first] = places;
  if (used.size === 1 && !isNumber(first))
    return rowsAt(
      first.node,
      (places as Home[]).map(({ row }) => row),
    );
  const offsets = new Map<object, number>();
  let end = 0;
  const parts = Array.from(used, ([node, rows]) => {
    offsets.set(rows, end);
    end += rows.size;
    return node ? rowsAt(node, [...rows.keys()]) : constant(Float64Array.from(numbers));
  });
  return rowsAt(
    concatenate(parts),
    spots.map(({ rows, at }) => (offsets.get(rows) as number) + at),
  );
}

/** Terms that can be built together, with the shallowest first. None of a group depends on another of it. */
export function groupsOf(terms: readonly Term[]): Term[][] {
  const groups = new Map<number, Term[]>();
  for (const term of terms) {
    const fits = ([{ operator, depth, args }]: Term[]): boolean =>
      operator === term.operator && depth === term.depth && args.length === term.args.length;
    let key = term.shape;
    while (groups.has(key) && !fits(groups.get(key) as Term[])) key++;
    if (groups.get(key)?.push(term) === undefined) groups.set(key, [term]);
  }
  return [...groups.values()].sort(([a], [b]) => a.depth - b.depth);
}

export class Packer {
  private readonly homes = new Map<Term, Home>();

  /** Says that the rows of a node are these terms. Numbers among them are passed over. */
  settle(terms: readonly Scalar[], node: Node): void {
    terms.forEach((term, row) => {
      if (isTerm(term) && !this.homes.has(term)) this.homes.set(term, { node, row: node.length > 1 ? row : 0 });
    });
  }

  /** A row for each entry, or one row if they are all the same. */
  pack(list: readonly Scalar[]): Node {
    this.checkSize(list);
    return this.run(this.packing(list));
  }

  /** A row for each entry. */
  rows(list: readonly Scalar[]): Node {
    return broadcast(this.pack(list), list.length);
  }

  /** Builds terms of one operator together, with a row for each, whatever the shapes of their arguments. */
  together(terms: readonly Term[]): Node {
    this.checkSize(terms);
    return broadcast(this.run(this.building(terms)), terms.length);
  }

  /**
   * Refuses a long recursion before it is built, which takes gigabytes. Each elementwise term under one entry becomes an
   * operation of its own, and so does each number but 0 and ±1.
   */
  private checkSize(list: readonly Scalar[]): void {
    const isUnbuilt = (entry: Scalar): entry is Term =>
      isTerm(entry) && entry.operator.operands === byPosition && !this.homes.has(entry);
    let deepest: Term | undefined;
    for (const entry of list) if (isTerm(entry) && entry.depth > (deepest?.depth ?? 0)) deepest = entry;
    if (!deepest || !isUnbuilt(deepest)) return;
    const found = new Set([deepest]);
    let numbers = 0;
    for (const { args } of found) {
      for (const arg of args) {
        if (isUnbuilt(arg)) found.add(arg);
        else if (isNumber(arg) && arg !== 0 && Math.abs(arg) !== 1) numbers++;
      }
      checkLimit(
        "operations in a model",
        found.size + numbers,
        "Shorten the recursion, or write a running total with sum().",
      );
    }
  }

  private run(first: Packing): Node {
    const stack = [first];
    for (let step = first.next(); ; ) {
      if (step.done) stack.pop();
      else stack.push(this.packing(step.value));
      if (stack.length === 0) return step.value as Node;
      step = stack[stack.length - 1].next(step.value as Node);
    }
  }

  private *building(terms: readonly Term[]): Packing {
    const { operator } = terms[0];
    const operands: Expression[] = [];
    for (const list of operator.operands(terms)) operands.push(expressionOf(yield list));
    const { node } = operator.build(operands, terms);
    this.settle(terms, node);
    return node;
  }

  private *packing(given: readonly Scalar[]): Packing {
    const list = given.every((entry) => entry === given[0]) ? given.slice(0, 1) : given;
    if (list.every(isNumber)) return constant(list.length === 1 ? list[0] : Float64Array.from(list));
    const [first] = list;
    if (isTerm(first) && first.operator.isWide)
      return this.homes.get(first)?.node ?? (yield* this.building(list as Term[]));
    const isHomeless = (entry: Scalar): entry is Term => isTerm(entry) && !this.homes.has(entry);
    for (const group of groupsOf(list.filter(isHomeless))) {
      const terms = group.filter(isHomeless);
      if (terms.length === 0) continue;
      const distinct = [...new Set(terms)];
      const built = distinct.length <= FEW_DISTINCT * terms.length ? distinct : terms;
      const node = yield* this.building(built);
      if (built.length === list.length) return node;
    }
    return joined(list.map((entry) => (isNumber(entry) ? entry : (this.homes.get(entry) as Home))));
  }
}

/** Builds some results apart from their arguments, for the errors that this may throw. */
export function tryBuilding(results: readonly Scalar[], args: readonly Scalar[]): void {
  const given = new Set(args);
  const argsOf = (term: Term): readonly Scalar[] => (given.has(term) ? [] : term.args);
  const ends = termsUnder(results, argsOf).filter((term) => argsOf(term).length === 0);
  if (ends.length === 0) return;
  const packer = new Packer();
  packer.settle(ends, createNode("input", ends.length, [], { owner: {} }));
  packer.pack(results);
}
