import { defineModel, normal } from "../../src/index.ts";

export const logNormalDensity = (x, mean, variance) =>
  -((x - mean) ** 2 / variance + Math.log(2 * Math.PI * variance)) / 2;

const PRIOR_SD = 2;

/** mu ~ N(0, 2²), and each row is N(mu, 1). */
export const meanModel = (data) =>
  defineModel(({ param, observe }) => observe(data, normal(param("mu", normal(0, PRIOR_SD)), 1), "y"));

/** The mean and variance of a new row of `meanModel`, after `count` rows with this sum. */
export function predictiveOf(sum, count) {
  const variance = 1 / (count + PRIOR_SD ** -2);
  return { mean: sum * variance, variance: 1 + variance };
}

export function exactLoo(data) {
  const sum = data.reduce((total, value) => total + value, 0);
  return Array.from(data, (value) => {
    const { mean, variance } = predictiveOf(sum - value, data.length - 1);
    return logNormalDensity(value, mean, variance);
  });
}

export const DATA = [0.3, 1.9, 1.1, -0.4, 2.4, 0.8, 1.5, 0.1, 1.2, 2.9, 0.6, 1.4];
