// The problems of the paper's experiments, each with simulated data and its exact posterior.
import { exactBanana } from "../../examples/support/exact-banana.ts";
import { type ExactPosterior, normalDensity, simpson, sum } from "../../examples/support/quadrature.ts";
import { normalDraws } from "../../examples/support/random.ts";
import { defineModel, type Model } from "../../src/index.ts";
import * as models from "./models.ts";

export interface SolvedProblem {
  readonly name: string;
  readonly model: Model;
  readonly exact: ExactPosterior;
}

/** The banana on the data `y`, or with no curvature, the plane. Its quadrature waits until it is asked for. */
export function ridge(y: number[], curvature: number): { model: Model; exact(): ExactPosterior } {
  const { dimension, bent } = models.BANANA;
  return {
    model: defineModel(models.banana({ y, d: dimension, k: bent, b: curvature })),
    exact: () => exactBanana({ y, dimension, priorSd: models.PAPER_PRIOR_SD, curvature }),
  };
}

function simulatedRidge(name: string, curvature: number): SolvedProblem {
  const { model, exact } = ridge(normalDraws(100, 1), curvature);
  return { name, model, exact: exact() };
}

export const plane = (): SolvedProblem => simulatedRidge("plane", 0);
export const banana = (): SolvedProblem => simulatedRidge("banana", models.BANANA.curvature);

const TOY = { sigma: [10, 50], gamma: [1e12, 0.1] };

/** Integrals along one of the toy's axes, which are independent at every temperature. */
function toyAxis(axis: number, temperature: number): { mass: number; variance: number; squaredScore: number } {
  const [sigma, gamma] = [TOY.sigma[axis], TOY.gamma[axis]];
  // θ = scale·sinh(u) puts nodes both in the narrow peak and in the wide tails.
  const scale = Math.min(sigma, gamma);
  const reach = Math.asinh((10 * models.PAPER_PRIOR_SD) / scale);
  let [mass, squares, scores] = [0, 0, 0];
  for (const { at, weight } of simpson(-reach, reach, 1000)) {
    const theta = scale * Math.sinh(at);
    const logLikelihood = -((theta / sigma) ** 2) - Math.log1p((theta / gamma) ** 2);
    const score = (2 * theta) / sigma ** 2 + (2 * theta) / (gamma ** 2 + theta ** 2);
    const density = normalDensity(theta, models.PAPER_PRIOR_SD ** 2) * Math.exp(temperature * logLikelihood);
    const piece = weight * scale * Math.cosh(at) * density;
    mass += piece;
    squares += piece * theta ** 2;
    scores += piece * score ** 2;
  }
  return { mass, variance: squares / mass, squaredScore: scores / mass };
}

/** The second axis's share of the trace of the toy's gradient matrix, which is diagonal, at a temperature. */
export function exactToyShare(temperature: number): number {
  const [first, second] = [0, 1].map((axis) => toyAxis(axis, temperature).squaredScore);
  return second / (first + second);
}

export function toy(): SolvedProblem {
  const model = defineModel(models.toy(TOY));
  const axes = [toyAxis(0, 1), toyAxis(1, 1)];
  const logEvidence = sum(axes.map(({ mass }) => Math.log(mass)));
  return { name: "toy", model, exact: { logEvidence, mean: [0, 0], sd: axes.map((axis) => Math.sqrt(axis.variance)) } };
}

/**
 * A linear inverse problem with no spectral gap: θ ~ N(0, I) in 100 dimensions, and row k of 40 observes the k-th
 * cosine mode of θ with a gain of 100/k² and unit noise. The modes are orthonormal, so each is a problem of its own.
 */
export function smoothing(): SolvedProblem {
  const [dimension, rows] = [100, 40];
  const noise = normalDraws(rows, 2);
  const modes = noise.map((draw, row) => {
    const gain = 100 / (row + 1) ** 2;
    const shape = Array.from(
      { length: dimension },
      (_, index) => Math.sqrt(2 / dimension) * Math.cos((Math.PI * (row + 1) * (index + 0.5)) / dimension),
    );
    const variance = 1 + gain ** 2;
    return { gain, shape, variance, y: Math.sqrt(variance) * draw };
  });
  const operator = modes.map(({ gain, shape }) => shape.map((value) => gain * value));
  const model = defineModel(models.linear({ G: operator, y: modes.map(({ y }) => y) }));
  const indices = Array.from({ length: dimension }, (_, index) => index);
  const exact = {
    logEvidence: sum(modes.map(({ y, variance }) => Math.log(normalDensity(y, variance)))),
    mean: indices.map((index) =>
      sum(modes.map(({ gain, shape, variance, y }) => (shape[index] * gain * y) / variance)),
    ),
    sd: indices.map((index) =>
      Math.sqrt(1 - sum(modes.map(({ gain, shape, variance }) => (shape[index] * gain) ** 2 / variance))),
    ),
  };
  return { name: "smoothing", model, exact };
}
