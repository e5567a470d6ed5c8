// One step for a stiff system: the linearly implicit Euler method in 1 to 5 parts, extrapolated to order 5 (Hairer and
// Wanner, 1996, IV.9). Its order does not depend on the Jacobian being exact. So finite differences will do, the
// derivatives in the parameters share the variables' matrix, and the factorisation needs no pivoting: a poor one
// only shortens the step.
import { multiplyAdd, ROW_BYTES } from "../layout";
import { rowAt } from "../tape/rows";
import { block, differentiate, Lane, lane, measureError, System } from "./system";

const ORDER = 5;
/** A little above the square root of the rounding unit. */
const NUDGE: f64 = 1e-7;

/** @inline */
function entry(matrix: usize, row: i32, column: i32): usize {
  return rowAt(matrix, row * System.variables + column);
}

function restart(): void {
  memory.copy(System.trial, System.state, usize(System.size) * ROW_BYTES);
}

/** target −= a · b, for one row. */
function subtractProduct(target: usize, a: usize, b: usize): void {
  for (let at = System.from; at < System.to; at += 16) {
    v128.store(target + at, f64x2.sub(v128.load(target + at), f64x2.mul(v128.load(a + at), v128.load(b + at))));
  }
}

function divide(target: usize, by: usize): void {
  for (let at = System.from; at < System.to; at += 16) {
    v128.store(target + at, f64x2.div(v128.load(target + at), v128.load(by + at)));
  }
}

function takeJacobian(): void {
  const floor = f64x2.splat(sqrt(System.absolute));
  restart();
  differentiate(block(5), 0);
  for (let column = 0; column < System.variables; column++) {
    const value = rowAt(System.state, column * System.width);
    const nudged = rowAt(System.trial, column * System.width);
    for (let at = System.from; at < System.to; at += 16) {
      const size = f64x2.add(f64x2.abs(v128.load(value + at)), floor);
      v128.store(nudged + at, multiplyAdd(size, f64x2.splat(NUDGE), v128.load(value + at)));
    }
    differentiate(block(6), 0);
    for (let at = System.from; at < System.to; at += 16) {
      const shift = f64x2.sub(v128.load(nudged + at), v128.load(value + at));
      v128.store(nudged + at, v128.load(value + at));
      for (let row = 0; row < System.variables; row++) {
        const offset = usize(row * System.width) * ROW_BYTES + at;
        const rise = f64x2.sub(v128.load(block(6) + offset), v128.load(block(5) + offset));
        v128.store(entry(System.matrices, row, column) + at, f64x2.div(rise, shift));
      }
    }
  }
}

/** The LU factors of I − share · step · J, in place of one matrix. */
function factorise(factors: usize, share: f64): void {
  const size = System.variables;
  for (let row = 0; row < size; row++) {
    for (let column = 0; column < size; column++) {
      const diagonal = f64x2.splat(row == column ? 1 : 0);
      for (let at = System.from; at < System.to; at += 16) {
        const length = f64x2.mul(v128.load(lane(Lane.Step) + at), f64x2.splat(-share));
        const slope = v128.load(entry(System.matrices, row, column) + at);
        v128.store(entry(factors, row, column) + at, multiplyAdd(length, slope, diagonal));
      }
    }
  }
  for (let pivot = 0; pivot < size; pivot++) {
    for (let row = pivot + 1; row < size; row++) {
      divide(entry(factors, row, pivot), entry(factors, pivot, pivot));
      for (let column = pivot + 1; column < size; column++) {
        subtractProduct(entry(factors, row, column), entry(factors, row, pivot), entry(factors, pivot, column));
      }
    }
  }
}

/** In place, for the variables and for each of their derivatives. */
function substitute(factors: usize, values: usize): void {
  const width = System.width;
  for (let part = 0; part < width; part++) {
    for (let row = 1; row < System.variables; row++) {
      const target = rowAt(values, row * width + part);
      for (let column = 0; column < row; column++) {
        subtractProduct(target, entry(factors, row, column), rowAt(values, column * width + part));
      }
    }
    for (let row = System.variables - 1; row >= 0; row--) {
      const target = rowAt(values, row * width + part);
      for (let column = row + 1; column < System.variables; column++) {
        subtractProduct(target, entry(factors, row, column), rowAt(values, column * width + part));
      }
      divide(target, entry(factors, row, row));
    }
  }
}

/** Adds the trial state to Aitken and Neville's table in blocks 0 to 4, and puts the best estimate in its place. */
function extrapolate(parts: i32, corrections: usize): void {
  for (let row = 0; row < System.size; row++) {
    for (let at = System.from; at < System.to; at += 16) {
      let value = v128.load(rowAt(System.trial, row) + at);
      let correction = f64x2.splat(0);
      for (let level = 1; level < parts; level++) {
        const place = rowAt(block(level - 1), row) + at;
        correction = f64x2.mul(f64x2.sub(value, v128.load(place)), f64x2.splat(f64(parts - level) / f64(level)));
        v128.store(place, value);
        value = f64x2.add(value, correction);
      }
      v128.store(rowAt(block(parts - 1), row) + at, value);
      v128.store(rowAt(System.trial, row) + at, value);
      v128.store(rowAt(corrections, row) + at, correction);
    }
  }
}

/** Afterwards the trial state is the step's end. */
export function stepImplicitly(): void {
  const factors = entry(System.matrices, System.variables, 0);
  const slopes = block(6);
  takeJacobian();
  for (let parts = 1; parts <= ORDER; parts++) {
    const share = 1.0 / f64(parts);
    factorise(factors, share);
    restart();
    for (let part = 1; part <= parts; part++) {
      differentiate(slopes, f64(part) / f64(parts));
      substitute(factors, slopes);
      for (let row = 0; row < System.size; row++) {
        const trial = rowAt(System.trial, row);
        for (let at = System.from; at < System.to; at += 16) {
          const length = f64x2.mul(v128.load(lane(Lane.Step) + at), f64x2.splat(share));
          v128.store(trial + at, multiplyAdd(length, v128.load(rowAt(slopes, row) + at), v128.load(trial + at)));
        }
      }
    }
    extrapolate(parts, block(7));
  }
  measureError(block(7));
}
