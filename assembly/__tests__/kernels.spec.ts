import { MatrixFlag, OperandFlag, Operation } from "../generated/operations";
import { element, ROW_BYTES } from "../layout";
import { matrixProduct } from "../matrix-product";
import { addWeightedProducts, addWeightedSums } from "../moments";
import { acceptOrReject, proposeRandomWalk } from "../proposals";
import { fillNormal } from "../random";
import { chooseInner, gatherParticles, stratifiedAncestors } from "../resampling";
import { operate } from "../tape/interpreter";
import { normalise } from "../weights";

const BLOCK_BYTES: usize = 8 * ROW_BYTES;
const pool = memory.data(8 * 8 * 512, 16);
let used: usize = 0;

/** One tile whose rows hold `count` of the values each, with NaN everywhere else. */
function tile(count: i32 = 1, values: f64[] = []): usize {
  const start = pool + used++ * BLOCK_BYTES;
  for (let offset: usize = 0; offset < BLOCK_BYTES; offset += 8) store<f64>(start + offset, NaN);
  for (let at = 0; at < values.length; at++) store<f64>(entry(start, count, at), values[at]);
  return start;
}

function plain(values: f64[]): usize {
  return tile(values.length, values);
}

function entry(start: usize, count: i32, at: i32): usize {
  return element(start + (at / count) * ROW_BYTES, at % count);
}

function expectRows(start: usize, count: i32, values: f64[]): void {
  for (let at = 0; at < values.length; at++) expect(load<f64>(entry(start, count, at))).toBeCloseTo(values[at], 13);
}

describe("kernels", () => {
  beforeEach(() => {
    used = 0;
  });

  it("normalise log weights", () => {
    const weights = tile();
    const result = tile();
    normalise(3, plain([-5, -Infinity, Math.log(3) - 5]), weights, result);
    expectRows(weights, 3, [0.25, 0, 0.75]);
    expectRows(result, 2, [Math.log(4) - 5, 1.6]);
  });

  it("resample past particles of weight 0", () => {
    const ancestors = tile();
    const out = tile();
    stratifiedAncestors(5, plain([0, 0.375, 0, 0.625, 0]), 4, plain([0, 0.6, 0, 1 - f64.EPSILON]), ancestors);
    gatherParticles(4, 1, ancestors, plain([10, 11, 12, 13, 14]), 0, out, 0);
    expectRows(out, 4, [11, 13, 13, 13]);
  });

  it("resample inner points", () => {
    const choices = tile(1, [0, 0.9]);
    chooseInner(1, 3, tile(1, [0, 0.75, 0.25]), 2, choices);
    expectRows(choices, 1, [1, 2]);
  });

  it("multiply by a matrix and by its transpose", () => {
    const matrix = plain([1, 2, 3, 4, 5, 6]);
    const x = tile(1, [1, -2]);
    const out = tile();
    matrixProduct(out, matrix, x, 3, 2, MatrixFlag.None, 64);
    expectRows(out, 1, [-3, -5, -7]);
    matrixProduct(out, matrix, x, 3, 2, MatrixFlag.Transposed | MatrixFlag.Accumulate, 64);
    expectRows(out, 1, [-10, -13, -16]);
  });

  it("take weighted moments", () => {
    const x = tile(3, [1, NaN, 5, 2, NaN, -2]);
    const weights = plain([0.25, 0, 0.75]);
    const mean = plain([0, 0]);
    const covariance = plain([0, 0, 0, 0]);
    addWeightedSums(3, 2, x, 0, weights, mean, 0, 0);
    addWeightedProducts(3, 2, x, 0, weights, mean, tile(), covariance);
    expectRows(mean, 2, [4, -1]);
    expectRows(covariance, 4, [3, -3, -3, 3]);
  });

  it("propose the current point plus the factor times the stream's normals", () => {
    const noise = tile();
    const out = tile();
    fillNormal(9, 1, 2, noise, 0);
    proposeRandomWalk(9, 1, 2, plain([2, 0, 1, 3]), tile(1, [10, 20]), 0, tile(), out, 0);
    expectRows(out, 1, [10 + 2 * load<f64>(noise), 20 + load<f64>(noise) + 3 * load<f64>(noise + ROW_BYTES)]);
  });

  it("accept a ratio of at least 1, and reject 0 and NaN", () => {
    const mask = tile();
    expect(acceptOrReject(1, 5, plain([0, -Infinity, NaN, Infinity, 2]), mask)).toBe(3);
    expectRows(mask, 5, [1, 0, 0, 1, 1]);
  });

  it("reduce rows against constants", () => {
    const out = tile();
    const x = tile(2, [0, 800, Math.log(3), 800]);
    operate(Operation.SumSoftplus, 2, 2, 0, 0, out, 0, x, 0, plain([1, -1]) + OperandFlag.Constants, 0, 0, 0);
    expectRows(out, 2, [Math.log(8.0 / 3), 800]);
  });
});
