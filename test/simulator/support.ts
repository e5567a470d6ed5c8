import { normal, simulatorModel } from "../../src/index.ts";

export const DATA = [1.2, -0.4];
export const NOISE = 0.3;
export const line = ({ x }) => [x[0] + x[1], x[0] - x[1]];

/** Two readings of three standard normal inputs, which are independent and each have the variance 2. */
export const linear = (changes = {}) =>
  simulatorModel({
    prior: ({ param }) => void param("x", normal(0, 1), 3),
    simulate: line,
    data: DATA,
    noise: NOISE,
    ...changes,
  });

const variance = 2 + NOISE ** 2;
export const EXACT = {
  logEvidence: -Math.log(2 * Math.PI * variance) - (DATA[0] ** 2 + DATA[1] ** 2) / (2 * variance),
  mean: (DATA[0] + DATA[1]) / variance,
};
