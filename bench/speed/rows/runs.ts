import { defineModel, type SampleOptions, sample } from "../../../src/index.ts";
import { range, sumOf } from "../../../src/numerics.ts";
import type { Definition } from "../../problems/models.ts";
import { bananaBasis, bananaData, bananaModel, sonarData, sonarModel } from "../../problems/timed.ts";
import { banana, logistic } from "../baseline/likelihoods.ts";
import { oneByOne, type PointLoop, plainLoops } from "../baseline/loops.ts";
import { asSmc, asSmc2, smc } from "../baseline/methods.ts";
import { type MethodFactory, Sampler, type Settings } from "../baseline/sampler.ts";
import * as tuned from "../baseline/tuned/likelihoods.ts";
import { tunedLoops } from "../baseline/tuned/loops.ts";
import { type Contest, checkEqual, type Row } from "../row.ts";

/** The runs on each side of a check. */
const REPEATS = 6;
/** Student's t with 2 · (REPEATS − 1) degrees of freedom passes this once in 400 tries. */
const MOST_STANDARD_ERRORS = 4;
const INNER_PARTICLES = 10;
/** Odd, so that the tuned loops meet a point that has no partner. */
const CHECKED_PARTICLES = 301;

type Plan = Omit<Settings, "seed">;

function geometricSchedule(first: number, stages: number): number[] {
  return range(stages).map((stage) => first ** (1 - stage / (stages - 1)));
}

/** The paper's settings. */
const BANANA_PLAN: Plan = { particles: 1000, moves: 1, schedule: geometricSchedule(1e-7, 25) };
/** With fewer moves the log evidence varies so much that the check says little. */
const SONAR_PLAN: Plan = { particles: 1000, moves: 10, schedule: geometricSchedule(5e-3, 25) };

function summarise(values: readonly number[]): { mean: number; error: number; text: string } {
  const mean = sumOf(values) / values.length;
  const error = Math.sqrt(sumOf(values.map((value) => (value - mean) ** 2)) / (values.length * (values.length - 1)));
  return { mean, error, text: `${mean.toFixed(2)} ± ${error.toFixed(2)}` };
}

/** The library's side is a whole call of `sample`, with its diagnostics and its fit. The baselines make neither. */
async function prepareRun(
  definition: Definition,
  options: SampleOptions,
  method: (logLikelihoods: PointLoop) => MethodFactory,
  likelihoods: { tuned: PointLoop; plain: PointLoop },
  plan: Plan,
): Promise<Contest> {
  const model = defineModel(definition);
  const library = async (seed: number): Promise<number> =>
    (await sample(model, { ...options, ...plan, resampleThreshold: 1, seed })).logEvidence;
  const [tunedMethod, plainMethod] = [likelihoods.tuned, likelihoods.plain].map(method);
  const baseline = (seed: number): number => new Sampler(tunedMethod, tunedLoops, { ...plan, seed }).run();
  return {
    library: () => library(1),
    baseline: () => baseline(1),
    plain: () => new Sampler(plainMethod, plainLoops, { ...plan, seed: 1 }).run(),
    async check() {
      // The two baselines draw the same numbers, so one short run shows whether they agree.
      const short = { ...plan, particles: CHECKED_PARTICLES, moves: 1, seed: 1 };
      checkEqual(
        [new Sampler(tunedMethod, tunedLoops, short).run()],
        [new Sampler(plainMethod, plainLoops, short).run()],
      );
      const evidences: number[] = [];
      for (const seed of range(REPEATS)) evidences.push(await library(seed));
      const [actual, expected] = [evidences, range(REPEATS).map(baseline)].map(summarise);
      const report = `log evidence ${actual.text} against ${expected.text}`;
      const allowed = MOST_STANDARD_ERRORS * Math.hypot(actual.error, expected.error);
      if (!(Math.abs(actual.mean - expected.mean) <= allowed)) throw new Error(report);
      return report;
    },
  };
}

function prepareBanana(method: SampleOptions["method"], createMethod: typeof asSmc): Promise<Contest> {
  const basis = bananaBasis();
  return prepareRun(
    bananaModel,
    { method, innerParticles: INNER_PARTICLES, subspace: { basis }, inactiveProposal: "prior" },
    (logLikelihoods) => createMethod(logLikelihoods, basis, INNER_PARTICLES),
    { tuned: tuned.banana(bananaData), plain: oneByOne(banana(bananaData)) },
    BANANA_PLAN,
  );
}

export const runRows: Row[] = [
  { name: "AS-SMC run, banana", isAsync: true, prepare: () => prepareBanana("as-smc", asSmc) },
  { name: "AS-SMC2 run, banana", isAsync: true, prepare: () => prepareBanana("as-smc2", asSmc2) },
  {
    name: "SMC run, Sonar-shaped",
    isAsync: true,
    prepare: () =>
      prepareRun(
        sonarModel,
        { method: "smc" },
        (logLikelihoods) => smc(logLikelihoods, sonarData.columns),
        { tuned: tuned.logistic(sonarData), plain: oneByOne(logistic(sonarData)) },
        SONAR_PLAN,
      ),
  },
];
