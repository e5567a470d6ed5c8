// Compiles a recorded model to tapes.
import { Operation } from "../../wasm/operations.ts";
import type { Tape } from "../../wasm/tape.ts";
import { add, apply, multiply } from "../graph/elementwise.ts";
import { offBounds } from "../graph/logarithms.ts";
import { constant, createNode, type Node, peekId, valuesOf } from "../graph/node.ts";
import { Adjoints } from "../graph/reverse-mode.ts";
import { isReduction, slice, sum, summandOf } from "../graph/rows.ts";
import type { Recording, RowRange, Term } from "../recording.ts";
import { chunkRanges, restrictToRows, sharedNodes } from "./chunks.ts";
import { emitTape } from "./emit.ts";
import { compressSquares, sumWithScaleLifted } from "./least-squares.ts";
import { linearPieces, type Piece } from "./pieces.ts";
import { collapseRows } from "./repeated-rows.ts";

/** Adds up the terms of a log-likelihood, and differentiates each piece as it goes. */
class Summation {
  total = constant(0);

  constructor(
    private readonly shared: ReadonlySet<Node>,
    private readonly adjoints?: Adjoints,
  ) {}

  addRows(whole: Piece, from: number, to: number): void {
    const rowwise: Piece[] = [];
    for (const { weight, node } of linearPieces(whole, this.shared)) {
      if (whole.node.length === 1 && isReduction(node.kind) && !this.shared.has(node)) {
        const summand = summandOf(node);
        this.addRows({ weight, node: summand }, 0, summand.length);
        continue;
      }
      const firstId = peekId();
      let value = node.length === 1 ? multiply(node, to - from) : compressSquares(node, from, to);
      if (!value && valuesOf(node)) value = sum(slice(node, from, to));
      if (value) this.include(multiply(weight, value), firstId);
      else rowwise.push({ weight, node });
    }
    if (rowwise.length === 0) return;
    const collapsed = collapseRows(rowwise, from, to, this.shared);
    if (collapsed) this.addChunks(collapsed, 0, collapsed[0].node.length);
    else this.addChunks(rowwise, from, to);
  }

  private addChunks(rowwise: readonly Piece[], from: number, to: number): void {
    for (const [start, end] of chunkRanges(from, to)) {
      const firstId = peekId();
      const restrict = restrictToRows(start, end, this.shared);
      const sums = rowwise.map(({ weight, node }) => multiply(weight, sumWithScaleLifted(restrict(node))));
      this.include(
        sums.reduce((left, right) => add(left, right)),
        firstId,
      );
    }
  }

  private include(value: Node, firstId: number): void {
    this.total = add(this.total, value);
    this.adjoints?.addTerm(value, firstId);
  }
}

/** The rows of a term that lie in a range of the data. A factor goes with the first row. */
function rowsWithin({ node, firstRow }: Term, rows?: RowRange): [number, number] {
  if (!rows) return [0, node.length];
  if (firstRow === undefined) return [0, rows.from === 0 ? node.length : 0];
  return [Math.max(0, rows.from - firstRow), Math.min(node.length, rows.to - firstRow)];
}

/** Whitened coordinates → the log-likelihood of some rows (by default, all), then its gradient if asked for. */
export function compileLikelihood(recording: Recording, withGradient: boolean, rows?: RowRange): Tape {
  const firstId = peekId();
  const shared = sharedNodes(
    recording.quantities.filter((quantity) => quantity.isParameter).map(({ node }) => node),
    recording.terms.map(({ node }) => node),
  );
  const adjoints = withGradient ? new Adjoints() : undefined;
  const [summation, rejections] = [new Summation(shared, adjoints), new Summation(shared)];
  for (const term of recording.terms) {
    const [from, to] = rowsWithin(term, rows);
    if (from < to)
      (term.isRejection ? rejections : summation).addRows({ weight: constant(1), node: term.node }, from, to);
  }
  adjoints?.finish();
  const gradient = adjoints ? recording.priors.map(({ input }) => adjoints.of(input)) : [];
  const total = apply(Operation.Select, rejections.total, rejections.total, summation.total);
  return emitTape(recording.dimension, [total, ...gradient], firstId);
}

/** Whitened coordinates → the parameters and tracked quantities, or the parameters alone. */
export function compileQuantities(recording: Recording, parametersOnly: boolean): Tape {
  const wanted = recording.quantities.filter((quantity) => quantity.isParameter || !parametersOnly);
  return emitTape(
    recording.dimension,
    wanted.map(({ node }) => node),
    peekId(),
  );
}

/** Whitened coordinates → the parameters as a callback gets them. A prior's guards make the first one NaN. */
export function compileCallbackInputs({ dimension, quantities, terms }: Recording): Tape {
  const firstId = peekId();
  const [first, ...rest] = quantities.filter(({ isParameter }) => isParameter).map(({ node }) => offBounds(node));
  const guards = terms.filter(({ isPrior }) => !isPrior);
  return emitTape(dimension, [guards.reduce((value, guard) => add(value, guard.node), first), ...rest], firstId);
}

/** Whitened coordinates, then a gradient with respect to the parameters → that gradient in whitened coordinates. */
export function compilePullBack(recording: Recording): Tape {
  const firstId = peekId();
  const adjoints = new Adjoints();
  let offset = recording.dimension;
  for (const { node } of recording.quantities.filter((quantity) => quantity.isParameter)) {
    adjoints.addTerm(sum(multiply(createNode("input", node.length, [], { offset }), node)), firstId);
    offset += node.length;
  }
  adjoints.finish();
  return emitTape(
    offset,
    recording.priors.map(({ input }) => adjoints.of(input)),
    firstId,
  );
}
