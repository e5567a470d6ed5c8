// Normal effects with normal data, integrated exactly. Each prior and each observation is a row of a least-squares
// problem, whose normal equations are factorised within their envelope: a band, and a few dense rows at its end.
import { type Effect, type LinearPart, listOf, type Scalar, sizeOf } from "../description.ts";
import { type Conditional, endsOf, LOG_ROOT_TWO_PI, numberOf, type Values } from "./conditional.ts";

/** Rows that say: Σ weight · effect ~ normal(target, sd). The weights at `scaled` places are multiplied by `factor`. */
interface Block {
  readonly rows: { columns: number[]; weights: number[]; scaled: boolean[]; target: number }[];
  sd(values: Values): number;
  factor?(values: Values): number;
}

type ColumnOf = (name: string, index: number) => number;

/** Scalars go last, since they touch every row, and the two effects of a pair lie side by side. */
function layOut(effects: readonly Effect[]): { columnOf: ColumnOf; size: number } {
  const places = new Map<string, [first: number, step: number]>();
  let size = 0;
  for (const effect of effects.toSorted((a, b) => Number(a.kind === "scalar") - Number(b.kind === "scalar"))) {
    places.set(effect.name, [size, { scalar: 0, independent: 1, walk: 1, pairs: 2 }[effect.kind]]);
    if (effect.kind === "pairs") places.set(effect.second, [size + 1, 2]);
    size += sizeOf(effect);
  }
  const columnOf: ColumnOf = (name, index) => {
    const [first, step] = places.get(name) as [number, number];
    return first + step * index;
  };
  return { columnOf, size };
}

function priorBlocks(effect: Effect, columnOf: ColumnOf): Block[] {
  /** Each row is its first column less the rest. */
  const block = (rows: number[][], sd: Scalar | Block["sd"], factor?: Block["factor"]): Block => ({
    rows: rows.map((columns) => ({
      columns,
      weights: columns.map((_, at) => (at ? -1 : 1)),
      scaled: columns.map((_, at) => at > 0),
      target: 0,
    })),
    sd: typeof sd === "function" ? sd : (values) => numberOf(sd, values),
    factor,
  });
  const at = (index: number): number => columnOf(effect.name, index);
  if (effect.kind === "scalar") return effect.sd < Infinity ? [block([[at(0)]], effect.sd)] : [];
  if (effect.kind === "independent") {
    const around = effect.around ? [columnOf(effect.around, 0)] : [];
    return [
      block(
        listOf(effect.size, (index) => [at(index), ...around]),
        effect.sd,
      ),
    ];
  }
  if (effect.kind === "walk") {
    return [
      block([[at(0)]], effect.firstSd),
      block(
        listOf(effect.size - 1, (index) => [at(index + 1), at(index)]),
        effect.sd,
      ),
    ];
  }
  const { sds, correlation, second, size } = effect;
  return [
    block(
      listOf(size, (index) => [at(index)]),
      sds[0],
    ),
    block(
      listOf(size, (index) => [columnOf(second, index), at(index)]),
      (values) => values[sds[1]] * Math.sqrt(1 - values[correlation] ** 2),
      (values) => (values[correlation] * values[sds[1]]) / values[sds[0]],
    ),
  ];
}

function dataBlock({ values, terms, sd }: LinearPart["observed"][number], columnOf: ColumnOf): Block {
  const rows = values.map((target, row) => {
    const entries = terms.flatMap(({ effect, index, matrix, weights, factor }) =>
      (matrix?.[row].map((x, column) => [column, x]) ?? [[index?.[row] ?? row, weights?.[row] ?? 1]]).map(
        ([at, weight]) => ({ column: columnOf(effect, at), weight, isScaled: factor !== undefined }),
      ),
    );
    const [columns, weights] = [entries.map(({ column }) => column), entries.map(({ weight }) => weight)];
    return { columns, weights, scaled: entries.map(({ isScaled }) => isScaled), target };
  });
  const factor = terms.find((term) => term.factor)?.factor;
  return { rows, sd: (given) => numberOf(sd, given), factor: factor ? (given) => given[factor] : undefined };
}

/** A lower triangle in which row i is held from column `first[i]` on. */
class Envelope {
  private readonly first: Int32Array;
  /** Entry (i, j) is at `base[i] + j`. */
  private readonly base: Int32Array;
  readonly values: Float64Array;

  constructor(size: number, cliques: readonly number[][]) {
    this.first = Int32Array.from({ length: size }, (_, row) => row);
    for (const columns of cliques) {
      const least = Math.min(...columns);
      for (const row of columns) this.first[row] = Math.min(this.first[row], least);
    }
    let length = 0;
    this.base = this.first.map((first, row) => {
      length += row - first + 1;
      return length - row - 1;
    });
    this.values = new Float64Array(length);
  }

