// The jobs that bench/speed/scaling.ts measures. Each checks its own answer, so that a fast wrong one does not count.

import { simpson } from "../../examples/support/quadrature.ts";
import {
  defineModel,
  type Fit,
  halfNormal,
  type MethodName,
  type Model,
  normal,
  sample,
  scan,
  uniform,
} from "../../src/index.ts";
import { range, sumOf } from "../../src/numerics.ts";
import { logHalfCauchy } from "../accuracy/references/densities.ts";
import { eightSchools, linear, logistic } from "../problems/models.ts";
import { ScalarRandom } from "./baseline/random.ts";

const COLUMNS = 20;
const INFORMED = 3;
const NOISE = 0.1;
const MOST_ERRORS = 5;

/** What a job adds to its time and memory. */
export interface Outcome {
  /** The least effective sample size of a parameter. */
  readonly ess?: number;
  /** In bytes, after collecting garbage: what the process held after a fifth of the runs, and after all. */
  readonly held?: [number, number];
  /** The time that the model took to define and compile, with its gradient. */
  readonly secondsToDefine?: number;
}

function checkNear(actual: number, expected: number, error: number, what: string): void {
  if (!(Math.abs(actual - expected) <= MOST_ERRORS * error)) throw new Error(`${what} is ${actual}, not ${expected}`);
}

const normals = (random: ScalarRandom, sd: number): number[] =>
  Array.from(random.fillNormal(new Float64Array(COLUMNS)), (value) => sd * value);

/** Every model here has one vector of parameters. */
const leastEss = (fit: Fit): number => Math.min(...(fit.ess(fit.names[0]) as Float64Array));

/** Readings of three orthonormal directions, each of which involves a third of the coordinates. */
function informedModel(dimension: number): Model {
  const rows = range(INFORMED).map((row) => {
    const members = range(dimension).map((column) => Number(column % INFORMED === row));
    const length = Math.sqrt(sumOf(members));
    return members.map((member) => member / length);
  });
  return defineModel(linear({ G: rows, y: [1, 1, 1], noise: NOISE }));
}

async function informed(dimension: number, particles?: number, method?: MethodName): Promise<Outcome> {
  const fit = await sample(informedModel(dimension), { method, particles, seed: 1 });
  const variance = 1 + NOISE ** 2;
  const exact = (-INFORMED / 2) * (1 / variance + Math.log(2 * Math.PI * variance));
  checkNear(fit.logEvidence, exact, fit.logEvidenceError, "the log evidence");
  return { ess: leastEss(fit) };
}

/** The data are plain arrays, as a CSV reader gives them. */
async function regression(family: "linear" | "logistic", rows: number, particles?: number): Promise<Outcome> {
  const random = new ScalarRandom(1);
  const slopes = normals(random, 0.3);
  const x = range(rows).map(() => normals(random, 1));
  const noise = random.fillNormal(new Float64Array(rows));
  const y = x.map((row, index) => {
    const mean = sumOf(row.map((value, column) => value * slopes[column]));
    return family === "linear" ? mean + noise[index] : Number(random.uniform() * (1 + Math.exp(-mean)) < 1);
  });
  const model = defineModel(family === "linear" ? linear({ G: x, y }) : logistic(y, x, 1));
  const fit = await sample(model, { particles, seed: 1 });
  if (fit.evaluations.gradient === 0) throw new Error("the run took no gradient");
  for (const [column, slope] of slopes.entries()) {
    checkNear(fit.mean(fit.names[0], column), slope, 2.5 / Math.sqrt(rows), `slope ${column}`);
  }
  return { ess: leastEss(fit) };
}

/** Ten times the rows make a sharper posterior, which takes more stages. This fixes the work but for the rows. */
async function fixedWork(rows: number): Promise<Outcome> {
  const random = new ScalarRandom(1);
  const x = range(rows).map(() => normals(random, 1 / Math.sqrt(rows)));
  const y = x.map(() => random.uniform() < 0.5);
  const model = defineModel(logistic(y, x, 1));
  const options = { particles: 512, schedule: [0.25, 0.5, 1], resampleThreshold: 1, moves: 4, seed: 1 };
  return { ess: leastEss(await sample(model, { ...options, method: "smc", proposal: "mala" })) };
}

async function garch(steps: number): Promise<Outcome> {
  const truth = { floor: 0.1, shock: 0.15, memory: 0.7 };
  let variance = 1;
  const y = new ScalarRandom(1).fillNormal(new Float64Array(steps)).map((noise) => {
    const value = Math.sqrt(variance) * noise;
    variance = truth.floor + truth.shock * value ** 2 + truth.memory * variance;
    return value;
  });
  const start = performance.now();
  const model = defineModel(({ param, observe }) => {
    const [floor, shock] = [param("floor", halfNormal(1)), param("shock", uniform(0, 1))];
    const memory = param("memory", uniform(0, shock.neg().add(1)));
    const [variances] = scan(
      ([last], [value]) => [floor.add(shock.mul(value.square())).add(memory.mul(last))],
      [1],
      [y.subarray(0, -1)],
    );
    observe(y.subarray(1), normal(0, variances.sqrt()));
  });
  for (const withGradient of [false, true]) model.source.likelihoodTapes?.(withGradient);
  const secondsToDefine = (performance.now() - start) / 1000;
  const fit = await sample(model, { particles: 256, seed: 1 });
  for (const [name, value] of Object.entries(truth)) checkNear(fit.mean(name, 0), value, fit.sd(name, 0), name);
  return { secondsToDefine };
}

/** Each group has one reading with an error of 1. The evidence is exact, by quadrature over the groups' scale. */
async function hierarchy(groups: number): Promise<Outcome> {
  const y = new ScalarRandom(1).fillNormal(new Float64Array(groups)).map((noise) => 1 + Math.sqrt(5) * noise);
  const data = { J: groups, y: [...y], sigma: new Array<number>(groups).fill(1) };
  const fit = await sample(defineModel(eightSchools(data)), { seed: 1 });
  const mean = sumOf(y) / groups;
  const squares = sumOf(y.map((value) => (value - mean) ** 2));
  const ratios = simpson(1, 3, 2000).map(({ at: tau, weight }) => {
    const [within, ofMean] = [1 + tau ** 2, 1 + tau ** 2 + 25 * groups];
    const logVolume = (groups - 1) * Math.log(within) + Math.log(ofMean) + groups * Math.log(2 * Math.PI);
    const logLikelihood = -(logVolume + squares / within + (groups * mean ** 2) / ofMean) / 2;
    return weight * Math.exp(logLikelihood + logHalfCauchy(tau, 5) - fit.logEvidence);
  });
  checkNear(Math.log(sumOf(ratios)), 0, fit.logEvidenceError, "the error of the log evidence");
  return {};
}

function heldBytes(): number {
  if (!globalThis.gc) throw new Error("this job needs node --expose-gc");
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

async function repeated(runs: number): Promise<Outcome> {
  let early = 0;
  for (let seed = 1; seed <= runs; seed++) {
    await sample(informedModel(5), { particles: 500, seed });
    if (seed === runs / 5) early = heldBytes();
  }
  return { held: [early, heldBytes()] };
}

export const JOBS = { informed, regression, fixedWork, garch, hierarchy, repeated };
