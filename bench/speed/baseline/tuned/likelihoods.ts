// The logistic and banana likelihoods of ../likelihoods.ts, tuned.
import { type BananaData, bananaStatistics, type LogisticData, signedDesign } from "../likelihoods.ts";
import type { PointLoop } from "../loops.ts";
import { decay } from "./elementary.ts";
import { BlockedMatrix } from "./matrix.ts";

/** −Σ log(1 + exp(x)) over some of `logits`. */
function sumTerms(logits: Float64Array, from: number, to: number): number {
  let twiceLinear = 0;
  let product = 1;
  for (let row = from; row < to; row++) {
    const x = logits[row];
    const size = Math.abs(x);
    twiceLinear += x + size;
    product *= 1 + decay(size);
  }
  return -0.5 * twiceLinear - Math.log(product);
}

/** The same, replacing each x by the slope of its term. A branch on the sign of x would often be mispredicted. */
function sumTermsWithSlopes(logits: Float64Array, from: number, to: number): number {
  let twiceLinear = 0;
  let product = 1;
  for (let row = from; row < to; row++) {
    const x = logits[row];
    const size = Math.abs(x);
    const small = decay(size);
    twiceLinear += x + size;
    product *= 1 + small;
    logits[row] = (+(x > 0) * (small - 1) - small) / (1 + small);
  }
  return -0.5 * twiceLinear - Math.log(product);
}

/** With `withGradient`, each log-likelihood is followed by its gradient. */
export function logistic(data: LogisticData, withGradient = false): PointLoop {
  const { columns } = data;
  const rows = data.outcomes.length;
  const signed = signedDesign(data);
  const design = new BlockedMatrix(rows, columns).set(signed);
  const transposed = new BlockedMatrix(columns, rows).set(signed, 1, columns);
  const logits = new Float64Array(2 * rows);
  const sum = withGradient ? sumTermsWithSlopes : sumTerms;
  return (count, points, from, stride, out, to, outStride) => {
    for (let point = 0; point < count; point += 2) {
      const next = Math.min(point + 1, count - 1);
      const first = to + point * outStride;
      const second = to + next * outStride;
      design.addProducts(points, from + point * stride, from + next * stride, logits.fill(0), 0, rows);
      out[first] = sum(logits, 0, rows);
      out[second] = sum(logits, rows, 2 * rows);
      if (!withGradient) continue;
      out.fill(0, first + 1, first + 1 + columns).fill(0, second + 1, second + 1 + columns);
      transposed.addProducts(logits, 0, rows, out, first + 1, second + 1);
    }
  };
}

export function banana(data: BananaData): PointLoop {
  const { dimension, priorSd, bent } = data;
  const { mean, constant, bend, halfCount } = bananaStatistics(data);
  return (count, points, from, stride, out, to, outStride) => {
    for (let point = 0; point < count; point++) {
      const start = (from + point * stride) | 0;
      const end = (start + dimension) | 0;
      let sum = 0;
      let squares = 0;
      let at = start;
      for (; at < end - 3; at = (at + 4) | 0) {
        sum += points[at] + points[(at + 1) | 0] + (points[(at + 2) | 0] + points[(at + 3) | 0]);
      }
      for (; at < end; at++) sum += points[at];
      for (at = start; at < start + bent; at++) squares += points[at] * points[at];
      const error = priorSd * sum + bend * squares - mean;
      out[to + point * outStride] = constant - halfCount * error * error;
    }
  };
}