  placeOf(row: number, column: number): number {
    return this.base[row] + column;
  }

  /** In place, by Cholesky's method. Returns the log of the factor's determinant. */
  factorise(): number {
    const { first, base, values } = this;
    let logDeterminant = 0;
    for (let row = 0; row < first.length; row++) {
      for (let column = first[row]; column <= row; column++) {
        let rest = values[base[row] + column];
        for (let k = Math.max(first[row], first[column]); k < column; k++)
          rest -= values[base[row] + k] * values[base[column] + k];
        values[base[row] + column] = column < row ? rest / values[base[column] + column] : Math.sqrt(rest);
      }
      logDeterminant += Math.log(values[base[row] + row]);
    }
    return logDeterminant;
  }

  /** In place: L⁻¹x. */
  forward(x: Float64Array): Float64Array {
    const { first, base, values } = this;
    for (let row = 0; row < x.length; row++) {
      for (let k = first[row]; k < row; k++) x[row] -= values[base[row] + k] * x[k];
      x[row] /= values[base[row] + row];
    }
    return x;
  }

  /** In place: L⁻ᵀx. */
  backward(x: Float64Array): Float64Array {
    const { first, base, values } = this;
    for (let row = x.length - 1; row >= 0; row--) {
      x[row] /= values[base[row] + row];
      for (let k = first[row]; k < row; k++) x[k] -= values[base[row] + k] * x[row];
    }
    return x;
  }
}

/** A block's part of the normal equations at an sd of 1, for each power of its factor. */
function sumsOf(
  { rows, factor }: Block,
  matrix: Envelope,
  size: number,
): { squares: Float64Array; products: Float64Array }[] {
  const sums = listOf(factor ? 3 : 1, () => ({
    squares: new Float64Array(matrix.values.length),
    products: new Float64Array(size),
  }));
  for (const { columns, weights, scaled, target } of rows) {
    const powers = scaled.map((isScaled) => (factor && isScaled ? 1 : 0));
    for (let i = 0; i < columns.length; i++) {
      sums[powers[i]].products[columns[i]] += weights[i] * target;
      for (let j = 0; j < columns.length; j++) {
        if (columns[j] <= columns[i])
          sums[powers[i] + powers[j]].squares[matrix.placeOf(columns[i], columns[j])] += weights[i] * weights[j];
      }
    }
  }
  return sums;
}

export function linearConditional({ effects, observed }: LinearPart): Conditional {
  const { columnOf, size } = layOut(effects);
  const blocks = [
    ...effects.flatMap((effect) => priorBlocks(effect, columnOf)),
    ...observed.map((some) => dataBlock(some, columnOf)),
  ];
  const matrix = new Envelope(
    size,
    blocks.flatMap(({ rows }) => rows.map(({ columns }) => columns)),
  );
  const elements = effects.flatMap((effect) =>
    effect.kind === "scalar"
      ? endsOf(effect.name, 1)
      : endsOf(effect.kind === "pairs" ? effect.second : effect.name, effect.size),
  );
  const sums = blocks.map((block) => sumsOf(block, matrix, size));
  const [mean, unit] = [new Float64Array(size), new Float64Array(size)];
  return {
    elements,
    at(values) {
      matrix.values.fill(0);
      mean.fill(0);
      const given = blocks.map((block) => [block.sd(values), block.factor?.(values) ?? 1]);
      for (const [index, [sd, factor]] of given.entries()) {
        for (const [power, { squares, products }] of sums[index].entries()) {
          const weight = factor ** power / (sd * sd);
          for (let at = 0; at < squares.length; at++) matrix.values[at] += weight * squares[at];
          for (let at = 0; at < size; at++) mean[at] += weight * products[at];
        }
      }
      let logMarginal = size * LOG_ROOT_TWO_PI - matrix.factorise();
      matrix.backward(matrix.forward(mean));
      for (const [index, { rows }] of blocks.entries()) {
        const [sd, factor] = given[index];
        logMarginal -= rows.length * (Math.log(sd) + LOG_ROOT_TWO_PI);
        for (const { columns, weights, scaled, target } of rows) {
          let residual = target;
          for (let i = 0; i < columns.length; i++) residual -= weights[i] * (scaled[i] ? factor : 1) * mean[columns[i]];
          logMarginal -= 0.5 * (residual / sd) ** 2;
        }
      }
      const columns = elements.map(({ name, index }) => columnOf(name, index));
      const variances = columns.map((column) => {
        unit.fill(0)[column] = 1;
        return matrix.forward(unit).reduce((sum, x) => sum + x * x, 0);
      });
      return { logMarginal, means: columns.map((column) => mean[column]), variances };
    },
  };
}
