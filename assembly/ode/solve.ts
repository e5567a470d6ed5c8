// Solves an ODE with error control. Every lane starts with explicit steps, and one that turns out to be stiff goes on
// with implicit ones. A lane that fails, or runs out of steps, gets NaN for all its results.
import { ProgramField } from "../generated/operations";
import { element, fillRow, GROUP_BYTES, ROW_BYTES } from "../layout";
import { countOf, setting, tableOf } from "../tape/program";
import { clearRows, copyRow, copyRows, rowAt } from "../tape/rows";
import { stepExplicitly } from "./explicit";
import { stepImplicitly } from "./implicit";
import { block, differentiate, Lane, lane, layOut, System } from "./system";

const EXPLICIT: f64 = 0;
const IMPLICIT: f64 = 1;
const DONE: f64 = 2;
const FAILED: f64 = 3;

/** The explicit method is stable while its step times the fastest rate is below about 3.3. */
const STIFF_SQUARED: f64 = 9;
const MOST_STRIKES: f64 = 6;
/** Implicit steps cost several times as much, so they are taken up only if this many explicit ones would be left. */
const WORTH_SWITCHING: f64 = 100;
/** The first step, as a share of the whole span. */
const FIRST_STEP: f64 = 1e-3;
const MOST_GROWTH: f64 = 6;
const MOST_SHRINKING: f64 = 0.1;

let times: usize;
let outputs: i32;
let mostTries: f64;
let results: usize;
/** 0 unless the gradient is wanted. */
let seeds: usize;

/** @inline */
function own(which: Lane, at: usize): f64 {
  return load<f64>(lane(which) + at);
}

/** @inline */
function setOwn(which: Lane, at: usize, value: f64): void {
  store<f64>(lane(which) + at, value);
}

/** Writes a lane's variables, or adds their derivatives to the gradient, at each output that it has reached. */
function record(at: usize, state: usize): void {
  const width = System.width;
  let next = i32(own(Lane.Next, at));
  for (; next < outputs && load<f64>(element(times, next)) <= own(Lane.Time, at); next++) {
    for (let variable = 0; variable < System.variables; variable++) {
      const value = rowAt(state, variable * width) + at;
      const place = usize(variable * outputs + next) * ROW_BYTES + at;
      if (!seeds) store<f64>(results + place, load<f64>(value));
      for (let part = 1; part < width; part++) {
        const sum = rowAt(results, part - 1) + at;
        store<f64>(sum, load<f64>(sum) + load<f64>(seeds + place) * load<f64>(rowAt(value, part)));
      }
    }
  }
  setOwn(Lane.Next, at, f64(next));
  if (next == outputs) setOwn(Lane.Mode, at, DONE);
}

/** Gives each lane in a mode its next step, and narrows the work to them. False if there are none. */
function plan(mode: f64, bytes: usize): bool {
  let from = bytes;
  let to: usize = 0;
  for (let at: usize = 0; at < bytes; at += 8) {
    let step: f64 = 0;
    if (own(Lane.Mode, at) == mode) {
      step = min(own(Lane.Wanted, at), load<f64>(element(times, i32(own(Lane.Next, at)))) - own(Lane.Time, at));
      from = min(from, at);
      to = at + 8;
    }
    setOwn(Lane.Step, at, step);
  }
  System.from = from & ~(GROUP_BYTES - 1);
  System.to = (to + GROUP_BYTES - 1) & ~(GROUP_BYTES - 1);
  return to > 0;
}

