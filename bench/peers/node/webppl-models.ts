// The problems as plain functions for WebPPL to call, which is faster than its own language. Priors are N(0, I).
import { readFileSync } from "node:fs";
import { join } from "node:path";
import normalCdf from "@stdlib/stats-base-dists-normal-cdf";
import normalQuantile from "@stdlib/stats-base-dists-normal-quantile";
import { LOG_ROOT_TWO_PI, range, sumOf } from "../../../src/numerics.ts";
import { banana, logistic, lotkaVolterra } from "../../speed/baseline/likelihoods.ts";
import type { RaceProblem } from "../exchange.ts";

export interface WhitenedModel {
  readonly dimension: number;
  constrain(point: Float64Array): Float64Array;
  logLikelihood(point: Float64Array): number;
}

type Rows = number[][];

const readJson = <Data>(folder: string): Data => JSON.parse(readFileSync(join(folder, "data.json"), "utf8"));
const identity = (point: Float64Array): Float64Array => point;

function regression(design: Rows, y: number[], slopes: Float64Array, sd: number): number {
  let misfit = 0;
  for (let row = 0; row < y.length; row++) {
    let error = y[row];
    for (let column = 0; column < design[row].length; column++) error -= design[row][column] * slopes[column];
    misfit += error * error;
  }
  return (-0.5 * misfit) / (sd * sd) - y.length * (Math.log(sd) + LOG_ROOT_TWO_PI);
}

function bananaModel(folder: string): WhitenedModel {
  const { y, d, k, b } = readJson<{ y: number[]; d: number; k: number; b: number }>(folder);
  const priorSd = Math.sqrt(5000);
  const likelihood = banana({ dimension: d, priorSd, bent: k, curvature: b, observations: Float64Array.from(y) });
  return {
    dimension: d,
    constrain: (point) => point.map((value) => priorSd * value),
    logLikelihood: (point) => likelihood(point, 0),
  };
}

function smoothing(folder: string): WhitenedModel {
  const { G, y } = readJson<{ G: Rows; y: number[] }>(folder);
  return { dimension: G[0].length, constrain: identity, logLikelihood: (point) => regression(G, y, point, 1) };
}

function arK(folder: string): WhitenedModel {
  const { K, y } = readJson<{ K: number; y: number[] }>(folder);
  const outcomes = y.slice(K);
  const design = outcomes.map((_, row) => [1, ...y.slice(row, row + K).reverse()]);
  const constrain = (point: Float64Array): Float64Array =>
    point.map((value, index) => (index <= K ? 10 * value : 2.5 * Math.tan((Math.PI / 2) * normalCdf(value, 0, 1))));
  return {
    dimension: K + 2,
    constrain,
    logLikelihood(point) {
      const parameters = constrain(point);
      return regression(design, outcomes, parameters, parameters[K + 1]);
    },
  };
}

function populations(folder: string): WhitenedModel {
  const { y_init, y } = readJson<{ y_init: number[]; y: Rows }>(folder);
  const [prey, predators] = range(2).map((species) => Float64Array.from([y_init, ...y], (row) => row[species]));
  const likelihood = lotkaVolterra({ prey, predators, steps: 4 });
  const positive = (mean: number, sd: number) => {
    const mass = normalCdf(mean / sd, 0, 1);
    return (value: number): number => mean - sd * normalQuantile(mass * normalCdf(-value, 0, 1), 0, 1);
  };
  const logNormal = (centre: number) => (value: number) => Math.exp(centre + value);
  const rates = [positive(1, 0.5), positive(0.05, 0.05)];
  const maps = [...rates, ...rates, ...[Math.log(10), Math.log(10), -1, -1].map(logNormal)];
  const constrain = (point: Float64Array): Float64Array => point.map((value, index) => maps[index](value));
  return { dimension: maps.length, constrain, logLikelihood: (point) => likelihood(constrain(point), 0) };
}

function sonar(folder: string): WhitenedModel {
  const lines = readFileSync(join(folder, "data.csv"), "utf8").trim().split(/\r?\n/).slice(1);
  const rows = lines.map((line) => line.split(",").map(Number));
  const columns = rows[0].length;
  const design = new Float64Array(rows.length * columns).fill(1);
  for (let column = 1; column < columns; column++) {
    const mean = sumOf(rows.map((row) => row[column])) / rows.length;
    const sd = Math.sqrt(sumOf(rows.map((row) => (row[column] - mean) ** 2)) / rows.length);
    for (const [index, row] of rows.entries()) design[index * columns + column] = (row[column] - mean) / sd;
  }
  const likelihood = logistic({ columns, design, outcomes: Uint8Array.from(rows, ([outcome]) => outcome) });
  return { dimension: columns, constrain: identity, logLikelihood: (point) => likelihood(point, 0) };
}

export const MODELS: Record<RaceProblem, (folder: string) => WhitenedModel> = {
  plane: bananaModel,
  banana: bananaModel,
  smoothing,
  arK,
  lotka_volterra: populations,
  sonar,
};
