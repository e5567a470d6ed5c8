import { defineModel, normal } from "../../src/index.ts";

const SD = 0.3;

/** A scalar, a vector, a vector of one, and a tracked quantity. The data inform two directions of five. */
export const model = defineModel(({ param, observe, track }) => {
  const mu = param("mu", normal(0, 1));
  const theta = param("theta", normal([-3, 0, 3], 1));
  param("single", normal(10, 1), 1);
  observe([1], normal(mu, SD));
  observe([2], normal(track("total", theta.sum()), SD));
});

export const logLikelihoodAt = ({ mu, total }) =>
  -((mu - 1) ** 2 + (total - 2) ** 2) / (2 * SD ** 2) - Math.log(2 * Math.PI * SD ** 2);
