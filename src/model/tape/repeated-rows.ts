// Collapses rows that repeat. Rows with the same constants, matrix rows and gathered indices have the same value, so
// one of them is computed and multiplied by their number. Constants that enter linearly, such as the outcomes of
// binomial, Poisson, gamma and normal data, need not be the same: each group gets their sufficient statistics.
import { expRemainder } from "../../numerics.ts";
import { Operation } from "../../wasm/operations.ts";
import { add, apply, broadcast, isElementwise, multiply, subtract } from "../graph/elementwise.ts";
import { constant, type Node, valuesOf } from "../graph/node.ts";
import { gather, matrixProduct } from "../graph/rows.ts";
import { linearPieces, type Piece } from "./pieces.ts";
import { groupRows, largestByGroup, type RowGroups, sumByGroup, type Table } from "./row-groups.ts";

/** Weighting by counts costs an instruction and unfuses a sum, so it must save half of the rows, and this many. */
const FEWEST_SAVED = 16;

/** A sum over rows, as what must be the same within a group, and the way to the groups' own sums. */
interface Summand {
  readonly cores: readonly Node[];
  /** Vectors with a row for each group, given the cores at the groups' leaders. */
  collapse(groups: RowGroups, cores: readonly Node[]): Node[];
}

const ONE = Float64Array.of(1);
const square = (node: Node): Node => multiply(node, node);
const at = (values: Float64Array, row: number): number => values[row % values.length];

/** Σ cᵢ·f is (Σ cᵢ)·f. */
function linear(operation: Operation, coefficients: Float64Array, core: Node): Summand {
  return {
    cores: [core],
    collapse: (groups, [value]) => [
      apply(operation, constant(sumByGroup(groups, (row) => at(coefficients, row))), value),
    ],
  };
}

/** Σ wᵢ·(yᵢ − m)² is W·(ȳ − m)² + Σ wᵢ·(yᵢ − ȳ)², with W = Σ wᵢ and the weighted mean ȳ. Neither part cancels. */
function squaredResidual(residual: Node): Summand | undefined {
  const isScaled = residual.kind === Operation.Multiply || residual.kind === Operation.Divide;
  const [difference, scale] = isScaled ? residual.inputs : [residual, constant(1)];
  if (difference.kind !== Operation.Subtract) return undefined;
  const [data, mean] = valuesOf(difference.inputs[0]) ? difference.inputs : difference.inputs.toReversed();
  const outcomes = valuesOf(data);
  if (!outcomes?.every(Number.isFinite)) return undefined;
  const operation = residual.kind === Operation.Divide ? Operation.Divide : Operation.Multiply;
  const known = operation === Operation.Multiply ? valuesOf(scale) : undefined;
  const isWeighted = known?.every((value) => Math.abs(value) > 1e-100 && Math.abs(value) < 1e100);
  const factors = known && isWeighted ? known : ONE;
  const weightOf = (row: number): number => at(factors, row) ** 2;
  return {
    cores: [mean, isWeighted ? constant(1) : scale],
    collapse(groups, [fitted, width]) {
      const weights = sumByGroup(groups, weightOf);
      // Measured from the leader's outcome, so that a large common offset costs no digits.
      const origins = groups.leaders.map((row) => at(outcomes, row));
      const offsetOf = (row: number, group: number): number => at(outcomes, row) - origins[group];
      const shifts = sumByGroup(groups, (row, group) => (weightOf(row) / weights[group]) * offsetOf(row, group));
      const deviationOf = (row: number, group: number): number => offsetOf(row, group) - shifts[group];
      // In units of their own size, the deviations' squares stay in range.
      const units = sumByGroup(groups, (row, group) => Math.abs(deviationOf(row, group))).map((size) => size || 1);
      const scatter = sumByGroup(groups, (row, group) => weightOf(row) * (deviationOf(row, group) / units[group]) ** 2);
      const miss = subtract(constant(shifts.map((shift, group) => origins[group] + shift)), fitted);
      return [
        multiply(constant(weights), square(apply(operation, miss, width))),
        square(apply(operation, constant(scatter.map((sum, group) => Math.sqrt(sum) * units[group])), width)),
      ];
    },
  };
}

/** With R(t) = eᵗ − 1 − t, Σ R(cᵢ + m) is n·R(c + m) + Σ R(cᵢ − c), where eᶜ is the mean of the exp(cᵢ). */
function remainder(node: Node, factor = constant(1)): Summand | undefined {
  if (node.kind !== Operation.ExpRemainder || node.inputs[0].kind !== Operation.Add) return undefined;
  const [data, offset] = node.inputs[0].inputs;
  const logs = valuesOf(data);
  if (!logs?.every(Number.isFinite)) return undefined;
  return {
    cores: [offset, factor],
    collapse(groups, [shift, weight]) {
      const counts = sumByGroup(groups, () => 1);
      const largest = largestByGroup(groups, (row) => at(logs, row));
      const below = (row: number, group: number): number => at(logs, row) - largest[group];
      const means = sumByGroup(groups, (row, group) => Math.expm1(below(row, group)) / counts[group]).map(Math.log1p);
      const scatter = sumByGroup(groups, (row, group) => expRemainder(below(row, group) - means[group]));
      const centres = constant(means.map((mean, group) => largest[group] + mean));
      const miss = multiply(constant(counts), apply(Operation.ExpRemainder, add(centres, shift)));
      return [multiply(add(miss, constant(scatter)), weight)];
    },
  };
}

