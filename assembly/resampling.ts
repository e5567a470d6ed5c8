import { element, lanesInTile, locate, ROW_BYTES, TILE } from "./layout";

/**
 * Stratified resampling: draw k is the particle whose cumulative weight first exceeds
 * (k + uniforms[k]) / draws. `weights` sum to 1, up to rounding; `ancestors` has room for draws + 1 i32.
 *
 * A search would mispredict a branch for most particles. Instead each particle writes its index where
 * its offspring would start, over any childless particle before it, and a running maximum fills the gaps.
 */
export function stratifiedAncestors(count: i32, weights: usize, draws: i32, uniforms: usize, ancestors: usize): void {
  let last = count - 1;
  while (last > 0 && !(load<f64>(element(weights, last)) > 0)) last--;
  memory.fill(ancestors, 0, usize(draws) << 2);
  let cumulative: f64 = 0;
  for (let particle = 0; particle < last; particle++) {
    cumulative += load<f64>(element(weights, particle));
    const position = cumulative * f64(draws);
    // Adding 2⁵² leaves a whole number in the low bits, without the range checks of a conversion.
    const whole = floor(position);
    const stratum = min<u32>(u32(reinterpret<u64>(whole + 4503599627370496.0)), draws);
    const inside = load<f64>(element(uniforms, min<u32>(stratum, draws - 1))) < position - whole;
    store<i32>(ancestors + (min<u32>(stratum + u32(inside), draws) << 2), particle + 1);
  }
  let ancestor = 0;
  for (let entry = ancestors, end = ancestors + (usize(draws) << 2); entry < end; entry += 4) {
    ancestor = max(ancestor, load<i32>(entry));
    store<i32>(entry, ancestor);
  }
}

/** The address of each lane's first source row. */
const sources = memory.data(TILE * 4, 16);

/** Rows of one lane are 512 bytes apart and so share few cache sets: more than this many would evict each other. */
const ROWS_AT_ONCE: usize = 4;

/** @inline */
function copyPair(target: usize, first: usize, second: usize, row: usize): void {
  v128.store(target + row, v128.load64_lane(second + row, v128.load64_zero(first + row), 1));
}

function copyFromSources(lanes: i32, rows: i32, out: usize): void {
  if (lanes & 1) store<usize>(sources + (lanes << 2), load<usize>(sources));
  for (let row: usize = 0; row < usize(rows); ) {
    const isWhole = row + ROWS_AT_ONCE <= usize(rows);
    const offset = row * ROW_BYTES;
    for (let lane = 0; lane < lanes; lane += 2) {
      const first = load<usize>(sources + (lane << 2)) + offset;
      const second = load<usize>(sources + (lane << 2), 4) + offset;
      const target = element(out, lane) + offset;
      copyPair(target, first, second, 0);
      if (!isWhole) continue;
      copyPair(target, first, second, ROW_BYTES);
      copyPair(target, first, second, 2 * ROW_BYTES);
      copyPair(target, first, second, 3 * ROW_BYTES);
    }
    row += isWhole ? ROWS_AT_ONCE : 1;
  }
}

/** Column p of `out` becomes column ancestors[p] of `x`. */
export function gatherParticles(
  count: i32,
  rows: i32,
  ancestors: usize,
  x: usize,
  stride: usize,
  out: usize,
  outStride: usize,
): void {
  for (let first = 0; first < count; first += TILE) {
    const lanes = lanesInTile(count, first);
    for (let lane = 0; lane < lanes; lane++) {
      store<usize>(sources + (lane << 2), locate(x, stride, load<i32>(ancestors + (usize(first + lane) << 2))));
    }
    copyFromSources(lanes, rows, locate(out, outStride, first));
  }
}

/**
 * Stratified resampling within each particle, among its `points` inner points. `weights` has a row for
 * each point and sums to 1 in each column. `choices` has `draws` rows: uniforms in, indices out.
 */
export function chooseInner(count: i32, points: i32, weights: usize, draws: i32, choices: usize): void {
  for (let particle = 0; particle < count; particle++) {
    const column = locate(weights, points * ROW_BYTES, particle);
    const target = locate(choices, draws * ROW_BYTES, particle);
    let last = points - 1;
    while (last > 0 && !(load<f64>(column + last * ROW_BYTES) > 0)) last--;
    let point = 0;
    let cumulative = load<f64>(column);
    for (let draw = 0; draw < draws; draw++) {
      const position = (f64(draw) + load<f64>(target + draw * ROW_BYTES)) / f64(draws);
      while (point < last && cumulative <= position) cumulative += load<f64>(column + ++point * ROW_BYTES);
      store<f64>(target + draw * ROW_BYTES, f64(point));
    }
  }
}

/** Where in a row of the output each of `sources` goes. */
const targets = memory.data(TILE * 4, 16);

/**
 * `x` stacks blocks of `rows` rows. Each column of `out` becomes the block that one row of choices names, or stays
 * as it is if the choice is negative.
 */
export function gatherInner(
  count: i32,
  rows: i32,
  choices: usize,
  choiceStride: usize,
  x: usize,
  stride: usize,
  out: usize,
  outStride: usize,
): void {
  for (let first = 0; first < count; first += TILE) {
    let listed: usize = 0;
    for (let particle = first; particle < first + lanesInTile(count, first); particle++) {
      const block = i32(load<f64>(locate(choices, choiceStride, particle)));
      store<usize>(listed, locate(x, stride, particle) + block * rows * ROW_BYTES, sources);
      store<usize>(listed, locate(out, outStride, particle), targets);
      listed += usize(block >= 0) << 2;
    }
    for (let row: usize = 0, end = usize(rows) * ROW_BYTES; listed && row < end; row += ROW_BYTES) {
      for (let at: usize = 0; at < listed; at += 4) {
        store<u64>(load<usize>(at, targets) + row, load<u64>(load<usize>(at, sources) + row));
      }
    }
  }
}
