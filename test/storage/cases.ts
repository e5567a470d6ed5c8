// The models and runs behind test/fixtures. Released fixtures must open for ever, so never change these.
import { callbackModel, defineModel, halfNormal, matmul, normal, poissonLog } from "../../src/index.ts";

export const FIXTURES = new URL("../fixtures/version-1/", import.meta.url);

/** θ ~ N(0, I) in two dimensions, and one observation 1.5 ~ N(θ₀ + θ₁, 0.2). */
export const ridge = defineModel(({ param, observe, track }) => {
  observe([1.5], normal(track("sum", param("theta", normal(0, 1), 2).sum()), 0.2));
});

export const ridgeCallback = callbackModel({
  prior: ({ param, track }) => track("sum", param("theta", normal(0, 1), 2).sum()),
  logLikelihood: ({ theta }) => -12.5 * (theta[0] + theta[1] - 1.5) ** 2 - Math.log(0.2 * Math.sqrt(2 * Math.PI)),
});

export const RIDGE = { sum: (1.5 * 2) / 2.04, logEvidence: -(1.5 ** 2) / 4.08 - Math.log(2 * Math.PI * 2.04) / 2 };

const base = { seed: 1, particles: 64, schedule: [0.02, 0.06, 0.15, 0.3, 0.5, 0.75, 1], resampleThreshold: 1 };
const inner = { ...base, innerParticles: 2, inactiveProposal: "gaussian", subspace: { dimension: 1 } };
const basis = [[Math.SQRT1_2, Math.SQRT1_2]];

/** Each checkpoint is taken after `stages` stages, late enough to hold all that its method carries. */
export const CHECKPOINTS = {
  auto: { stages: 3, options: base },
  smc: { stages: 3, options: { ...base, method: "smc" } },
  "as-mh": {
    stages: 4,
    options: { method: "as-mh", seed: 1, particles: 500, chains: 2, innerParticles: 1, subspace: { basis } },
  },
  "as-smc": { stages: 3, options: { ...inner, method: "as-smc" } },
  "adaptive-as-smc": { stages: 3, options: { ...inner, method: "adaptive-as-smc", inactiveProposal: "student" } },
  "as-smc2": { stages: 3, options: { ...inner, method: "as-smc2" } },
  hybrid: { stages: 5, options: { ...inner, method: "hybrid" } },
  callback: { stages: 3, options: { ...base, method: "smc" }, model: ridgeCallback },
};

const DESIGN = [
  [0.5, -1],
  [1.5, 0.25],
  [-0.75, 0.5],
  [0.1, 0.9],
];
const [GROUPS, COUNTS] = [
  [0, 1, 1, 0],
  [1, 4, 0, 2],
];

/** Its tapes hold a matrix product, a gather, a scatter and a special function. */
export const counts = defineModel(({ param, observe, track }) => {
  const scale = param("scale", halfNormal(1));
  const effects = track("effects", param("raw", normal(0, 1), 2).mul(scale));
  observe(COUNTS, poissonLog(matmul(DESIGN, param("slopes", normal(0, 1), 2)).add(effects.gather(GROUPS))));
});

export function countsLogLikelihood({ slopes, effects }) {
  return COUNTS.reduce((sum, count, row) => {
    const rate = DESIGN[row][0] * slopes[0] + DESIGN[row][1] * slopes[1] + effects[GROUPS[row]];
    return sum + count * rate - Math.exp(rate) - Math.log([1, 1, 2, 6, 24][count]);
  }, 0);
}

const MEASURED = Array.from({ length: 14 }, (_, group) => 3 * Math.sin(2.4 * group));
const ERRORS = MEASURED.map((_, group) => 0.2 + (group % 3));

/** μ ~ N(0, 2), τ ~ halfNormal(2), aⱼ ~ N(μ, τ), and each of `MEASURED` ~ N(aⱼ, its error). */
export const groups = defineModel(({ param, observe }) => {
  observe(MEASURED, normal(param("a", normal(param("mu", normal(0, 2)), param("tau", halfNormal(2))), 14), ERRORS));
});

/** By quadrature over τ. */
export const GROUPS_LOG_EVIDENCE = -32.40951;

const effort = { seed: 1, effort: { evaluations: 1200 } };

/** The release that added guides and efforts wrote these, in the same version. The first holds draws from its guide. */
export const LATER_CHECKPOINTS = {
  guide: { stages: 0, model: groups, options: { seed: 1, particles: 128 } },
  "effort-climbing": { stages: 1, model: ridge, options: effort },
  "effort-drawing": { stages: 6, model: ridge, options: effort },
};
