// Generated simulators. Their outputs depend on two directions among the inputs, so quadrature gives the exact answer.
import { simpson, sum } from "../../examples/support/quadrature.ts";
import { laplace, logNormal, type Model, normal, simulatorModel } from "../../src/index.ts";
import { type Answer, exactly } from "../accuracy/answer.ts";
import { dot } from "../accuracy/references/cholesky.ts";
import { Chance } from "./chance.ts";

export const FAULTS = ["none", "long", "failing", "rough", "two modes"] as const;
const NOISES = ["normal", "unknown", "laplace"] as const;
const [REACH, NODES] = [6, 700];

/** Each is smooth, and tells its arguments apart. */
const LINKS: readonly ((own: number, other: number) => number)[] = [
  (own) => own,
  (own, other) => own + 0.3 * other * other,
  (own) => Math.exp(own / 2),
  (own, other) => 2 * Math.tanh(own / 2 + other / 4),
  (own, other) => own + 0.5 * Math.sin(other),
];

export interface GeneratedSimulator {
  readonly title: string;
  readonly model: Model;
  exact(): Answer;
}

function twoDirections(chance: Chance, size: number): number[][] {
  const unit = (vector: number[]): number[] => vector.map((value) => value / Math.hypot(...vector));
  const [first, other] = [unit(chance.normals(size)), chance.normals(size)];
  return [first, unit(other.map((value, at) => value - dot(first, other) * first[at]))];
}

export function generateSimulator(seed: number): GeneratedSimulator {
  const chance = new Chance(seed);
  const fault = FAULTS[seed % FAULTS.length];
  const [size, kind] = [chance.oneOf([2, 5, 10, 20]), fault === "long" ? "normal" : chance.oneOf(NOISES)];
  const count = fault === "long" ? 3000 : chance.oneOf([4, 12]);
  const sd = chance.between(0.15, 0.6) * Math.sqrt(count / 4);
  const [directions, links, truth] = [
    twoDirections(chance, size),
    [chance.oneOf(LINKS), chance.oneOf(LINKS)],
    chance.normals(2),
  ];
  const [tilt, edge] = [chance.between(0.01, 0.3), truth[0] + chance.between(0.05, 1)];
  if (fault === "two modes") truth[0] = chance.between(1, 2);
  /** The weights of the two curves of which the outputs are made. */
  const weightsAt = ([a, b]: number[]): number[] => {
    if (fault === "failing" && a > edge) return [Number.NaN, Number.NaN];
    if (fault === "two modes") return [a * a + tilt * a, links[1](b, 0)];
    const ripple = fault === "rough" ? 0.1 * sd * Math.sin(41 * a + 37 * b) : 0;
    return [links[0](a, b) + ripple, links[1](b, a / 2)];
  };
  const curves = [Math.cos, Math.sin].map((wave) =>
    Array.from({ length: count }, (_, at) => wave((Math.PI * at) / count)),
  );
  const outputsOf = ([first, second]: number[]): number[] =>
    curves[0].map((value, at) => first * value + second * curves[1][at]);
  const data = outputsOf(weightsAt(truth)).map((value) => value + sd * chance.normal());
  const model = simulatorModel<{ x: Float64Array }>({
    prior({ param }) {
      param("x", normal(0, 1), size);
      if (kind === "unknown") param("sigma", logNormal(Math.log(sd), 0.5));
    },
    simulate: ({ x }) => outputsOf(weightsAt(directions.map((direction) => dot(direction, [...x])))),
    data,
    noise: { normal: sd, unknown: "sigma", laplace: laplace(0, sd) }[kind],
  });

  // The curves are orthogonal, and each has the squared length count / 2.
  const [along, squared] = [curves.map((curve) => dot(curve, data)), dot(data, data)];
  const logNormalAt = (weights: number[], scale: number): number =>
    -(squared - 2 * dot(weights, along) + (count / 2) * dot(weights, weights)) / (2 * scale ** 2) -
    count * Math.log(scale * Math.sqrt(2 * Math.PI));
  const standard = (from: number, to: number, nodes: number): { at: number; weight: number }[] =>
    simpson(from, to, nodes).map(({ at, weight }) => ({
      at,
      weight: (weight * Math.exp((-at * at) / 2)) / Math.sqrt(2 * Math.PI),
    }));
  const [level, scales] = [logNormalAt(weightsAt(truth), sd), standard(-REACH, REACH, 40)];
  const likelihoodAt = (weights: number[]): number => {
    if (kind === "normal") return Math.exp(logNormalAt(weights, sd) - level);
    if (kind === "unknown")
      return sum(
        scales.map(({ at, weight }) => weight * Math.exp(logNormalAt(weights, sd * Math.exp(at / 2)) - level)),
      );
    const distance = sum(outputsOf(weights).map((value, at) => Math.abs(data[at] - value)));
    return Math.exp(-distance / sd - count * Math.log(2 * sd) - level);
  };
  const exact = (): Answer => {
    const sums = new Float64Array(6);
    const across = standard(-REACH, REACH, NODES);
    for (const { at: a, weight } of standard(-REACH, fault === "failing" ? edge - 1e-9 : REACH, NODES)) {
      for (const { at: b, weight: other } of across) {
        const mass = weight * other * likelihoodAt(weightsAt([a, b]));
        for (const [at, term] of [1, a, b, a * a, a * b, b * b].entries()) sums[at] += mass * term;
      }
    }
    const [, a, b, aa, ab, bb] = sums.map((value) => value / sums[0]);
    const elements = directions[0].map((u, index) => {
      const v = directions[1][index];
      const [mean, square] = [u * a + v * b, u * u * (aa - 1) + 2 * u * v * ab + v * v * (bb - 1) + 1];
      return { name: "x", index, mean: exactly(mean), sd: exactly(Math.sqrt(square - mean ** 2)) };
    });
    return { logEvidence: exactly(Math.log(sums[0]) + level), elements };
  };
  return { title: `${size} inputs, ${count} outputs, ${kind} noise, fault: ${fault}`, model, exact };
}
