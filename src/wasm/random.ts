import type { Dense } from "../linear-algebra.ts";
import { type Batch, ROW_BYTES } from "./batch.ts";
import type { Engine } from "./engine.ts";

const bits = new DataView(new ArrayBuffer(16));

/** Mixes two numbers into a 53-bit key, by rounds of MurmurHash3's finaliser over their bits. */
export function mixKey(key: number, label: number): number {
  bits.setFloat64(0, key);
  bits.setFloat64(8, label);
  let high = 0x243f6a88;
  let low = 0x13198a2e;
  for (let round = 0; round < 6; round++) {
    let word = low ^ bits.getUint32(4 * (round % 4));
    word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
    word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
    [high, low] = [low, (high + (word ^ (word >>> 16))) | 0];
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}

/** Random batches. The n-th one depends only on the key and on n. */
export class Random {
  private used = 0;

  constructor(
    readonly engine: Engine,
    private readonly key: number,
    /** Whether the normals of each antithetic block of particles sum to 0. */
    private readonly isBalanced = false,
  ) {}

  /** The key of a new independent stream. */
  nextKey(): number {
    return mixKey(this.key, this.used++);
  }

  normal(rows: number, count: number): Batch {
    const out = this.engine.batch(rows, count);
    this.engine.kernels[this.isBalanced ? "fillBalancedNormal" : "fillNormal"](
      this.nextKey(),
      out.count,
      out.rows,
      out.pointer,
      out.stride,
    );
    return out;
  }

  uniform(rows: number, count: number): Batch {
    const out = this.engine.batch(rows, count);
    this.engine.kernels.fillUniform(this.nextKey(), count, rows, out.pointer, out.stride);
    return out;
  }

  chiSquare(degrees: number, count: number): Batch {
    const out = this.engine.batch(1, count);
    this.engine.kernels.fillChiSquare(this.nextKey(), count, degrees, out.pointer);
    return out;
  }

  /** x + factor · ξ, for a lower-triangular factor. */
  randomWalk(x: Batch, factor: Dense): Batch {
    const { engine } = this;
    const out = engine.batch(x.rows, x.count);
    const scratch = engine.allocate(x.rows * ROW_BYTES).pointer;
    const values = engine.upload(factor.values);
    engine.kernels.proposeRandomWalk(
      this.nextKey(),
      x.count,
      x.rows,
      values,
      x.pointer,
      x.stride,
      scratch,
      out.pointer,
      out.stride,
    );
    return out;
  }

  /** Fills each block of `out`, which is no view, with normals that have these coordinates along the rows of a basis. */
  givenActive(basis: Dense, active: Batch, out: Batch): Batch {
    const { engine } = this;
    const { count, rows, pointer, stride } = active;
    const blocks = out.rows / basis.columns;
    const keys = engine.upload(Array.from({ length: blocks }, () => this.nextKey()));
    const [values, scratch] = [engine.upload(basis.values), engine.allocate(rows * ROW_BYTES).pointer];
    engine.kernels.drawGivenActive(
      keys,
      count,
      blocks,
      basis.columns,
      rows,
      values,
      pointer,
      stride,
      scratch,
      out.pointer,
    );
    return out;
  }

  /** The Metropolis test: a mask of the accepted particles, and their number. */
  accept(logRatios: Batch): { mask: Batch; accepted: number } {
    const mask = this.engine.batch(1, logRatios.count);
    const accepted = this.engine.kernels.acceptOrReject(this.nextKey(), mask.count, logRatios.vector, mask.pointer);
    return { mask, accepted };
  }
}
