// The kernels' own method in scalars: one triangle, in panels of four rows that are stored column by column, and
// factored in blocks of four rows by two columns. `| 0` spares V8 a check for overflow on each index.
import type { ProcessData } from "../../../problems/gaussian-process.ts";
import { decay, log } from "./elementary.ts";

const PANEL = 4;

/** Takes from the two columns at `block` the products of the panel's earlier columns with the two rows at `rows`. */
function subtractProducts(entries: Float64Array, panel: number, block: number, rows: number): void {
  let a0 = entries[block];
  let a1 = entries[block + 1];
  let a2 = entries[block + 2];
  let a3 = entries[block + 3];
  let b0 = entries[block + 4];
  let b1 = entries[block + 5];
  let b2 = entries[block + 6];
  let b3 = entries[block + 7];
  for (let left = panel | 0, right = rows | 0; left < block; left = (left + 4) | 0, right = (right + 4) | 0) {
    const upper = entries[right];
    const lower = entries[(right + 1) | 0];
    const first = entries[left];
    a0 -= first * upper;
    b0 -= first * lower;
    const second = entries[(left + 1) | 0];
    a1 -= second * upper;
    b1 -= second * lower;
    const third = entries[(left + 2) | 0];
    a2 -= third * upper;
    b2 -= third * lower;
    const fourth = entries[(left + 3) | 0];
    a3 -= fourth * upper;
    b3 -= fourth * lower;
  }
  entries[block] = a0;
  entries[block + 1] = a1;
  entries[block + 2] = a2;
  entries[block + 3] = a3;
  entries[block + 4] = b0;
  entries[block + 5] = b1;
  entries[block + 6] = b2;
  entries[block + 7] = b3;
}

function divideColumn(entries: Float64Array, column: number, diagonal: number, isOwn: boolean): void {
  const scale = 1 / (isOwn ? Math.sqrt(entries[diagonal]) : entries[diagonal]);
  for (let row = 0; row < PANEL; row++) entries[column + row] *= scale;
}

/** The number of points must be a multiple of four. */
export function gaussianProcess({ times, values }: ProcessData): (point: Float64Array, start: number) => number {
  const size = times.length;
  const panelAt = (top: number): number => (top * (top + PANEL)) >> 1;
  const rowAt = Int32Array.from(times, (_, row) => panelAt(row - (row % PANEL)) + (row % PANEL));
  const [entries, squaredGaps] = [new Float64Array(panelAt(size)), new Float64Array(panelAt(size))];
  for (let row = 0; row < size; row++) {
    for (let column = 0; column <= row; column++)
      squaredGaps[rowAt[row] + PANEL * column] = (times[row] - times[column]) ** 2;
  }
  const solved = new Float64Array(size);
  return (point, start) => {
    const variance = point[start] ** 2;
    const rate = 0.5 / point[start + 1] ** 2;
    for (let at = 0; at < entries.length; at++) entries[at] = variance * decay(rate * squaredGaps[at]);
    for (let row = 0; row < size; row++) entries[rowAt[row] + PANEL * row] += point[start + 2] ** 2;
    for (let top = 0; top < size; top += PANEL) {
      for (let column = 0; column < top + PANEL; column += 2) {
        const block = rowAt[top] + PANEL * column;
        const diagonal = rowAt[column] + PANEL * column;
        subtractProducts(entries, rowAt[top], block, rowAt[column]);
        divideColumn(entries, block, diagonal, column >= top);
        const below = entries[diagonal + 1];
        for (let row = 0; row < PANEL; row++) entries[block + PANEL + row] -= entries[block + row] * below;
        divideColumn(entries, block + PANEL, diagonal + PANEL + 1, column >= top);
      }
    }
    let total = -0.5 * size * Math.log(2 * Math.PI);
    for (let row = 0; row < size; row++) {
      let residual = values[row];
      let at = rowAt[row];
      for (let column = 0; column < row; column++, at = (at + PANEL) | 0) residual -= entries[at] * solved[column];
      solved[row] = residual / entries[at];
      total -= 0.5 * solved[row] ** 2 + log(entries[at]);
    }
    return total;
  };
}
