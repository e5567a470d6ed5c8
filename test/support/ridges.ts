// The paper's plane and banana, on data of our own.
import { BANANA, PAPER_PRIOR_SD } from "../../bench/problems/models.ts";
import { ridge } from "../../bench/problems/solved.ts";
import { callbackModel, normal } from "../../src/index.ts";
import { generator } from "./random.ts";

export const DIMENSION = BANANA.dimension;
export const PRIOR_VARIANCE = PAPER_PRIOR_SD ** 2;
export const DATA = generator(11).normals(100);

export const RIDGES = {
  plane: { ...ridge(DATA, 0), active: 1 },
  banana: { ...ridge(DATA, BANANA.curvature), active: BANANA.bent + 1 },
};

export const plane = RIDGES.plane.model;
export const banana = RIDGES.banana.model;

export const bananaWithoutGradient = callbackModel({
  prior: ({ param }) => param("theta", normal(0, PAPER_PRIOR_SD), DIMENSION),
  logLikelihood({ theta }) {
    const { bent, curvature } = BANANA;
    const mean = theta.reduce((sum, value, index) => sum + value + (index < bent ? curvature * value * value : 0), 0);
    return DATA.reduce((sum, y) => sum - 0.5 * (y - mean) ** 2, 0);
  },
});
