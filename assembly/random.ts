// Seeded streams. Each tile of particles has a stream of its own, derived from (key, tile index), so a
// kernel keeps no state between calls. The generator is Blackman and Vigna's xoshiro256+, one copy in
// each SIMD lane, seeded by SplitMix64; normals come from Marsaglia and Tsang's ziggurat.
import { ANTITHETIC_BLOCK } from "./generated/operations";
import { bytesInTile, element, lanesInTile, locate, ROW_BYTES, sumOfLanes, TILE } from "./layout";
import { scalarExp, scalarLog } from "./maths/outlined";

const LAYERS: i32 = 256;
/** Where the base layer's tail starts, and the area of each layer, for 256 layers under exp(−x²/2). */
const TAIL_START: f64 = 3.654152885361009;
const LAYER_AREA: f64 = 0.004928673233974655;
/** Bits 4 to 11 of a word pick the layer; xoshiro256+'s lowest bits are its weakest. */
const LAYER_BITS: i32 = 0xff0;

/** For each layer, its own half-width and that of the layer above. */
const widths = memory.data(LAYERS * 16, 16);
/** For each layer, the density at those two half-widths. */
const heights = memory.data(LAYERS * 16, 16);
/** The four state vectors, between rows. */
const state = memory.data(64, 16);
/** The words of one row, for the few draws that fall outside a layer's core. */
const rowWords = memory.data(512, 16);

let counter: u64 = 0;

function buildZiggurat(): void {
  let width = LAYER_AREA / scalarExp(-0.5 * TAIL_START * TAIL_START);
  let above = TAIL_START;
  for (let layer = 0; layer < LAYERS; layer++) {
    const height = scalarExp(-0.5 * above * above);
    v128.store(element(widths, 2 * layer), f64x2(width, above));
    v128.store(element(heights, 2 * layer), f64x2(scalarExp(-0.5 * width * width), height));
    width = above;
    above = layer < LAYERS - 2 ? Math.sqrt(-2 * scalarLog(height + LAYER_AREA / width)) : 0;
  }
}
buildZiggurat();

/** SplitMix64, which also serves the rare scalar draws. */
function nextWord(): u64 {
  counter += 0x9e3779b97f4a7c15;
  let word = counter;
  word = (word ^ (word >> 30)) * 0xbf58476d1ce4e5b9;
  word = (word ^ (word >> 27)) * 0x94d049bb133111eb;
  return word ^ (word >> 31);
}

/** Uniform on the open interval (0, 1). */
function nextUniform(): f64 {
  return (f64(i64(nextWord() >> 12)) + 0.5) * f64.EPSILON;
}

/** Starts the stream of the tile that begins at particle `first`. */
export function seedTile(key: f64, first: i32): void {
  counter = reinterpret<u64>(key);
  counter = nextWord() + u64(first);
  counter = nextWord();
  for (let word = 0; word < 8; word++) store<u64>(element(state, word), nextWord());
}

/** Finishes the ziggurat's test of a word, and draws again if it fails. */
function normalFromWord(first: u64): f64 {
  let word = first;
  while (true) {
    const layer = usize(i32(word) & LAYER_BITS);
    const x = (reinterpret<f64>((word >> 12) | reinterpret<u64>(2.0)) - 3) * load<f64>(widths + layer);
    const core = load<f64>(widths + layer, 8);
    if (abs(x) < core) return x;
    if (layer == 0) return copysign(TAIL_START + tailExcess(), x);
    const bottom = load<f64>(heights + layer);
    const top = load<f64>(heights + layer, 8);
    const height = bottom + nextUniform() * (top - bottom);
    // The density is top · exp(−fall), and the start of that series nearly always decides.
    const fall = 0.5 * (x * x - core * core);
    const excess = height - top * (1 - fall);
    if (excess < 0 || (excess < 0.5 * top * fall * fall && height < scalarExp(-0.5 * x * x))) return x;
    word = nextWord();
  }
}

function tailExcess(): f64 {
  while (true) {
    const excess = -scalarLog(nextUniform()) / TAIL_START;
    if (-2 * scalarLog(nextUniform()) > excess * excess) return excess;
  }
}

