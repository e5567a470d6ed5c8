// Solves an ODE with error control. Every lane starts with explicit steps, and one that turns out to be stiff goes on
// with implicit ones. A lane that fails, or runs out of steps, gets NaN for all its results.
import { ProgramField } from "../generated/operations";
import { element, fillRow, GROUP_BYTES, ROW_BYTES } from "../layout";
import { choose, entry, one, zero } from "../maths/lanes";
import { countOf, setting, tableOf } from "../tape/program";
import { clearRows, copyRow, copyRows, rowAt } from "../tape/rows";
import { stepExplicitly } from "./explicit";
import { stepImplicitly } from "./implicit";
import { block, differentiate, Lane, lane, layOut, System } from "./system";

const EXPLICIT: f64 = 0;
const IMPLICIT: f64 = 1;
const DONE: f64 = 2;
const FAILED: f64 = 3;

/** The first step, as a share of the whole span. */
const FIRST_STEP: f64 = 1e-3;

const CONTROL = memory.data<f64>([9, 6, -0.25, 100, 0.9, 6, 0.1, 1e-200]);
/** The explicit method is stable while its step times the fastest rate is below about 3.3. */
const STIFF_SQUARED = 0;
/** A step at that limit counts 1 against a lane, and any other counts for it. */
const MOST_STRIKES = 1;
const PARDON = 2;
/** Implicit steps cost several times as much, so they are taken up only if this many explicit ones would be left. */
const WORTH_SWITCHING = 3;
const SAFETY = 4;
const MOST_GROWTH = 5;
const MOST_SHRINKING = 6;
const SHORTEST = 7;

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

/** @inline */
function pair(which: Lane, at: usize): v128 {
  return v128.load(lane(which) + at);
}

/** @inline */
function setPair(which: Lane, at: usize, isChanged: v128, value: v128): void {
  v128.store(lane(which) + at, choose(isChanged, value, pair(which, at)));
}

/** The times of two lanes' next outputs. @inline */
function goals(at: usize): v128 {
  const next = i32x4.min_s(i32x4.trunc_sat_f64x2_s_zero(pair(Lane.Next, at)), i32x4.splat(outputs - 1));
  const first = v128.load64_zero(element(times, i32x4.extract_lane(next, 0)));
  return v128.load64_lane(element(times, i32x4.extract_lane(next, 1)), first, 1);
}

/** Gives each lane in a mode its next step, and narrows the work to them. False if there are none. */
function plan(mode: f64, bytes: usize): bool {
  let from = bytes;
  let to: usize = 0;
  for (let at: usize = 0; at < bytes; at += 16) {
    const isInMode = f64x2.eq(pair(Lane.Mode, at), f64x2.splat(mode));
    const step = f64x2.pmin(pair(Lane.Wanted, at), f64x2.sub(goals(at), pair(Lane.Time, at)));
    v128.store(lane(Lane.Step) + at, v128.and(step, isInMode));
    const isAny = v128.any_true(isInMode);
    from = select<usize>(min(from, at), from, isAny);
    to = select<usize>(at + 16, to, isAny);
  }
  System.from = from & ~(GROUP_BYTES - 1);
  System.to = (to + GROUP_BYTES - 1) & ~(GROUP_BYTES - 1);
  return to > 0;
}

/** Accepts or refuses each lane's step, and chooses the next. Returns a bit for each lane that has reached an output. */
function control(mode: f64): u64 {
  let arrivals: u64 = 0;
  for (let at = System.from; at < System.to; at += 16) {
    const isInMode = f64x2.eq(pair(Lane.Mode, at), f64x2.splat(mode));
    const error = pair(Lane.Error, at);
    const step = pair(Lane.Step, at);
    const isAccepted = v128.and(isInMode, f64x2.le(error, one()));
    // The squared error to the power −3/32, which is near the −1/10 that a fifth order asks for.
    const root = f64x2.sqrt(f64x2.sqrt(f64x2.sqrt(f64x2.sqrt(error))));
    const asked = f64x2.div(entry(CONTROL, SAFETY), f64x2.mul(root, f64x2.sqrt(root)));
    // An error that is NaN gets the most shrinking.
    const next = f64x2.mul(
      step,
      f64x2.pmin(f64x2.pmax(entry(CONTROL, MOST_SHRINKING), asked), entry(CONTROL, MOST_GROWTH)),
    );
    const before = pair(Lane.Wanted, at);
    setPair(
      Lane.Wanted,
      at,
      isInMode,
      choose(v128.and(isAccepted, f64x2.lt(step, before)), f64x2.pmax(next, before), next),
    );
    setPair(Lane.Tries, at, isInMode, f64x2.add(pair(Lane.Tries, at), one()));
    v128.store(lane(Lane.Accepted) + at, isAccepted);
    const goal = goals(at);
    const time = choose(
      f64x2.lt(step, f64x2.sub(goal, pair(Lane.Time, at))),
      f64x2.add(pair(Lane.Time, at), step),
      goal,
    );
    setPair(Lane.Time, at, isAccepted, time);
    arrivals |= u64(i64x2.bitmask(v128.and(isAccepted, f64x2.ge(time, goal)))) << u64(at >> 3);
  }
  return arrivals;
}

/** Of the lanes that are still at work, some turn out to be stiff and some to have failed. */
function changeModes(mode: f64): void {
  const end = v128.load64_splat(element(times, outputs - 1));
  for (let at = System.from; at < System.to; at += 16) {
    const isInMode = f64x2.eq(pair(Lane.Mode, at), f64x2.splat(mode));
    const now = pair(Lane.Time, at);
    const wanted = pair(Lane.Wanted, at);
    if (mode == EXPLICIT) {
      const isJudged = v128.and(isInMode, pair(Lane.Accepted, at));
      const isStiff = f64x2.gt(pair(Lane.Stiffness, at), entry(CONTROL, STIFF_SQUARED));
      const strikes = f64x2.pmax(
        f64x2.add(pair(Lane.Strikes, at), choose(isStiff, one(), entry(CONTROL, PARDON))),
        zero(),
      );
      const isLong = f64x2.gt(f64x2.sub(end, now), f64x2.mul(entry(CONTROL, WORTH_SWITCHING), wanted));
      setPair(Lane.Strikes, at, isJudged, strikes);
      setPair(
        Lane.Mode,
        at,
        v128.and(isJudged, v128.and(f64x2.ge(strikes, entry(CONTROL, MOST_STRIKES)), isLong)),
        f64x2.splat(IMPLICIT),
      );
    }
    const isMoving = v128.and(f64x2.gt(f64x2.add(now, wanted), now), f64x2.gt(wanted, entry(CONTROL, SHORTEST)));
    const mayGoOn = v128.and(f64x2.lt(pair(Lane.Tries, at), f64x2.splat(mostTries)), isMoving);
    setPair(Lane.Mode, at, v128.andnot(isInMode, mayGoOn), f64x2.splat(FAILED));
  }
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
    for (let left = control(mode); left != 0; left &= left - 1) record(usize(ctz(left)) << 3, System.trial);
    changeModes(mode);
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
