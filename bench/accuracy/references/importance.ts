// Importance sampling from a Student t, for a posterior with one mode. Pilot rounds fit the t. It is then held
// fixed, so the draws that count are independent, and the spread among batches of them gives the standard errors.
import { createCipheriv, createHash } from "node:crypto";
import { simpson, sum } from "../../../examples/support/quadrature.ts";
import type { Answer, Estimate } from "../answer.ts";
import { cholesky, dot, inverseFrom, logVolume, type Matrix } from "./cholesky.ts";
import { type Density, logNormalDensity } from "./densities.ts";

export interface Effort {
  readonly draws: number;
  /** The t's degrees of freedom: an even number, and a small one for a posterior with heavy tails. */
  readonly freedom: number;
}

export interface Sampled extends Answer {
  /** The number of equally weighted draws that the weights are worth. */
  readonly effectiveDraws: number;
}

interface Shape {
  readonly centre: readonly number[];
  readonly covariance: Matrix;
}

/** The size of each pilot round, as a share of the draws that count. */
const PILOTS = [0.005, 0.005, 0.01, 0.01, 0.02, 0.05];
/** A pilot's covariance is blended with the last one, which counts as this many draws for each dimension. */
const INERTIA = 20;
const BATCHES = 200;
const NEWTON = { steps: 8, difference: 1e-4, mostDamping: 1e6 };

/** Uniform numbers from a block cipher in counter mode. The same key gives the same numbers. */
function uniforms(key: string): () => number {
  const cipher = createCipheriv("aes-256-ctr", createHash("sha256").update(key).digest(), Buffer.alloc(16));
  let [bytes, at] = [Buffer.alloc(0), 0];
  return () => {
    if (at === bytes.length) [bytes, at] = [cipher.update(Buffer.alloc(2 ** 16)), 0];
    at += 4;
    return (bytes.readUInt32LE(at - 4) + 0.5) / 2 ** 32;
  };
}

/** Away from the mode, a curvature may need something added to its diagonal. */
function dampedInverse(curvature: Matrix, damping = 0): Matrix {
  try {
    return inverseFrom(cholesky(curvature.map((line, row) => line.with(row, line[row] + damping))));
  } catch (error) {
    if (damping > NEWTON.mostDamping) throw error;
    return dampedInverse(curvature, 4 * damping + 1);
  }
}

/** The mode and the inverse of the curvature there, by Newton's method on central differences. */
function laplace({ start, logAt }: Density): Shape {
  const { steps, difference } = NEWTON;
  const slope = (of: (point: readonly number[]) => number, point: readonly number[], axis: number): number =>
    (of(point.with(axis, point[axis] + difference)) - of(point.with(axis, point[axis] - difference))) /
    (2 * difference);
  let shape: Shape = { centre: start, covariance: [] };
  for (let step = 0; step < steps; step++) {
    const { centre } = shape;
    const curvature = centre.map((_, row) =>
      centre.slice(0, row + 1).map((_, column) => -slope((point) => slope(logAt, point, row), centre, column)),
    );
    const covariance = dampedInverse(curvature);
    const gradient = centre.map((_, axis) => slope(logAt, centre, axis));
    const stepped = (length: number): number[] => {
      const reached = centre.map((value, axis) => value + length * dot(covariance[axis], gradient));
      return logAt(reached) < logAt(centre) - difference ? stepped(length / 2) : reached;
    };
    shape = { centre: stepped(1), covariance };
  }
  return shape;
}

/** Draws come in mirrored pairs, which cancels most of a mean's error. `visit` gets each point and its log weight. */
function proposal({ logAt }: Density, { centre, covariance }: Shape, freedom: number, uniform: () => number) {
  const factor = cholesky(covariance);
  const half = centre.length / 2;
  // The t is a normal over the root of a gamma variable g, so its density at the centre is the normal's × E[g^half].
  const nodes = simpson(-40, 10, 5000);
  const moment = (power: number): number =>
    sum(nodes.map(({ at, weight }) => weight * Math.exp((freedom / 2) * (at + 1 - Math.exp(at)) + power * at)));
  const logPeak = Math.log(moment(half) / moment(0)) + centre.length * logNormalDensity(0, 0, 1) - logVolume(factor);
  return (draws: number, visit: (point: readonly number[], logWeight: number) => void): void => {
    for (let pair = 0; pair < draws / 2; pair++) {
      let chiSquared = 0;
      for (let term = 0; term < freedom / 2; term++) chiSquared -= 2 * Math.log(uniform());
      const spread = freedom / chiSquared;
      const t = centre.map(() => Math.sqrt(-2 * spread * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()));
      const logProposal = logPeak - (freedom / 2 + half) * Math.log1p(dot(t, t) / freedom);
      const offset = factor.map((line) => dot(line, t));
      for (const sign of [1, -1]) {
        const point = centre.map((value, axis) => value + sign * offset[axis]);
        visit(point, logAt(point) - logProposal);
      }
    }
  };
}

