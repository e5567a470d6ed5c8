// Simulators in plain JavaScript. Those with simulated data come with their joint density, written a second time.
import { sum } from "../../examples/support/quadrature.ts";
import {
  logNormal,
  type Model,
  normal,
  poisson,
  simulatorModel,
  studentT,
  truncated,
  uniform,
} from "../../src/index.ts";
import { logGamma } from "../../src/numerics.ts";
import { labelsOf } from "../accuracy/answer.ts";
import { type Density, logNormalDensity } from "../accuracy/references/densities.ts";
import { Chance } from "../random/chance.ts";
import type { Counts } from "./models.ts";
import { POPULATION_STEP } from "./reference.ts";

type Values = ArrayLike<number>;
type Point = Record<string, Float64Array>;

export interface Calibration {
  readonly model: Model;
  readonly density: Density;
}

const sumOver = (values: Values, term: (value: number, at: number) => number): number => sum(Array.from(values, term));
const logStandard = (point: Values): number => sumOver(point, (value) => logNormalDensity(value, 0, 1));

/** The classical Runge–Kutta method: the state after each of some periods. */
function solved(slopes: (state: number[]) => number[], start: number[], periods: number, steps: number): number[][] {
  let state = start;
  const moved = (by: number[], length: number): number[] => state.map((value, at) => value + (length * by[at]) / steps);
  return Array.from({ length: periods }, () => {
    for (let step = 0; step < steps; step++) {
      const first = slopes(state);
      const second = slopes(moved(first, 0.5));
      const third = slopes(moved(second, 0.5));
      const fourth = slopes(moved(third, 1));
      state = moved(
        first.map((slope, at) => slope + 2 * second[at] + 2 * third[at] + fourth[at]),
        1 / 6,
      );
    }
    return state;
  });
}

/** A rod of 20 cells is heated at one end, by implicit Euler steps. Three places are read at three times. */
function rod(logDiffusivities: Values): number[] {
  const links = Array.from(logDiffusivities, (value) => 4 * Math.exp(value / 2));
  const inner = links.length - 1;
  const [heat, ratios, readings] = [new Float64Array(inner), new Float64Array(inner), [] as number[]];
  for (let step = 1; step <= 12; step++) {
    for (let at = 0; at < inner; at++) {
      const pivot = 1 + links[at] + links[at + 1] - (at > 0 ? links[at] * ratios[at - 1] : 0);
      ratios[at] = links[at + 1] / pivot;
      heat[at] = (heat[at] + links[at] * (at > 0 ? heat[at - 1] : 1)) / pivot;
    }
    for (let at = inner - 2; at >= 0; at--) heat[at] += ratios[at] * heat[at + 1];
    if (step % 4 === 0) readings.push(heat[3], heat[8], heat[13]);
  }
  return readings;
}

export function heat(): Calibration {
  const [chance, noise] = [new Chance(1), 0.01];
  const truth = chance.normals(20);
  const data = rod(truth).map((value) => value + noise * chance.normal());
  const logLikelihood = (point: Values): number =>
    sumOver(rod(point), (mean, at) => logNormalDensity(data[at], mean, noise));
  return {
    model: simulatorModel<Point>({
      prior: ({ param }) => void param("x", normal(0, 1), 20),
      simulate: ({ x }) => rod(x),
      data,
      noise,
    }),
    density: {
      labels: labelsOf("x", 20),
      start: truth,
      parameterOf: (value) => value,
      logAt: (point) => logStandard(point) + logLikelihood(point),
    },
  };
}

/** Reported cases in each of 30 periods of an epidemic with a latent stage. The inputs multiply usual values. */
function cases(factors: Values): number[] {
  const [contact, onset, recovery, seeded, reported] = [1.6, 0.7, 0.5, 1e-3, 3000].map(
    (usual, at) => usual * factors[at],
  );
  const slopes = ([s, e, i]: number[]): number[] => [
    -contact * s * i,
    contact * s * i - onset * e,
    onset * e - recovery * i,
  ];
  const ill = [0, ...solved(slopes, [1 - seeded, seeded, 0], 30, 3).map(([s, e]) => 1 - s - e)];
  return ill.slice(1).map((total, at) => 0.5 + reported * (total - ill[at]));
}

/** Each input has a log-normal prior, and the density is in their logs. */
function inLogs(start: number[], sd: number, labels: Density["labels"], logAt: (values: number[]) => number): Density {
  return {
    labels,
    start: start.map(Math.log),
    parameterOf: Math.exp,
    logAt: (point) =>
      sumOver(point, (value) => logNormalDensity(value, 0, sd)) + logAt(point.map(Math.exp)) || -Infinity,
  };
}

