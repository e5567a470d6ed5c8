import { compileWasm } from "../../../scripts/compile-wasm.ts";
import type { Dense } from "../../../src/linear-algebra.ts";
import { Engine } from "../../../src/wasm/engine.ts";
import { MatrixFlag } from "../../../src/wasm/operations.ts";
import { normals, sonarData } from "../../problems/timed.ts";
import { type Contest, checkEqual, type Row } from "../row.ts";

/** Few enough for the product to stay in cache, as it does inside a tape. */
const PARTICLES = 192;

/** The exports of assembly/peak-rate.ts. */
type PeakRate = {
  CHAINS: WebAssembly.Global;
  multiplyAddLoop(steps: number, scale: number, shift: number): number;
};

/** The other side does as many multiply-adds as the product, in a SIMD loop that touches no memory. */
async function prepareMatrix(): Promise<Contest> {
  const { columns, design, outcomes } = sonarData;
  const matrix: Dense = { rows: outcomes.length, columns, values: design };
  const engine = await Engine.create();
  const points = normals(10, columns * PARTICLES);
  const x = engine.batchFrom(points, columns);
  const out = engine.batch(matrix.rows, PARTICLES);
  const { instance } = await WebAssembly.instantiate(await compileWasm("assembly/peak-rate.ts"));
  const { CHAINS, multiplyAddLoop } = instance.exports as PeakRate;
  const multiplyAdds = design.length * PARTICLES;
  const steps = multiplyAdds / (2 * CHAINS.value);
  const library = (): unknown => engine.scope(() => out.assignProduct(matrix, x, MatrixFlag.None));
  return {
    library,
    baseline: () => multiplyAddLoop(steps, 1, 1),
    check() {
      library();
      const expected = new Float64Array(matrix.rows * PARTICLES).map((_, index) => {
        const [row, at] = [(index % matrix.rows) * columns, Math.floor(index / matrix.rows) * columns];
        return design.subarray(row, row + columns).reduce((sum, entry, column) => sum + entry * points[at + column], 0);
      });
      // With a scale and a shift of 1, the loop counts its own multiply-adds.
      checkEqual([multiplyAddLoop(steps, 1, 1)], [multiplyAdds]);
      return checkEqual(out.read(), expected);
    },
  };
}

export const matrixRow: Row = { name: "matrix kernel against the peak SIMD rate", prepare: prepareMatrix };
