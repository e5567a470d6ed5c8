import type { ScalarRandom } from "./random.ts";

/** Gaussian random-walk proposals. */
export class RandomWalk {
  /** Lower triangular, stored row by row in a full square. */
  readonly factor: Float64Array;
  private readonly noise: Float64Array;
  protected readonly mean: Float64Array;

  constructor(protected readonly dimension: number) {
    this.factor = new Float64Array(dimension * dimension);
    this.noise = new Float64Array(dimension);
    this.mean = new Float64Array(dimension);
  }

  /** Takes `count` points that start at index `from`, `stride` apart, and writes each plus a step from index `to`. */
  propose(random: ScalarRandom, count: number, points: Float64Array, from: number, to: number, stride: number): void {
    const { dimension, factor, noise } = this;
    for (let offset = 0; offset < count * stride; offset += stride) {
      random.fillNormal(noise);
      for (let row = 0; row < dimension; row++) {
        const start = row * dimension;
        let value = points[from + offset + row];
        for (let column = 0; column <= row; column++) value += factor[start + column] * noise[column];
        points[to + offset + row] = value;
      }
    }
  }

  /** Gives the steps 2.38² / d times the weighted covariance of points that start at `first`, `stride` apart. */
  fit(points: Float64Array, first: number, stride: number, weights: Float64Array): void {
    const { dimension, factor, mean } = this;
    mean.fill(0);
    factor.fill(0);
    for (let particle = 0, at = first; particle < weights.length; particle++, at += stride) {
      for (let row = 0; row < dimension; row++) mean[row] += weights[particle] * points[at + row];
    }
    this.addCovariance(points, first, stride, weights);
    const scale = 2.38 ** 2 / dimension;
    for (let index = 0; index < factor.length; index++) factor[index] *= scale;
    choleskyInPlace(factor, dimension);
  }

  /** Adds the weighted products about `mean` to the lower triangle of `factor`. */
  protected addCovariance(points: Float64Array, first: number, stride: number, weights: Float64Array): void {
    const { dimension, factor, mean, noise: centred } = this;
    for (let particle = 0, at = first; particle < weights.length; particle++, at += stride) {
      for (let row = 0; row < dimension; row++) {
        centred[row] = points[at + row] - mean[row];
        const weighted = weights[particle] * centred[row];
        const start = row * dimension;
        for (let column = 0; column <= row; column++) factor[start + column] += weighted * centred[column];
      }
    }
  }
}

function choleskyInPlace(matrix: Float64Array, size: number): void {
  for (let row = 0; row < size; row++) {
    for (let column = 0; column <= row; column++) {
      let rest = matrix[row * size + column];
      for (let k = 0; k < column; k++) rest -= matrix[row * size + k] * matrix[column * size + k];
      matrix[row * size + column] = column === row ? Math.sqrt(rest) : rest / matrix[column * size + column];
    }
  }
}
