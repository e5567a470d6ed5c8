import { LAYERS, ScalarRandom, widths } from "../random.ts";

/** For each layer, its half-width for each unit of a word's upper bits, and the half-width of its core. */
const layers = new Float64Array(2 * LAYERS).map((_, index) =>
  index % 2 === 0 ? widths[index / 2] * 2 ** -23 : widths[(index + 1) / 2],
);
const LAYER_MASK = LAYERS - 1;

/** The same stream, with the generator's state in registers for as long as the draws fall in a layer's core. */
export class TunedRandom extends ScalarRandom {
  override fillNormal(out: Float64Array, from = 0, to: number = out.length): Float64Array {
    const { state } = this;
    for (let index = from | 0; index < to; ) {
      let s0 = state[0];
      let s1 = state[1];
      let s2 = state[2];
      let s3 = state[3];
      let layer = 0;
      let x = 0;
      for (; index < to; index = (index + 1) | 0) {
        const sum = (s0 + s3) | 0;
        const word = (((sum << 7) | (sum >>> 25)) + s0) | 0;
        const shifted = s1 << 9;
        s2 ^= s0;
        s3 ^= s1;
        s1 ^= s2;
        s0 ^= s3;
        s2 ^= shifted;
        s3 = (s3 << 11) | (s3 >>> 21);
        layer = word & LAYER_MASK;
        x = ((word >> 8) + 0.5) * layers[2 * layer];
        if (Math.abs(x) >= layers[2 * layer + 1]) break;
        out[index] = x;
      }
      state[0] = s0;
      state[1] = s1;
      state[2] = s2;
      state[3] = s3;
      if (index < to && this.settle(layer, x, out, index)) index++;
    }
    return out;
  }
}