/** The shape of a pilot's weighted draws, and the log of their mean weight. */
function refit(old: Shape, points: readonly (readonly number[])[], logWeights: readonly number[]) {
  const peak = logWeights.reduce((most, value) => Math.max(most, value));
  const raw = logWeights.map((value) => Math.exp(value - peak));
  const mass = sum(raw);
  const weights = raw.map((value) => value / mass);
  const columns = old.centre.map((_, axis) => points.map((point) => point[axis]));
  const centre = columns.map((values) => dot(values, weights));
  const scaled = columns.map((values, axis) => values.map((x, draw) => (x - centre[axis]) * Math.sqrt(weights[draw])));
  const trust = 1 / (1 + INERTIA * centre.length * dot(weights, weights));
  const covariance = old.covariance.map((line, row) =>
    line.slice(0, row + 1).map((value, column) => (1 - trust) * value + trust * dot(scaled[row], scaled[column])),
  );
  return { shape: { centre, covariance }, level: peak + Math.log(mass / points.length) };
}

/** The standard error of an estimate, from what each batch adds to its error. */
const estimateOf = (value: number, deviations: readonly number[]): Estimate => ({
  value,
  error: Math.sqrt((dot(deviations, deviations) * BATCHES) / (BATCHES - 1)),
});

export function importanceSample(density: Density, { draws, freedom }: Effort, key: string): Sampled {
  const uniform = uniforms(key);
  let fitted = { shape: laplace(density), level: 0 };
  for (const share of PILOTS) {
    const [points, logWeights]: [(readonly number[])[], number[]] = [[], []];
    const pilot = proposal(density, fitted.shape, freedom, uniform);
    pilot(share * draws, (point, logWeight) => {
      points.push(point);
      logWeights.push(logWeight);
    });
    fitted = refit(fitted.shape, points, logWeights);
  }

  const { shape, level } = fitted;
  const draw = proposal(density, shape, freedom, uniform);
  const origin = shape.centre.map(density.parameterOf);
  let [count, squaredWeights] = [0, 0];
  const batches = Array.from({ length: BATCHES }, () => {
    const batch = { mass: 0, first: new Float64Array(origin.length), second: new Float64Array(origin.length) };
    draw(draws / BATCHES, (point, logWeight) => {
      const weight = Math.exp(logWeight - level);
      count++;
      squaredWeights += weight ** 2;
      batch.mass += weight;
      for (let axis = 0; weight > 0 && axis < origin.length; axis++) {
        const value = density.parameterOf(point[axis]) - origin[axis];
        batch.first[axis] += weight * value;
        batch.second[axis] += weight * value * value;
      }
    });
    return batch;
  });

  const total = sum(batches.map(({ mass }) => mass));
  const elements = density.labels.map((label, axis) => {
    const shift = sum(batches.map(({ first }) => first[axis])) / total;
    const squares = batches.map(
      ({ mass, first, second }) => second[axis] - 2 * shift * first[axis] + shift ** 2 * mass,
    );
    const sd = Math.sqrt(sum(squares) / total);
    const ofMean = batches.map(({ mass, first }) => (first[axis] - shift * mass) / total);
    const ofSd = batches.map(({ mass }, batch) => (squares[batch] - sd ** 2 * mass) / (2 * sd * total));
    return { ...label, mean: estimateOf(origin[axis] + shift, ofMean), sd: estimateOf(sd, ofSd) };
  });
  const ofEvidence = batches.map(({ mass }) => mass / total - 1 / BATCHES);
  const logEvidence = estimateOf(level + Math.log(total / count), ofEvidence);
  return { logEvidence, elements, effectiveDraws: Math.round(total ** 2 / squaredWeights) };
}
