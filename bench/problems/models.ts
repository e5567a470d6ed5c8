// The models that are measured. Each is a function of its data, and gives a definition for `defineModel`.
import { normalDraws } from "../../examples/support/random.ts";
import {
  bernoulliLogit,
  beta,
  type Expression,
  gamma,
  halfCauchy,
  halfNormal,
  halfStudentT,
  logNormal,
  type ModelBuilder,
  matmul,
  mixture,
  normal,
  ordered,
  rungeKutta,
  solveOde,
  studentT,
  truncated,
} from "../../src/index.ts";
import { range, sumOf } from "../../src/numerics.ts";

export type Definition = (builder: ModelBuilder) => void;

type Values = number[] | Float64Array;
type Rows = number[][];

/** Of each parameter of the paper's plane, banana and toy. */
export const PAPER_PRIOR_SD = Math.sqrt(5000);

/** The paper's settings. */
export const BANANA = { dimension: 25, bent: 3, curvature: 0.001 };

const meanOf = (values: number[]): number => sumOf(values) / values.length;

/** Subtracts each column's mean, and with `scale` divides by its sd. */
function centreColumns(rows: Rows, scale: boolean): Rows {
  const columns = rows[0].map((_, column) => rows.map((row) => row[column]));
  const means = columns.map(meanOf);
  const sds = columns.map((values, column) => Math.sqrt(meanOf(values.map((value) => (value - means[column]) ** 2))));
  return rows.map((row) => row.map((value, column) => (value - means[column]) / (scale ? sds[column] : 1)));
}

/** The paper's banana: y sees the sum of d parameters, plus b times the squares of the first k. b = 0 is its plane. */
export function banana({ y, d, k, b }: { y: Values; d: number; k: number; b: number }): Definition {
  return ({ param, observe }) => {
    const theta = param("theta", normal(0, PAPER_PRIOR_SD), d);
    const bend = b === 0 ? 0 : theta.slice(0, k).square().sum().mul(b);
    observe(y, normal(theta.sum().add(bend), 1));
  };
}

/** The likelihood is the product over two axes of exp(−(θ/σ)²) / (1 + (θ/γ)²). */
export function toy({ sigma, gamma: widths }: { sigma: number[]; gamma: number[] }): Definition {
  return ({ param, factor }) => {
    const theta = param("theta", normal(0, PAPER_PRIOR_SD), 2);
    factor(theta.div(sigma).square().add(theta.div(widths).square().log1p()).neg());
  };
}

/** Linear regression with known noise. With a smoothing operator for G, it is the smoothing problem. */
export function linear({ G, y, noise = 1 }: { G: Rows; y: number[]; noise?: number }): Definition {
  return ({ param, observe }) => {
    observe(y, normal(matmul(G, param("theta", normal(0, 1), G[0].length)), noise));
  };
}

/** Each group's measurement, and its standard error. */
export interface Groups {
  readonly y: number[];
  readonly sigma: number[];
}

/** Data for the model of the eight schools: 24 groups that differ by about 4, each measured to within 1. */
export function sharpGroups(): Groups {
  const y = normalDraws(24, 3).map((draw) => 3 + Math.hypot(4, 1) * draw);
  return { y, sigma: y.map(() => 1) };
}

export function eightSchools({ y, sigma }: Groups): Definition {
  return ({ param, observe }) => {
    const mu = param("mu", normal(0, 5));
    const tau = param("tau", halfCauchy(5));
    observe(y, normal(param("theta", normal(mu, tau), y.length), sigma));
  };
}

export function arK({ K, y }: { K: number; y: number[] }): Definition {
  const lags = y.slice(K).map((_, row) => y.slice(row, row + K).reverse());
  return ({ param, observe }) => {
    const alpha = param("alpha", normal(0, 10));
    const slopes = param("beta", normal(0, 10), K);
    observe(y.slice(K), normal(matmul(lags, slopes).add(alpha), param("sigma", halfCauchy(2.5))));
  };
}

export function gaussMix({ y }: { y: number[] }): Definition {
  return ({ param, observe }) => {
    const [mu1, mu2] = param("mu", ordered(normal(0, 2)), 2);
    const [sigma1, sigma2] = param("sigma", halfNormal(2), 2);
    const theta = param("theta", beta(5, 5));
    observe(y, mixture([theta, theta.neg().add(1)], [normal(mu1, sigma1), normal(mu2, sigma2)]));
  };
}

/** The counts of prey and predators: `y_init` at time 0, and a row of `y` at each of the times `ts`. */
export interface Counts {
  readonly ts: number[];
  readonly y_init: number[];
  readonly y: Rows;
}

