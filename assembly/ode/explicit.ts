// One step of Dormand and Prince's (1980) pair of orders 5 and 4, with the test for stiffness of Hairer and Wanner.
import { element, multiplyAdd, ROW_BYTES } from "../layout";
import { entry } from "../maths/lanes";
import { rowAt } from "../tape/rows";
import { block, differentiate, Lane, lane, measureError, System } from "./system";

const NODES = memory.data<f64>([1.0 / 5, 3.0 / 10, 4.0 / 5, 8.0 / 9, 1, 1]);
/** The rows of the tableau, one after another, and then the weights of the error. */
// biome-ignore format: a line for each row of the tableau
const WEIGHTS = memory.data<f64>([
  1.0 / 5,
  3.0 / 40, 9.0 / 40,
  44.0 / 45, -56.0 / 15, 32.0 / 9,
  19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729,
  9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656,
  35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84,
  71.0 / 57600, 0, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525, -1.0 / 40,
]);

/** Adds one stage's part of a weighted sum, if the sum has that many. @inline */
function withStage(sum: v128, stage: i32, stages: i32, weight: v128, slope: usize): v128 {
  return stage < stages ? multiplyAdd(weight, v128.load(slope), sum) : sum;
}

/** The step times a weighted sum of the first `stages` slopes, plus the state if `isState`. @inline */
function combine(out: usize, stages: i32, isState: bool): void {
  const weights = element(WEIGHTS, (stages * (stages - 1)) / 2);
  const w0 = entry(weights, 0);
  const w1 = entry(weights, min(1, stages - 1));
  const w2 = entry(weights, min(2, stages - 1));
  const w3 = entry(weights, min(3, stages - 1));
  const w4 = entry(weights, min(4, stages - 1));
  const w5 = entry(weights, min(5, stages - 1));
  const w6 = entry(weights, min(6, stages - 1));
  const gap = usize(System.size) * ROW_BYTES;
  const steps = lane(Lane.Step);
  const state = System.state;
  const to = System.to;
  for (let row: usize = 0; row < gap; row += ROW_BYTES) {
    for (let at = System.from; at < to; at += 16) {
      const here = state + row + at;
      let sum = f64x2.mul(w0, v128.load(here + gap));
      // The last two sums give the second slope no weight.
      if (stages < 6) sum = withStage(sum, 1, stages, w1, here + 2 * gap);
      sum = withStage(sum, 2, stages, w2, here + 3 * gap);
      sum = withStage(sum, 3, stages, w3, here + 4 * gap);
      sum = withStage(sum, 4, stages, w4, here + 5 * gap);
      sum = withStage(sum, 5, stages, w5, here + 6 * gap);
      sum = withStage(sum, 6, stages, w6, here + 7 * gap);
      sum = f64x2.mul(sum, v128.load(steps + at));
      v128.store(out + row + at, isState ? f64x2.add(sum, v128.load(here)) : sum);
    }
  }
}

/** @inline */
function takeStage(stage: i32): void {
  combine(System.trial, stage, true);
  differentiate(block(stage), load<f64>(element(NODES, stage - 1)));
}

/** The last two slopes are taken at one time, so their difference over that of their states is a rate. */
function measureStiffness(sixth: usize): void {
  for (let at = System.from; at < System.to; at += 16) {
    let ofSlopes = f64x2.splat(0);
    let ofStates = ofSlopes;
    for (let row = 0; row < System.size; row += System.width) {
      const slope = f64x2.sub(v128.load(rowAt(block(6), row) + at), v128.load(rowAt(block(5), row) + at));
      const state = f64x2.sub(v128.load(rowAt(System.trial, row) + at), v128.load(rowAt(sixth, row) + at));
      ofSlopes = multiplyAdd(slope, slope, ofSlopes);
      ofStates = multiplyAdd(state, state, ofStates);
    }
    const step = v128.load(lane(Lane.Step) + at);
    v128.store(lane(Lane.Stiffness) + at, f64x2.div(f64x2.mul(f64x2.mul(step, step), ofSlopes), ofStates));
  }
}

/** Block 0 holds the slope at the state. Afterwards the trial state is the step's end, and block 6 its slope. */
export function stepExplicitly(): void {
  const spare = block(7);
  takeStage(1);
  takeStage(2);
  takeStage(3);
  takeStage(4);
  takeStage(5);
  memory.copy(spare, System.trial, usize(System.size) * ROW_BYTES);
  takeStage(6);
  measureStiffness(spare);
  combine(spare, 7, false);
  measureError(spare);
}
