// The joint densities of data and parameters, written a second time in plain code, with every constant.
import { simpson, sum } from "../../../examples/support/quadrature.ts";
import type { Counts } from "../../problems/models.ts";
import { type Label, labelsOf } from "../answer.ts";
import { dot, type Matrix } from "./cholesky.ts";

export interface Density {
  readonly labels: readonly Label[];
  /** A point from which Newton's method finds the mode. */
  readonly start: readonly number[];
  /** The log of likelihood × prior, in unbounded coordinates. */
  logAt(point: readonly number[]): number;
  /** The parameter that a coordinate stands for. */
  parameterOf(coordinate: number): number;
}

const LOG_ROOT_TWO_PI = 0.5 * Math.log(2 * Math.PI);

export const logNormalDensity = (value: number, mean: number, sd: number): number =>
  -0.5 * ((value - mean) / sd) ** 2 - Math.log(sd) - LOG_ROOT_TWO_PI;

export const logHalfCauchy = (value: number, scale: number): number =>
  Math.log((2 * scale) / (Math.PI * (scale ** 2 + value ** 2)));

/** Each column less its mean, over its sd. */
export function standardised(rows: Matrix): Matrix {
  const columns = rows[0].map((_, column) => {
    const mean = sum(rows.map((row) => row[column])) / rows.length;
    const centred = rows.map((row) => row[column] - mean);
    const sd = Math.sqrt(dot(centred, centred) / rows.length);
    return centred.map((value) => value / sd);
  });
  return rows.map((_, row) => columns.map((values) => values[row]));
}

/** Logistic regression with an intercept. */
export function logisticDensity(y: readonly number[], predictors: Matrix, priorSd: number): Density {
  const length = predictors[0].length + 1;
  const signed = predictors.flatMap((row, index) => [1, ...row].map((value) => (y[index] ? value : -value)));
  // Four rows are taken at a time, for speed. Each row of zeros that fills the last four adds log(1/2).
  const padding = (4 - (y.length % 4)) % 4;
  const design = new Float64Array((y.length + padding) * length);
  design.set(signed);
  const constant = length * logNormalDensity(0, 0, priorSd) + padding * Math.LN2;
  const w = new Float64Array(length);
  return {
    labels: labelsOf("w", length),
    start: Array.from(w),
    parameterOf: (coordinate) => coordinate,
    logAt(point) {
      w.set(point);
      let total = constant - dot(point, point) / (2 * priorSd ** 2);
      for (let first = 0; first < design.length; first += 4 * length) {
        let a = 0;
        let b = 0;
        let c = 0;
        let d = 0;
        for (let column = 0, at = first; column < length; column++, at++) {
          const weight = w[column];
          a -= design[at] * weight;
          b -= design[at + length] * weight;
          c -= design[at + 2 * length] * weight;
          d -= design[at + 3 * length] * weight;
        }
        total -= Math.log((1 + Math.exp(a)) * (1 + Math.exp(b)) * (1 + Math.exp(c)) * (1 + Math.exp(d)));
      }
      return total;
    },
  };
}

/** The means and sds of the rates' priors, which are cut off at 0. */
const RATE_PRIORS = [
  [1, 0.5],
  [0.05, 0.05],
  [1, 0.5],
  [0.05, 0.05],
];

const logMassAboveZero = ([mean, sd]: number[]): number =>
  Math.log(0.5 + sum(simpson(0, mean, 200).map(({ at, weight }) => weight * Math.exp(logNormalDensity(at, mean, sd)))));

/** In the logs of the parameters. It takes the model's Runge–Kutta steps, so that both have the same posterior. */
export function lotkaVolterraDensity({ ts, y_init, y }: Counts, step: number): Density {
  const steps = [0, ...ts.map((time, row) => Math.round((time - (ts[row - 1] ?? 0)) / step))];
  const logCounts = [y_init, ...y].map((row) => row.map(Math.log));
  const constant = -sum(RATE_PRIORS.map(logMassAboveZero)) - sum(logCounts.flat());
  return {
    labels: [...labelsOf("theta", 4), ...labelsOf("z_init", 2), ...labelsOf("sigma", 2)],
    start: [0.55, 0.028, 0.8, 0.024, 34, 6, 0.25, 0.25].map(Math.log),
    parameterOf: Math.exp,
    logAt(point) {
      const parameters = point.map(Math.exp);
      const [a, b, c, d, , , preyNoise, predatorNoise] = parameters;
      let total = constant;
      for (const [rate, [mean, sd]] of RATE_PRIORS.entries()) {
        total += logNormalDensity(parameters[rate], mean, sd) + point[rate];
      }
      for (const species of [0, 1]) {
        total += logNormalDensity(point[4 + species], Math.log(10), 1) + logNormalDensity(point[6 + species], -1, 1);
      }
      let [u, v] = [point[4], point[5]];
      for (const [row, [prey, predators]] of logCounts.entries()) {
        for (let taken = 0; taken < steps[row]; taken++) {
          const u1 = a - b * Math.exp(v);
          const v1 = d * Math.exp(u) - c;
          const u2 = a - b * Math.exp(v + (step / 2) * v1);
          const v2 = d * Math.exp(u + (step / 2) * u1) - c;
          const u3 = a - b * Math.exp(v + (step / 2) * v2);
          const v3 = d * Math.exp(u + (step / 2) * u2) - c;
          const u4 = a - b * Math.exp(v + step * v3);
          const v4 = d * Math.exp(u + step * u3) - c;
          u += (step / 6) * (u1 + 2 * u2 + 2 * u3 + u4);
          v += (step / 6) * (v1 + 2 * v2 + 2 * v3 + v4);
        }
        total += logNormalDensity(prey, u, preyNoise) + logNormalDensity(predators, v, predatorNoise);
      }
      // Far out in the tails the path overflows, and fits nothing.
      return Number.isNaN(total) ? -Infinity : total;
    },
  };
}
