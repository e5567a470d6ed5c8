// e^x for x <= 0, to within 4e-16 of 1 and not of itself. That serves a sum that holds a 1, and takes half the work
// of a true exponential: x is counted in steps of log(2) / 1024, and a cubic covers what is left of a step.
// It is taken in two passes over a row, since one long chain of dependent operations leaves the processor idle.
import { multiplyAdd } from "./lanes";
import { scalarExp } from "./outlined";

const STEPS: i32 = 1024;
const STEP: f64 = Math.LN2 / 1024;
/** e^-60 is lost beside 1, even a million times over. */
const FLOOR: f64 = -60 / STEP;

/** Steps in a unit, the floor, and 1.5 * 2^52, which rounds to a whole number and leaves it in the low bits. */
export const DECAY = memory.data<f64>([1 / STEP, FLOOR, 6755399441055744.0]);
/** Taylor's cubic in steps, over its leading coefficient. The quartic term is folded into the quadratic one. */
export const CUBIC = memory.data<f64>([6 / (STEP * STEP * STEP), 6 / (STEP * STEP), 3 / STEP + 0.0518 * STEP]);

/** The bits of 2^(j / 1024) times that leading coefficient, less j << 42. */
const scales = memory.data(STEPS * 8, 16);
/** Between the passes, a row of whole steps and a row of what is left. */
const wholes = memory.data(512, 16);
const rests = memory.data(512, 16);

function buildScales(): void {
  for (let step = 0; step < STEPS; step++) {
    const scale = scalarExp(f64(step) * STEP) / load<f64>(CUBIC);
    store<u64>(usize(step) << 3, reinterpret<u64>(scale) - (u64(step) << 42), scales);
  }
}
buildScales();

/** The first pass. The caller loads DECAY outside its loop, to keep them in registers. @inline */
export function startDecay(at: usize, x: v128, perUnit: v128, floor: v128, rounder: v128): void {
  const bounded = f64x2.pmax(f64x2.mul(x, perUnit), floor);
  const counted = f64x2.add(bounded, rounder);
  v128.store(at, counted, wholes);
  v128.store(at, f64x2.sub(bounded, f64x2.sub(counted, rounder)), rests);
}

/** The second pass, with the entries of CUBIC. @inline */
export function finishDecay(at: usize, c0: v128, c1: v128, c2: v128): v128 {
  const rest = v128.load(at, rests);
  const first = v128.load64_zero(usize((load<i32>(at, wholes) & (STEPS - 1)) << 3), scales);
  const both = v128.load64_lane(usize((load<i32>(at, wholes + 8) & (STEPS - 1)) << 3), first, 1, scales);
  const cubic = multiplyAdd(multiplyAdd(f64x2.add(rest, c2), rest, c1), rest, c0);
  return f64x2.mul(i64x2.add(both, i64x2.shl(v128.load(at, wholes), 42)), cubic);
}
