// The rows in which one tile's ODE is solved. Each lane has its own time and step, so none depends on its neighbours.
// For a gradient, each variable's row is followed by its derivatives in the initial state and the captured values.
import { ODE_BLOCKS, ProgramField } from "../generated/operations";
import { ROW_BYTES } from "../layout";
import { runBody } from "../tape/interpreter";
import { bodyOf, countOf, inputsOf, setting } from "../tape/program";
import { rowAt } from "../tape/rows";

/** The rows of each lane's own numbers. */
export enum Lane {
  Time = 0,
  /** The step that error control asks for, and the one in hand, which ends at the next output if that is nearer. */
  Wanted = 1,
  Step = 2,
  /** The index of the next output. */
  Next = 3,
  Mode = 4,
  /** The step's squared error over its tolerance. */
  Error = 5,
  /** The square of the step times the fastest rate, and how often that has lately been at the stability limit. */
  Stiffness = 6,
  Strikes = 7,
  Tries = 8,
  Accepted = 9,
}

/** A derivative in a parameter is needed only to steer a sampler, so its tolerance is this much wider. */
const SENSITIVITY_SLACK: f64 = 100;

// biome-ignore lint/complexity/noStaticOnlyClass: The kernels have no heap on which to make an object.
export class System {
  static body: usize;
  static variables: i32;
  /** The rows for each variable, and for all. */
  static width: i32;
  static size: i32;
  static relative: f64;
  static absolute: f64;
  /** The body's input: a trial state, the captured values and a time. */
  static trial: usize;
  static time: usize;
  static state: usize;
  static matrices: usize;
  static lanes: usize;
  static workspace: usize;
  /** The bytes of each row between which some lane is still at work. */
  static from: usize;
  static to: usize;
}

export function layOut(program: usize, scratch: usize, width: i32): void {
  const variables = countOf(program, ProgramField.States);
  System.body = bodyOf(program);
  System.variables = variables;
  System.width = width;
  System.size = variables * width;
  System.relative = setting(program, ProgramField.RelativeTolerance);
  System.absolute = setting(program, ProgramField.AbsoluteTolerance);
  System.trial = scratch;
  System.state = rowAt(scratch, inputsOf(System.body));
  System.time = System.state - ROW_BYTES;
  System.matrices = rowAt(System.state, ODE_BLOCKS * System.size);
  System.lanes = rowAt(System.matrices, 2 * variables * variables);
  System.workspace = rowAt(System.lanes, Lane.Accepted + 1);
}

/** One of the blocks of rows that a method has for its stages, from 0 to 7. @inline */
export function block(index: i32): usize {
  return rowAt(System.state, (1 + index) * System.size);
}

/** @inline */
export function lane(which: Lane): usize {
  return rowAt(System.lanes, which);
}

/** Writes the derivative at the trial state, a share of the way through the step. */
export function differentiate(out: usize, share: f64): void {
  const from = System.from;
  for (let at = from; at < System.to; at += 16) {
    const elapsed = f64x2.mul(f64x2.splat(share), v128.load(lane(Lane.Step) + at));
    v128.store(System.time + at, f64x2.add(v128.load(lane(Lane.Time) + at), elapsed));
  }
  runBody(System.body, System.workspace, System.to - from, System.trial + from, out + from);
}

/** Sets each lane's error: the largest over the rows, or NaN. The trial state is the step's end. */
export function measureError(errors: usize): void {
  const width = System.width;
  const relative = f64x2.splat(System.relative);
  const absolute = f64x2.splat(System.absolute);
  for (let at = System.from; at < System.to; at += 16) {
    let worst = f64x2.splat(0);
    let own = worst;
    for (let row = 0, column = 0; row < System.size; row++, column = column + 1 == width ? 0 : column + 1) {
      const before = f64x2.abs(v128.load(rowAt(System.state, row) + at));
      const size = f64x2.pmax(f64x2.abs(v128.load(rowAt(System.trial, row) + at)), before);
      let allowed = f64x2.add(absolute, f64x2.mul(relative, size));
      if (column == 0) own = allowed;
      else allowed = f64x2.mul(f64x2.add(allowed, own), f64x2.splat(SENSITIVITY_SLACK));
      const ratio = f64x2.div(v128.load(rowAt(errors, row) + at), allowed);
      // An end that overflowed would otherwise pass, with an infinite tolerance.
      worst = f64x2.max(worst, f64x2.add(f64x2.mul(ratio, ratio), f64x2.sub(size, size)));
    }
    v128.store(lane(Lane.Error) + at, worst);
  }
}
