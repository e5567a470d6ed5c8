// Ordinary models on which tempering from the prior goes wrong, each with an answer that no sampler made.
import {
  defineModel,
  dirichlet,
  type Expression,
  halfCauchy,
  halfNormal,
  logNormal,
  logSumExp,
  type Model,
  type ModelBuilder,
  mixture,
  normal,
  ordered,
  rungeKutta,
  solveOde,
  uniform,
  where,
} from "../../src/index.ts";
import { range, sumOf } from "../../src/numerics.ts";

/** The posterior mean and sd of one number of a quantity. */
export type Moments = readonly [name: string, index: number, mean: number, sd: number];

/** A definition to compile, or a callback model. */
export type Posed = {
  readonly name: string;
  /** Whether a warning will do in place of the right answer. */
  readonly mayWarn?: boolean;
} & ({ define(builder: ModelBuilder): void } | { readonly model: Model });

export interface Exact {
  /** By closed form or quadrature, as are the moments. */
  readonly logEvidence: number;
  readonly moments: readonly Moments[];
}

export type HardInput = Posed & Exact;

export const modelOfInput = (input: Posed): Model => ("model" in input ? input.model : defineModel(input.define));

/** Normal numbers from Lehmer's generator, by the cosine half of Box and Muller's method. */
export function noise(stream: number, length: number): number[] {
  const modulus = 2 ** 31 - 1;
  let state = 1234567 * stream;
  const next = (): number => {
    state = (48271 * state) % modulus;
    return state / modulus;
  };
  return range(length).map(() => Math.sqrt(-2 * Math.log(next())) * Math.cos(2 * Math.PI * next()));
}

const farMean: HardInput = {
  name: "far mean",
  define({ param, observe }) {
    observe(
      noise(12, 50).map((e) => 170 + e),
      normal(param("mu", normal(0, 10)), param("sigma", halfCauchy(1))),
    );
  },
  logEvidence: -222.942,
  moments: [["mu", 0, 169.996, 0.148]],
};

const farIntercept: HardInput = {
  name: "far intercept",
  define({ param, observe }) {
    const [a, b] = [param("a", normal(0, 25)), param("b", normal(0, 10))];
    const y = noise(6, 100).map((e, row) => 20 + 0.3 * row + 0.3 * e);
    observe(y, normal(b.mul(range(100).map((row) => 1920 + row)).add(a), param("sigma", halfNormal(5))));
  },
  logEvidence: -283.72,
  moments: [["b", 0, 0.29961, 0.00105]],
};

const sharpGroups = (groups: number, error: number, logEvidence: number, mean: number, sd: number): HardInput => ({
  name: `sharp groups, ${groups}`,
  define({ param, observe }) {
    const effects = param("a", normal(param("mu", normal(0, 20)), param("tau", halfNormal(10))), groups);
    observe(
      noise(11, groups).map((e) => 10 + 5 * e),
      normal(effects, error),
    );
  },
  logEvidence,
  moments: [["tau", 0, mean, sd]],
});

const spike = (dimension: number, logEvidence: number, sd: number): HardInput => ({
  name: `spike, d = ${dimension}`,
  define({ param, factor }) {
    const x = param("x", normal(0, 3), dimension);
    const part = (share: number, width: number): Expression =>
      normal(0, width).logDensity(x).sum().add(Math.log(share));
    factor(logSumExp([part(0.1, 1), part(0.9, 0.1)]));
  },
  logEvidence,
  moments: [["x", 0, 0, sd]],
});

/** The unit ball's mass beyond that of the cube, which is 1. A coordinate's variance is 1/7 in the one and 3 in the other. */
const BALL = (1999 * ((8 * Math.PI ** 2) / 15)) / 6 ** 5;

const plateau: HardInput = {
  name: "plateau",
  define({ param, factor }) {
    factor(where(param("x", uniform(-3, 3), 5).square().sum().lessThan(1), Math.log(2000), 0));
  },
  logEvidence: Math.log1p(BALL),
  moments: [["x", 0, 0, Math.sqrt((3 + BALL / 7) / (1 + BALL))]],
};

const thinSupport: HardInput = {
  name: "thin support",
  define({ param, factor }) {
    factor(param("x", uniform(-100, 100), 2).sub(7).abs().div(-3).add(1).max(0).log());
  },
  logEvidence: 2 * Math.log(3 / 200),
  moments: [["x", 0, 7, Math.sqrt(1.5)]],
};

