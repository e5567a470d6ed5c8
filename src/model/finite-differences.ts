import { type Batch, stackRows } from "../wasm/batch.ts";
import { Operation } from "../wasm/operations.ts";

/** About the cube root of the rounding unit, which balances rounding against truncation. */
const RELATIVE_STEP = 6e-6;
/** The shifted points of one call hold at most this many numbers. */
const MOST_NUMBERS = 2 ** 21;

/** Central differences for one block of points, at two evaluations for each dimension. */
export async function finiteDifferences(points: Batch, values: (points: Batch) => Promise<Batch>): Promise<Batch> {
  const { engine, rows, count } = points;
  const gradients = engine.batch(rows, count);
  const steps = points.map(Operation.Abs).map(Operation.Maximum, 1).mul(RELATIVE_STEP);
  const axesAtOnce = Math.ceil(MOST_NUMBERS / (2 * rows * Math.max(count, 64)));
  for (let first = 0; first < rows; first += axesAtOnce) {
    await engine.asyncScope(async () => {
      const axes = Math.min(axesAtOnce, rows - first);
      const shifted = stackRows(new Array<Batch>(2 * axes).fill(points));
      shifted.split(rows).forEach((block, index) => {
        const axis = first + (index % axes);
        block.row(axis).addProduct(steps.row(axis), index < axes ? 1 : -1);
      });
      const [above, below] = (await values(shifted)).split(axes);
      // A region with no likelihood is flat, although −∞ minus −∞ is not 0.
      const isEmpty = above.map(Operation.Maximum, below).map(Operation.Less, -Number.MAX_VALUE);
      const slopes = above.sub(below).div(steps.slice(first, first + axes).mul(2));
      gradients.slice(first, first + axes).assign(slopes.assignWhere(isEmpty, 0));
    });
  }
  return gradients;
}