/** Accepts or refuses one lane's step, and chooses the next. */
function control(at: usize, mode: f64): void {
  const error = own(Lane.Error, at);
  const step = own(Lane.Step, at);
  const isAccepted = error <= 1;
  // The squared error to the power −3/32, which is near the −1/10 that a fifth order asks for.
  const root = sqrt(sqrt(sqrt(sqrt(error))));
  const factor = error < Infinity ? max(MOST_SHRINKING, min(MOST_GROWTH, 0.9 / (root * sqrt(root)))) : MOST_SHRINKING;
  const isClipped = step < own(Lane.Wanted, at);
  const wanted = isAccepted && isClipped ? max(step * factor, own(Lane.Wanted, at)) : step * factor;
  setOwn(Lane.Wanted, at, wanted);
  setOwn(Lane.Tries, at, own(Lane.Tries, at) + 1);
  store<i64>(lane(Lane.Accepted) + at, isAccepted ? -1 : 0);
  if (isAccepted) {
    const goal = load<f64>(element(times, i32(own(Lane.Next, at))));
    const time = step < goal - own(Lane.Time, at) ? own(Lane.Time, at) + step : goal;
    setOwn(Lane.Time, at, time);
    if (time >= goal) record(at, System.trial);
    if (own(Lane.Mode, at) == DONE) return;
    if (mode == EXPLICIT) {
      const strikes = max(0, own(Lane.Strikes, at) + (own(Lane.Stiffness, at) > STIFF_SQUARED ? 1 : -0.25));
      const left = load<f64>(element(times, outputs - 1)) - time;
      setOwn(Lane.Strikes, at, strikes);
      if (strikes >= MOST_STRIKES && left > WORTH_SWITCHING * wanted) setOwn(Lane.Mode, at, IMPLICIT);
    }
  }
  const now = own(Lane.Time, at);
  if (!(own(Lane.Tries, at) < mostTries && now + wanted > now && wanted > 1e-200)) setOwn(Lane.Mode, at, FAILED);
}

function keepAccepted(target: usize, source: usize): void {
  const accepted = lane(Lane.Accepted);
  for (let row: usize = 0; row < usize(System.size) * ROW_BYTES; row += ROW_BYTES) {
    for (let at = System.from; at < System.to; at += 16) {
      const kept = v128.bitselect(v128.load(source + row + at), v128.load(target + row + at), v128.load(accepted + at));
      v128.store(target + row + at, kept);
    }
  }
}

function advance(mode: f64, bytes: usize): void {
  while (plan(mode, bytes)) {
    if (mode == EXPLICIT) stepExplicitly();
    else stepImplicitly();
    for (let at = System.from; at < System.to; at += 8) {
      if (own(Lane.Mode, at) == mode) control(at, mode);
      else setOwn(Lane.Accepted, at, 0);
    }
    keepAccepted(System.state, System.trial);
    if (mode == EXPLICIT) keepAccepted(block(0), block(6));
  }
}

/** With an `adjoint`, `a` is what the plain solve wrote, and the result is the gradient in what that was given. */
export function solveOde(rows: i32, bytes: usize, out: usize, a: usize, program: usize, adjoint: usize): void {
  const variables = countOf(program, ProgramField.States);
  const size = variables + countOf(program, ProgramField.Captured);
  times = tableOf(program);
  outputs = countOf(program, ProgramField.Steps);
  mostTries = setting(program, ProgramField.MostSteps) + f64(outputs);
  results = out;
  seeds = adjoint;
  const resultRows = adjoint ? size : variables * outputs;
  const given = adjoint ? rowAt(a, variables * outputs) : a;
  clearRows(out, rows, bytes);
  if (!adjoint) copyRows(rowAt(out, resultRows), given, size, bytes);
  layOut(program, rowAt(out, adjoint ? size : resultRows + size), adjoint ? 1 + size : 1);

  for (let variable = 0; variable < variables; variable++) {
    const value = rowAt(System.state, variable * System.width);
    copyRow(value, rowAt(given, variable), bytes);
    if (adjoint) fillRow(rowAt(value, 1 + variable), bytes, f64x2.splat(1));
  }
  copyRows(System.trial, System.state, System.size, bytes);
  copyRows(rowAt(System.trial, System.size), rowAt(given, variables), size - variables, bytes);
  const start = setting(program, ProgramField.Start);
  fillRow(lane(Lane.Time), bytes, f64x2.splat(start));
  fillRow(lane(Lane.Wanted), bytes, f64x2.splat(FIRST_STEP * (load<f64>(element(times, outputs - 1)) - start)));
  System.from = 0;
  System.to = bytes;
  differentiate(block(0), 0);
  for (let at: usize = 0; at < bytes; at += 8) {
    record(at, System.state);
    let probe: f64 = 0;
    for (let row = 0; row < System.size; row++) probe += 0 * load<f64>(rowAt(block(0), row) + at);
    if (probe != 0 && own(Lane.Mode, at) != DONE) setOwn(Lane.Mode, at, FAILED);
  }

  advance(EXPLICIT, bytes);
  advance(IMPLICIT, bytes);
  for (let at: usize = 0; at < bytes; at += 8) {
    if (own(Lane.Mode, at) == FAILED) for (let row = 0; row < resultRows; row++) store<f64>(rowAt(out, row) + at, NaN);
  }
}
