// Blackman and Vigna's xoshiro128++, with Marsaglia and Tsang's ziggurat for normals. A draw takes one
// 32-bit word, where the kernels spend 64 bits: JavaScript has no fast 64-bit integers.

export const LAYERS = 256;
/** Where the base layer's tail starts, and the area of each layer, for 256 layers under exp(−x²/2). */
const TAIL_START = 3.654152885361009;
const LAYER_AREA = 0.004928673233974655;

/** The half-width of each layer from the base up, and the density there. */
export const widths = new Float64Array(LAYERS + 1);
widths[0] = LAYER_AREA / density(TAIL_START);
widths[1] = TAIL_START;
for (let layer = 1; layer < LAYERS - 1; layer++) {
  widths[layer + 1] = Math.sqrt(-2 * Math.log(density(widths[layer]) + LAYER_AREA / widths[layer]));
}
const heights = widths.map(density);

function density(x: number): number {
  return Math.exp(-0.5 * x * x);
}

export class ScalarRandom {
  protected readonly state = new Int32Array(4);

  constructor(seed: number) {
    for (let index = 0; index < 4; index++) {
      let word = Math.imul(4 * seed + index + 1, 0x9e3779b9);
      word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
      word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
      this.state[index] = word ^ (word >>> 16);
    }
  }

  private word(): number {
    const { state } = this;
    const s0 = state[0];
    const s1 = state[1];
    const s2 = state[2] ^ s0;
    const s3 = state[3] ^ s1;
    const sum = (s0 + state[3]) | 0;
    state[0] = s0 ^ s3;
    state[1] = s1 ^ s2;
    state[2] = s2 ^ (s1 << 9);
    state[3] = (s3 << 11) | (s3 >>> 21);
    return (((sum << 7) | (sum >>> 25)) + s0) | 0;
  }

  /** Uniform on the open interval (0, 1). */
  uniform(): number {
    return (this.word() + 0.5) * 2 ** -32 + 0.5;
  }

  /** Fills `out` from index `from` up to, but not including, `to`. */
  fillNormal(out: Float64Array, from = 0, to: number = out.length): Float64Array {
    for (let index = from; index < to; ) {
      const word = this.word();
      const layer = word & (LAYERS - 1);
      const x = ((word >> 8) + 0.5) * 2 ** -23 * widths[layer];
      if (Math.abs(x) < widths[layer + 1]) out[index++] = x;
      else if (this.settle(layer, x, out, index)) index++;
    }
    return out;
  }

  /** Finishes the test of a draw outside its layer's core. If it passes, writes the normal and returns true. */
  protected settle(layer: number, x: number, out: Float64Array, index: number): boolean {
    out[index] = layer === 0 ? Math.sign(x) * this.tail() : x;
    return layer === 0 || heights[layer] + this.uniform() * (heights[layer + 1] - heights[layer]) < density(x);
  }

  private tail(): number {
    while (true) {
      const excess = -Math.log(this.uniform()) / TAIL_START;
      if (-2 * Math.log(this.uniform()) > excess * excess) return TAIL_START + excess;
    }
  }
}
