// The paper's plane and banana, on data of our own.
import { exactBanana } from "../../examples/support/exact-banana.ts";
import { callbackModel, defineModel, normal } from "../../src/index.ts";
import { generator } from "./random.ts";

export const DIMENSION = 25;
export const PRIOR_VARIANCE = 5000;
export const DATA = generator(11).normals(100);
const BEND = 0.001;

const declare = ({ param }) => param("theta", normal(0, Math.sqrt(PRIOR_VARIANCE)), DIMENSION);

export const plane = defineModel((builder) => builder.observe(DATA, normal(declare(builder).sum(), 1)));

export const banana = defineModel((builder) => {
  const theta = declare(builder);
  builder.observe(DATA, normal(theta.sum().add(theta.slice(0, 3).square().sum().mul(BEND)), 1));
});

export const bananaWithoutGradient = callbackModel({
  prior: declare,
  logLikelihood({ theta }) {
    const mean = theta.reduce((sum, value, index) => sum + value + (index < 3 ? BEND * value * value : 0), 0);
    return DATA.reduce((sum, y) => sum - 0.5 * (y - mean) ** 2, 0);
  },
});

const exactRidge = (curvature) =>
  exactBanana({ y: DATA, dimension: DIMENSION, priorSd: Math.sqrt(PRIOR_VARIANCE), curvature });

export const RIDGES = {
  plane: { model: plane, active: 1, exact: () => exactRidge(0) },
  banana: { model: banana, active: 4, exact: () => exactRidge(BEND) },
};
