// Where the Cholesky factor of a sparse symmetric matrix has its entries, and an order of the rows that keeps them few.

import { range } from "./numerics.ts";

/** The entries below the diagonal, column by column. Column j's rows are `rows[starts[j]]` up to `rows[starts[j + 1]]`. */
export interface Pattern {
  readonly starts: Uint32Array;
  readonly rows: Uint32Array;
}

/** The products that a factorisation takes. */
export function productsOf({ starts }: Pattern): number {
  return starts
    .subarray(1)
    .reduce((sum, end, column) => sum + ((end - starts[column]) * (end - starts[column] + 3)) / 2, 0);
}

/**
 * The minimum degree order, or undefined if its factorisation would take more than `mostProducts`. Rows with very many
 * neighbours, such as an intercept's, are put last unseen (Amestoy, Davis and Duff, 2004).
 */
export function orderOf(neighbours: readonly (readonly number[])[], mostProducts: number): number[] | undefined {
  const size = neighbours.length;
  const isDense = (row: number): boolean => neighbours[row].length > 10 * Math.sqrt(size);
  const left = neighbours.map((list, row) =>
    isDense(row) ? undefined : new Set(list.filter((other) => !isDense(other))),
  );
  /** By degree, the rows that have had it. */
  const buckets: number[][] = [];
  let least = 0;
  const enter = (row: number): void => {
    const degree = left[row]?.size;
    if (degree === undefined) return;
    buckets[degree] ??= [];
    buckets[degree].push(row);
    least = Math.min(least, degree);
  };
  for (let row = size - 1; row >= 0; row--) enter(row);
  const order: number[] = [];
  for (let products = 0; least < buckets.length; ) {
    const row = buckets[least]?.pop();
    if (row === undefined) least++;
    const own = row === undefined ? undefined : left[row];
    if (row === undefined || own?.size !== least) continue;
    products += own.size ** 2 / 2;
    if (products > mostProducts) return undefined;
    order.push(row);
    left[row] = undefined;
    for (const other of own) {
      const theirs = left[other] as Set<number>;
      theirs.delete(row);
      for (const third of own) if (third !== other) theirs.add(third);
      enter(other);
    }
  }
  return [...order, ...range(size).filter(isDense)];
}

/** The pattern of the factor when the rows come in this order. Each column passes its rows on to the first of them. */
export function patternOf(
  neighbours: readonly (readonly number[])[],
  order: readonly number[],
  mostProducts: number,
): Pattern | undefined {
  const places = new Uint32Array(order.length);
  for (const [place, row] of order.entries()) places[row] = place;
  const inherited: number[][] = order.map(() => []);
  const starts = new Uint32Array(order.length + 1);
  const rows: number[] = [];
  for (let [column, products] = [0, 0]; column < order.length; column++) {
    const all = new Set([...inherited[column], ...neighbours[order[column]].map((row) => places[row])]);
    const own = [...all].filter((row) => row > column).sort((a, b) => a - b);
    products += own.length ** 2 / 2;
    if (products > mostProducts) return undefined;
    for (const row of own) {
      rows.push(row);
      inherited[own[0]].push(row);
    }
    inherited[column] = [];
    starts[column + 1] = rows.length;
  }
  return { starts, rows: Uint32Array.from(rows) };
}

/** Where an entry lies in a matrix that is stored as its diagonal, then the entries of its pattern. */
export function placeOf({ starts, rows }: Pattern, first: number, second: number): number {
  if (first === second) return first;
  const [row, column] = [Math.max(first, second), Math.min(first, second)];
  let [low, high] = [starts[column], starts[column + 1] - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (rows[middle] < row) low = middle + 1;
    else high = middle;
  }
  return starts.length - 1 + low;
}
