// A regression with known noise, for which everything after a fit has a closed form.
import { defineModel, normal } from "../../src/index.ts";
import { stanModel } from "../../src/stan/index.ts";

export const X = Array.from({ length: 22 }, (_, row) => (row === 3 ? 9 : Math.sin(3 * row)));
export const Y = X.map((x, row) => 0.8 * x + Math.cos(7 * row) + (row === 3 ? 9 : 0));
export const first = (count) => ({ x: X.slice(0, count), y: Y.slice(0, count) });
export const rest = (count) => ({ x: X.slice(count), y: Y.slice(count) });

const logNormal = (gap, variance) => -(gap * gap) / (2 * variance) - Math.log(2 * Math.PI * variance) / 2;

/** y ~ N(slope · x, 1), with slope ~ N(centre, scale). */
export function exact({ x, y, centre = 0, scale = 2 }) {
  let [mean, variance, logEvidence] = [centre, scale ** 2, 0];
  const logPredictive = (at, value) => logNormal(value - mean * at, 1 + variance * at * at);
  for (const [row, at] of x.entries()) {
    logEvidence += logPredictive(at, y[row]);
    const precision = 1 / variance + at * at;
    [mean, variance] = [(mean / variance + at * y[row]) / precision, 1 / precision];
  }
  return { mean, sd: Math.sqrt(variance), logEvidence, logPredictive };
}

export const exactLoo = ({ x, y }) =>
  x.map((at, row) => exact({ x: x.toSpliced(row, 1), y: y.toSpliced(row, 1) }).logPredictive(at, y[row]));

export const program = (likelihood = "y ~ normal(slope * x, 1);", more = "", functions = "") => `
  functions { ${functions} }
  data { int N; vector[N] x; vector[N] y; real centre; real scale; }
  parameters { real slope; }
  transformed parameters { vector[N] mu = slope * x; }
  model { slope ~ normal(centre, scale); ${likelihood} }
  generated quantities { ${more} }`;

export const inStan = ({ x, y, centre = 0, scale = 2 }, text = program()) =>
  stanModel(text, { N: x.length, x, y, centre, scale });

export const FORMS = {
  defineModel: async ({ x, y, centre = 0, scale = 2 }) =>
    defineModel(({ param, observe }) => observe(y, normal(param("slope", normal(centre, scale)).mul(x), 1), "y")),
  Stan: inStan,
};
