// The paper's settings, and the methods that meet each problem.
import { type SampleOptions, sample } from "active-smc";
import { banana, plane, type SolvedProblem, smoothing, toy } from "../problems/solved.ts";
import { type Measurement, measure } from "./measure.ts";

const TARGETS = 25;
const INNER_PARTICLES = 10;
const PILOT_SEED = 1000;
const [MANY_RUNS, FEW_RUNS] = [50, 10];

const NESTED = { particles: 1000, innerParticles: INNER_PARTICLES };
const SMC: SampleOptions = { method: "smc", particles: 10_000 };
const AS_SMC: SampleOptions = { method: "as-smc", ...NESTED };
const AS_SMC2: SampleOptions = { method: "as-smc2", ...NESTED };

type Entry = readonly [label: string, options: SampleOptions];

/** Every method gets the same targets, from one adaptive pilot, and resamples and moves once at each. */
async function compare<Key extends string>(
  problem: SolvedProblem,
  runs: number,
  entries: Record<Key, Entry>,
): Promise<Record<Key, Measurement>> {
  const pilot = await sample(problem.model, { method: "smc", particles: 2000, seed: PILOT_SEED });
  const shared = { schedule: pilot.schedule(TARGETS), moves: 1, resampleThreshold: 1 };
  const results = {} as Record<Key, Measurement>;
  for (const key of Object.keys(entries) as Key[]) {
    const [label, options] = entries[key];
    results[key] = await measure(problem, label, { ...shared, ...options }, runs);
  }
  return results;
}

export interface Results {
  readonly plane: Record<"smc" | "asSmc" | "onePoint", Measurement>;
  readonly banana: Record<"smc" | "asSmc" | "asSmc2", Measurement>;
  readonly toy: Record<"smc" | "adaptive", Measurement>;
  readonly smoothing: Record<"asSmc" | "asSmc2" | "equalCost" | "fitted", Measurement>;
}

/** Three active directions are too few, so the inner estimate has real work to do. */
function compareInnerEstimates(problem: SolvedProblem): Promise<Results["smoothing"]> {
  const subspace = { dimension: 3 };
  return compare(problem, FEW_RUNS, {
    asSmc: ["AS-SMC", { ...AS_SMC, subspace }],
    asSmc2: ["AS-SMC²", { ...AS_SMC2, subspace }],
    equalCost: [
      "AS-SMC, more inner points",
      { ...AS_SMC, subspace, particles: 500, innerParticles: INNER_PARTICLES * TARGETS },
    ],
    fitted: ["AS-SMC, Gaussian proposal", { ...AS_SMC, subspace, inactiveProposal: "gaussian" }],
  });
}

export async function runExperiments(): Promise<Results> {
  return {
    plane: await compare(plane(), MANY_RUNS, {
      smc: ["SMC", SMC],
      asSmc: ["AS-SMC", AS_SMC],
      onePoint: ["AS-SMC, one inner point", { ...AS_SMC, estimator: "one" }],
    }),
    banana: await compare(banana(), MANY_RUNS, {
      smc: ["SMC", SMC],
      asSmc: ["AS-SMC", AS_SMC],
      asSmc2: ["AS-SMC²", AS_SMC2],
    }),
    toy: await compare(toy(), FEW_RUNS, {
      smc: ["SMC", SMC],
      // The data inform both of the toy's directions, so the default rule would leave none inactive.
      adaptive: ["adaptive AS-SMC", { method: "adaptive-as-smc", ...NESTED, subspace: { dimension: 1 } }],
    }),
    smoothing: await compareInnerEstimates(smoothing()),
  };
}