/** On the log scale a fixed step cannot take a population below 0. On the natural scale a step needs no exponential. */
interface Solver {
  readonly scale: "log" | "natural";
  /** Left out, the steps adapt. */
  readonly step?: number;
}

export function lotkaVolterra({ ts, y_init, y }: Counts, { scale, step }: Solver): Definition {
  return ({ param, observe }) => {
    const [a, b, c, d] = param("theta", truncated(normal([1, 0.05, 1, 0.05], [0.5, 0.05, 0.5, 0.05]), { lower: 0 }));
    const start = param("z_init", logNormal(Math.log(10), 1), 2);
    const logStart = start.log();
    const sigma = param("sigma", logNormal(-1, 1), 2);
    const preyGrowth = (predators: Expression): Expression => a.sub(b.mul(predators));
    const predatorGrowth = (prey: Expression): Expression => d.mul(prey).sub(c);
    const logSlopes = ([u, v]: Expression[]): Expression[] => [preyGrowth(v.exp()), predatorGrowth(u.exp())];
    const slopes = ([u, v]: Expression[]): Expression[] => [preyGrowth(v).mul(u), predatorGrowth(u).mul(v)];
    const solve = (derivative: typeof slopes, initial: Expression): Expression[] =>
      step ? rungeKutta(derivative, initial, ts, { step }) : solveOde(derivative, initial, ts);
    const logPaths = scale === "log" ? solve(logSlopes, logStart) : solve(slopes, start).map((path) => path.log());
    observe(y_init, logNormal(logStart, sigma));
    for (const [species, path] of logPaths.entries()) {
      observe(
        y.map((row) => row[species]),
        logNormal(path, sigma.at(species)),
      );
    }
  };
}

export function diamonds({ X, Y }: { X: Rows; Y: number[] }): Definition {
  const predictors = centreColumns(
    X.map((row) => row.slice(1)),
    false,
  );
  return ({ param, observe }) => {
    const slopes = param("b", normal(0, 1), predictors[0].length);
    const intercept = param("Intercept", studentT(3, 8, 10));
    observe(Y, normal(matmul(predictors, slopes).add(intercept), param("sigma", halfStudentT(3, 10))));
  };
}

export function radiataPine(y: number[], covariate: number[]): Definition {
  const centred = centreColumns(
    covariate.map((value) => [value]),
    false,
  ).flat();
  return ({ param, observe }) => {
    const sd = param("tau", gamma(3, 180000)).pow(-0.5);
    const alpha = param("alpha", normal(3000, sd.div(Math.sqrt(0.06))));
    const slope = param("beta", normal(185, sd.div(Math.sqrt(6))));
    observe(y, normal(slope.mul(centred).add(alpha), sd));
  };
}

export function logistic(y: number[] | boolean[] | Uint8Array, design: Values[], priorSd: number): Definition {
  return ({ param, observe }) => {
    observe(y, bernoulliLogit(matmul(design, param("w", normal(0, priorSd), design[0].length))));
  };
}

const withIntercept = (predictors: Rows): Rows => predictors.map((row) => [1, ...row]);

export function pima(y: number[], predictors: Rows): Definition {
  return logistic(y, withIntercept(predictors), 10);
}

export function sonar(y: number[], predictors: Rows): Definition {
  return logistic(y, withIntercept(centreColumns(predictors, true)), 1);
}

/** Draws from a standard normal. */
const DECAY_NOISE = [
  -0.30732318031784417, -0.7770175500581161, -1.719654795152955, 1.654420626718161, 0.03861443338734969,
  0.981033725549114, 0.08289234726104167, 0.5056174215386237, -0.822880427672487, -0.36163309621931256,
  -1.2449591736711114, 1.1359652692936448, -0.09066712154630002, -2.0233295708383645, 0.29486337459350626,
  -0.2430138275017312, -1.8294973578680462, 1.2707975864351115, -1.2909839781639618, -0.14368998926570403,
];

/** A sum of six exponential decays, seen at 20 times. Any order of the six fits as well, so it has 720 modes. */
export function decays(): Definition {
  const [terms, noise] = [range(6), 0.02];
  const times = range(20).map((index) => 0.1 * 1.3 ** index);
  const y = times.map((time, row) =>
    terms.reduce((sum, k) => sum + Math.exp(-0.1 * 2.5 ** k * time), noise * DECAY_NOISE[row]),
  );
  return ({ param, observe }) => {
    const amplitudes = param("amplitude", logNormal(0, 1), terms.length);
    const rates = param("rate", logNormal(0, 1.5), terms.length);
    const curves = terms.map((k) => rates.at(k).mul(times).neg().exp().mul(amplitudes.at(k)));
    observe(
      y,
      normal(
        curves.reduce((sum, curve) => sum.add(curve)),
        noise,
      ),
    );
  };
}