function summandOf(node: Node): Summand {
  const { kind, inputs } = node;
  const values = valuesOf(node);
  if (values) return linear(Operation.Multiply, values, constant(1));
  const gammaTerm = kind === Operation.Multiply ? remainder(inputs[0], inputs[1]) : remainder(node);
  if (gammaTerm) return gammaTerm;
  const [left, right] = inputs.slice(0, 2).map(valuesOf);
  // Coefficients of both signs could cancel, and so hide an infinite factor.
  if (kind === Operation.MultiplyOrZero && left?.every((value) => value >= 0)) return linear(kind, left, inputs[1]);
  if (kind === Operation.Multiply && left) return linear(kind, left, inputs[1]);
  if (kind === Operation.Multiply && right) return linear(kind, right, inputs[0]);
  const isSquare = kind === Operation.Multiply && inputs[0] === inputs[1];
  return (isSquare ? squaredResidual(inputs[0]) : undefined) ?? linear(Operation.Multiply, ONE, node);
}

/** A value that is NaN where a check fails is that NaN plus the value, which can then be taken apart. */
function withoutGuard(piece: Piece, shared: ReadonlySet<Node>): Piece[] {
  const { weight, node } = piece;
  const [isInvalid, fallback, value] = node.inputs;
  if (node.kind !== Operation.Select || !valuesOf(fallback)?.every(Number.isNaN)) return [piece];
  const guard = apply(Operation.Select, isInvalid, Number.NaN, 0);
  return [{ weight, node: guard }, ...linearPieces({ weight, node: value }, shared)];
}

const isPlainProduct = ({ kind, inputs, transposed }: Node): boolean =>
  kind === Operation.MatrixProduct && inputs.length === 1 && !transposed;

/** The vectors under some cores, inputs first, and the tables that tell their rows apart. Undefined if none can. */
function rowSources(cores: readonly Node[]): { nodes: Node[]; tables: Table[] } | undefined {
  const nodes = new Set(cores.filter(({ length }) => length > 1));
  const tables = new Map<Float64Array, Table>();
  for (const node of nodes) {
    const { kind, values, matrix } = node;
    if (values && (kind === "constant" || kind === Operation.Gather)) tables.set(values, { values, width: 1 });
    else if (matrix && isPlainProduct(node))
      tables.set(matrix.values, { values: matrix.values, width: matrix.columns });
    else if (!isElementwise(kind)) return undefined;
    else for (const input of node.inputs) if (input.length > 1) nodes.add(input);
  }
  return { nodes: [...nodes].sort((a, b) => a.id - b.id), tables: [...tables.values()] };
}

function takeRows({ values, width }: Table, rows: readonly number[]): Float64Array {
  const taken = new Float64Array(rows.length * width);
  for (let index = 0; index < taken.length; index++)
    taken[index] = values[rows[Math.floor(index / width)] * width + (index % width)];
  return taken;
}

/** Rebuilds the nodes of `rowSources` for some rows alone. Scalars stay as they are. */
function selectRows(nodes: readonly Node[], rows: readonly number[]): (node: Node) => Node {
  const copies = new Map<Node, Node>();
  const copyOf = (node: Node): Node => copies.get(node) ?? node;
  const rebuild = ({ kind, inputs, values, matrix }: Node): Node => {
    if (matrix) {
      const taken = takeRows({ values: matrix.values, width: matrix.columns }, rows);
      return matrixProduct({ rows: rows.length, columns: matrix.columns, values: taken }, inputs[0]);
    }
    if (!values) return kind === Operation.Copy ? copyOf(inputs[0]) : apply(kind as Operation, ...inputs.map(copyOf));
    const taken = takeRows({ values, width: 1 }, rows);
    return kind === "constant" ? constant(taken) : gather(inputs[0], taken);
  };
  for (const node of nodes) copies.set(node, rebuild(node));
  return copyOf;
}

/** Shorter pieces, all of one length, with the same sum as the rows [from, to) of these. Undefined if few rows repeat. */
export function collapseRows(
  whole: readonly Piece[],
  from: number,
  to: number,
  shared: ReadonlySet<Node>,
): Piece[] | undefined {
  const most = Math.min(Math.floor((to - from) / 2), to - from - FEWEST_SAVED);
  if (most < 1) return undefined;
  const pieces = whole.flatMap((piece) => withoutGuard(piece, shared));
  const summands = pieces.map(({ node }) => summandOf(node));
  const sources = rowSources(summands.flatMap(({ cores }) => cores));
  const groups = sources && groupRows(sources.tables, from, to, most);
  if (!sources || !groups) return undefined;
  const select = selectRows(sources.nodes, groups.leaders);
  return summands.flatMap(({ cores, collapse }, index) =>
    collapse(groups, cores.map(select)).map((node) => ({
      weight: pieces[index].weight,
      node: broadcast(node, groups.leaders.length),
    })),
  );
}