export function outbreak(): Calibration {
  const [chance, truth] = [new Chance(2), [1.2, 0.8, 1.1, 0.7, 1.3]];
  const data = cases(truth).map((mean) => chance.poisson(mean));
  return {
    model: simulatorModel<Point>({
      prior: ({ param }) => void param("x", logNormal(0, 0.25), 5),
      simulate: ({ x }) => cases(x),
      data,
      noise: (outputs) => poisson(outputs),
    }),
    density: inLogs(truth, 0.25, labelsOf("x", 5), (x) =>
      sumOver(cases(x), (mean, at) => data[at] * Math.log(mean) - mean - logGamma(data[at] + 1)),
    ),
  };
}

/** The log concentration of a drug in the blood, which passes through the gut and exchanges with the tissues. */
function logConcentrations(factors: Values): number[] {
  const [uptake, removal, inward, outward, volume] = [0.9, 0.2, 0.3, 0.15, 1].map((usual, at) => usual * factors[at]);
  const slopes = ([gut, blood, tissue]: number[]): number[] => [
    -uptake * gut,
    uptake * gut - (removal + inward) * blood + outward * tissue,
    inward * blood - outward * tissue,
  ];
  return solved(slopes, [1, 0, 0], 24, 4).map(([, blood]) => Math.log(blood / volume));
}

/** Its noise has heavy tails and an unknown scale. */
export function drug(): Calibration {
  const [chance, truth] = [new Chance(3), [1.3, 0.8, 1.2, 0.9, 1.1, 1]];
  const data = logConcentrations(truth).map((value, at) => value + 0.05 * chance.normal() + (at === 9 ? 0.5 : 0));
  const logStudent = (gap: number, scale: number): number =>
    Math.log(3 / 8 / scale) - 2.5 * Math.log1p((gap / scale) ** 2 / 4);
  return {
    model: simulatorModel<Point>({
      prior({ param }) {
        param("x", logNormal(0, 0.5), 5);
        param("spread", logNormal(0, 0.5));
      },
      simulate: ({ x }) => logConcentrations(x),
      data,
      noise: (outputs, { spread }) => studentT(4, outputs, spread.mul(0.05)),
    }),
    density: inLogs(truth, 0.5, [...labelsOf("x", 5), ...labelsOf("spread")], (x) =>
      sumOver(logConcentrations(x), (mean, at) => logStudent(data[at] - mean, 0.05 * x[5])),
    ),
  };
}

/** The sag at six places along a cantilever of 12 parts, under a load at its tip. Each input is from 0 to 1. */
function sag(shares: Values): number[] {
  let [slope, drop] = [0, 0];
  return Array.from(shares, (share, part) => {
    slope += (12 - part - 0.5) / 144 / (0.7 + 0.6 * share) ** 3;
    drop += slope / 12;
    return drop;
  }).filter((_, part) => part % 2 === 1);
}

export function beam(): Calibration {
  const [chance, noise] = [new Chance(4), 0.004];
  const data = sag(Array.from({ length: 12 }, () => chance.uniform())).map((value) => value + noise * chance.normal());
  const parameterOf = (logit: number): number => 1 / (1 + Math.exp(-logit));
  return {
    model: simulatorModel<Point>({
      prior: ({ param }) => void param("x", uniform(0, 1), 12),
      simulate: ({ x }) => sag(x),
      data,
      noise,
    }),
    density: {
      labels: labelsOf("x", 12),
      start: new Array(12).fill(0),
      parameterOf,
      logAt(point) {
        const shares = point.map(parameterOf);
        const fit = sumOver(sag(shares), (mean, at) => logNormalDensity(data[at], mean, noise));
        return sumOver(shares, (share) => Math.log(share * (1 - share))) + fit;
      },
    },
  };
}

/** The paper's plane and banana. */
export function ridge({ y, d, k, b }: { y: number[]; d: number; k: number; b: number }): Model {
  return simulatorModel<Point>({
    prior: ({ param }) => void param("theta", normal(0, Math.sqrt(5000)), d),
    simulate: ({ theta }) => y.map(() => sumOver(theta, (value, at) => value + (at < k ? b * value * value : 0))),
    data: y,
    noise: 1,
  });
}

/** It takes the reference's steps, and gives the logs of the two populations in each year. */
export function populations({ ts, y_init, y }: Counts): Model {
  const data = [y_init, ...y].flat();
  return simulatorModel<Point>({
    prior({ param }) {
      param("theta", truncated(normal([1, 0.05, 1, 0.05], [0.5, 0.05, 0.5, 0.05]), { lower: 0 }));
      param("z_init", logNormal(Math.log(10), 1), 2);
      param("sigma", logNormal(-1, 1), 2);
    },
    simulate({ theta: [a, b, c, d], z_init }) {
      const start = Array.from(z_init, Math.log);
      const slopes = ([u, v]: number[]): number[] => [a - b * Math.exp(v), d * Math.exp(u) - c];
      return [start, ...solved(slopes, start, ts.length, 1 / POPULATION_STEP)].flat();
    },
    data,
    noise: (outputs, { sigma }) => logNormal(outputs, sigma.gather(data.map((_, at) => at % 2))),
  });
}