/** A fixed step is unstable at the posterior's edge, and must bring a warning. */
const fastAbsorption = (isAdaptive: boolean): HardInput => ({
  name: isAdaptive ? "fast absorption, solveOde" : "fast absorption",
  define({ param, observe, track }) {
    const [a, k] = [param("a", logNormal(2, 1)), param("k", logNormal(-1, 0.5))];
    const flow = ([gut, blood]: Expression[]): Expression[] => [a.mul(gut).neg(), a.mul(gut).sub(k.mul(blood))];
    const times = [0.5, 1, 2, 4, 8];
    const [, blood] = isAdaptive ? solveOde(flow, [10, 0], times) : rungeKutta(flow, [10, 0], times, { step: 0.1 });
    observe([8.7, 7.3, 5.6, 3, 0.9], normal(blood, 0.3));
    track("logA", a.log());
  },
  logEvidence: -1.765,
  moments: [["logA", 0, 2.7, 0.669]],
  mayWarn: !isAdaptive,
});

function labels(): HardInput {
  const y = noise(10, 100).map((e, row) => 12 * ((row % 5) - 2) + e);
  // The clusters lie 12 sds apart, so a component is any one of them, and its weight is Beta(21, 84).
  const precision = 20 + 1 / 400;
  const centres = range(5).map((cluster) => sumOf(y.filter((_, row) => row % 5 === cluster)) / precision);
  const mean = sumOf(centres) / 5;
  const sd = Math.sqrt(sumOf(centres.map((centre) => (centre - mean) ** 2)) / 5 + 1 / precision);
  return {
    name: "labels",
    define({ param, observe }) {
      const components = [...param("mu", normal(0, 20), 5)].map((centre) => normal(centre, 1));
      observe(y, mixture(param("weights", dirichlet([1, 1, 1, 1, 1])), components));
    },
    logEvidence: -328.116,
    moments: range(5).flatMap((index): Moments[] => [
      ["mu", index, mean, sd],
      ["weights", index, 0.2, Math.sqrt(0.16 / 106)],
    ]),
  };
}

const steps: HardInput = {
  name: "steps",
  define({ param, observe }) {
    const [ends, heights] = [
      [6, 12, 22, 28, 50, 80, 100],
      [0, 1.4, -0.1, 1, -1.1, 0.2, 1.2],
    ];
    const times = range(100).map((row) => row + 1);
    const y = noise(5, 100).map((e, row) => heights[ends.findIndex((end) => times[row] <= end)] + 0.3 * e);
    const [changes, levels] = [param("changes", ordered(uniform(0, 100)), 6), param("levels", normal(0, 2), 7)];
    const path = [...changes].reduce(
      (before, change, index) => where(change.lessThan(times), levels.at(index + 1), before),
      levels.at(0),
    );
    observe(y, normal(path, 0.3));
  },
  logEvidence: -70.4,
  moments: [],
  mayWarn: true,
};

const horseshoe: HardInput = {
  name: "horseshoe",
  define({ param, observe, track }) {
    const tau = param("tau", halfCauchy(1));
    const theta = param("theta", normal(0, tau.mul(param("lambda", halfCauchy(1), 40))));
    observe(
      noise(8, 40).map((e, row) => ([8, -5, 3][row] ?? 0) + e),
      normal(theta, 1),
    );
    track("logTau", tau.log());
  },
  logEvidence: -75.425,
  moments: [["logTau", 0, -1.102, 0.529]],
};

const eggBox = (dimension: number, logEvidence: number): HardInput => ({
  name: `egg box, d = ${dimension}`,
  define({ param, factor }) {
    const waves = [
      ...param("x", uniform(0, 10 * Math.PI), dimension)
        .div(2)
        .cos(),
    ];
    factor(
      waves
        .reduce((product, wave) => product.mul(wave))
        .add(2)
        .pow(5),
    );
  },
  logEvidence,
  moments: [],
  mayWarn: true,
});

export const HARD_INPUTS: readonly HardInput[] = [
  farMean,
  farIntercept,
  sharpGroups(8, 0.02, -26.062, 4.634, 1.514),
  sharpGroups(20, 0.02, -62.569, 4.664, 0.817),
  sharpGroups(100, 0.2, -308.467, 5.029, 0.363),
  spike(5, -10.114, 0.283),
  spike(10, -20.223, 0.255),
  plateau,
  thinSupport,
  fastAbsorption(false),
  fastAbsorption(true),
  labels(),
  steps,
  horseshoe,
  eggBox(2, 235.856),
  eggBox(5, 226.191),
];