/** Fills one row with normals or uniforms, and returns a bit for each normal that is not yet settled. @inline */
function generateRow(normal: bool, row: usize, bytes: usize): u64 {
  let s0 = v128.load(state);
  let s1 = v128.load(state, 16);
  let s2 = v128.load(state, 32);
  let s3 = v128.load(state, 48);
  // 52 random bits under a fixed exponent are uniform on [2, 4), or on [1, 2).
  const exponent = v128.load64_splat(memory.data<f64>([1, 2]) + (normal ? 8 : 0));
  const centre = v128.load64_splat(memory.data<f64>([0.9999999999999999, 3]) + (normal ? 8 : 0));
  let unsettled: u64 = 0;
  for (let at: usize = 0; at < bytes; at += 16) {
    const words = i64x2.add(s0, s3);
    const shifted = i64x2.shl(s1, 17);
    s2 = v128.xor(s2, s0);
    s3 = v128.xor(s3, s1);
    s1 = v128.xor(s1, s2);
    s0 = v128.xor(s0, s3);
    s2 = v128.xor(s2, shifted);
    s3 = v128.or(i64x2.shl(s3, 45), i64x2.shr_u(s3, 19));
    const uniform = f64x2.sub(v128.or(i64x2.shr_u(words, 12), exponent), centre);
    if (normal) {
      v128.store(at, words, rowWords);
      const first = v128.load(load<i32>(at, rowWords) & LAYER_BITS, widths);
      const second = v128.load(load<i32>(at, rowWords + 8) & LAYER_BITS, widths);
      const x = f64x2.mul(uniform, v128.shuffle<f64>(first, second, 0, 2));
      v128.store(row + at, x);
      // A branch here would be mispredicted, and only after the whole chain above.
      const outside = i64x2.bitmask(f64x2.ge(f64x2.abs(x), v128.shuffle<f64>(first, second, 1, 3)));
      unsettled = rotr(unsettled | u64(outside), 2);
    } else {
      v128.store(row + at, uniform);
    }
  }
  v128.store(state, s0);
  v128.store(state, s1, 16);
  v128.store(state, s2, 32);
  v128.store(state, s3, 48);
  return rotl(unsettled, u64(bytes >> 3));
}

/** Standard normals for `rows` rows of one tile, from the current stream. */
export function normalRows(out: usize, rows: i32, bytes: usize): void {
  for (let row = 0; row < rows; row++) {
    const target = out + row * ROW_BYTES;
    for (let unsettled = generateRow(true, target, bytes); unsettled; unsettled &= unsettled - 1) {
      const at = usize(ctz(unsettled)) << 3;
      store<f64>(target + at, normalFromWord(load<u64>(at, rowWords)));
    }
  }
}

/** Uniforms on (0, 1) for one row of one tile, from the current stream. */
export function uniformRow(out: usize, bytes: usize): void {
  generateRow(false, out, bytes);
}

export function fillNormal(key: f64, count: i32, rows: i32, out: usize, stride: usize): void {
  for (let first = 0; first < count; first += TILE) {
    seedTile(key, first);
    normalRows(locate(out, stride, first), rows, bytesInTile(count, first));
  }
}

/**
 * Normals that sum to 0 over each whole block of particles, row by row. Each is still a standard normal, and
 * independent of its particle's other rows.
 */
export function fillBalancedNormal(key: f64, count: i32, rows: i32, out: usize, stride: usize): void {
  const blockBytes = usize(ANTITHETIC_BLOCK) << 3;
  const stretch = f64x2.splat(Math.sqrt(f64(ANTITHETIC_BLOCK) / f64(ANTITHETIC_BLOCK - 1)));
  for (let first = 0; first < count; first += TILE) {
    const tile = locate(out, stride, first);
    seedTile(key, first);
    normalRows(tile, rows, bytesInTile(count, first));
    const wholeBytes = usize(lanesInTile(count, first) / ANTITHETIC_BLOCK) * blockBytes;
    for (let row = tile; row < tile + rows * ROW_BYTES; row += ROW_BYTES) {
      for (let block = row; block < row + wholeBytes; block += blockBytes) {
        let sum = f64x2.splat(0);
        for (let at = block; at < block + blockBytes; at += 32) {
          sum = f64x2.add(sum, f64x2.add(v128.load(at), v128.load(at, 16)));
        }
        const mean = f64x2.splat(sumOfLanes(sum) * (1 / f64(ANTITHETIC_BLOCK)));
        for (let at = block; at < block + blockBytes; at += 32) {
          v128.store(at, f64x2.mul(f64x2.sub(v128.load(at), mean), stretch));
          v128.store(at, f64x2.mul(f64x2.sub(v128.load(at, 16), mean), stretch), 16);
        }
      }
    }
  }
}

export function fillUniform(key: f64, count: i32, rows: i32, out: usize, stride: usize): void {
  for (let first = 0; first < count; first += TILE) {
    seedTile(key, first);
    for (let row = 0; row < rows; row++) {
      uniformRow(locate(out, stride, first) + row * ROW_BYTES, bytesInTile(count, first));
    }
  }
}

/** Fills a vector with χ² draws, for `degrees` of at least 2, by Marsaglia and Tsang's gamma method. */
export function fillChiSquare(key: f64, count: i32, degrees: f64, out: usize): void {
  const offsetShape = max(degrees, 2) / 2 - 1.0 / 3;
  const spread = 1 / Math.sqrt(9 * offsetShape);
  for (let first = 0; first < count; first += TILE) {
    seedTile(key, first);
    normalRows(element(out, first), 1, bytesInTile(count, first));
    for (let lane = 0; lane < lanesInTile(count, first); lane++) {
      let x = load<f64>(element(out, first + lane));
      let cube: f64 = 0;
      while (true) {
        const root = 1 + spread * x;
        const uniform = nextUniform();
        cube = root * root * root;
        if (root > 0 && uniform < 1 - 0.0331 * x * x * x * x) break;
        if (root > 0 && scalarLog(uniform) < 0.5 * x * x + offsetShape * (1 - cube + scalarLog(cube))) break;
        x = normalFromWord(nextWord());
      }
      store<f64>(element(out, first + lane), 2 * offsetShape * cube);
    }
  }
}
