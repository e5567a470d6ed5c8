// Regression by a Gaussian process with a squared exponential kernel, whose function is integrated out.

import { multivariateNormal } from "../../src/model/distributions/multivariate-normal.ts";
import { logNormal } from "../../src/model/distributions/positive.ts";
import { diagonalMatrix } from "../../src/model/matrices.ts";
import type { Definition } from "./models.ts";
import { normals } from "./timed.ts";

const POINTS = 200;
const times = Array.from(normals(11, POINTS, 1));
const errors = normals(12, POINTS, 0.3);

export const processData = { times, values: times.map((time, index) => Math.sin(2 * time) + errors[index]) };
export type ProcessData = typeof processData;

export const processModel: Definition = ({ param, observe }) => {
  const [height, scale, noise] = ["height", "scale", "noise"].map((name) => param(name, logNormal(0, 1)));
  const squaredGaps = times.map((a) => times.map((b) => (a - b) ** 2));
  const kernel = scale.pow(-2).mul(-0.5).mul(squaredGaps).exp().mul(height.square());
  observe(processData.values, multivariateNormal(0, kernel.add(diagonalMatrix(times.map(() => noise.square())))));
};
