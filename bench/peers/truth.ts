// The posterior means that the entrants are scored against: exact, or else pooled from long runs of two samplers.
import { range } from "../../src/numerics.ts";
import { loadProblem } from "../problems/reference.ts";
import { ENTRANTS } from "./entrants.ts";
import type { RaceProblem, Run, Settings } from "./exchange.ts";
import { launch } from "./launch.ts";
import { meanOf, type Truth, varianceOf } from "./measures.ts";
import { type ProgramName, programOf } from "./programs.ts";
import { load, save } from "./store.ts";

/** None of them is a seed of the race. */
const SEEDS = range(16).map((index) => 1_000_000 + index);
const LONG_RUN_PARTICLES = 16384;
/** Two estimates of a mean agree within this many standard errors. */
const AGREEMENT = 5;

interface Estimate {
  readonly mean: number;
  readonly variance: number;
}

async function longRuns(name: ProgramName, root: string, problem: RaceProblem, settings: Settings) {
  console.error(`${problem}: long runs of ${name} for the reference`);
  const { runs, failure } = await launch(await programOf(name), { root, problem, settings, seeds: SEEDS });
  if (failure) throw new Error(`The long runs of ${name} on ${problem} failed: ${failure}`);
  return runs;
}

function estimatesOf(runs: readonly Run[]): Estimate[] {
  return runs[0].means.map((_, index) => {
    const values = runs.map(({ means }) => means[index]);
    return { mean: meanOf(values), variance: varianceOf(values) / values.length };
  });
}

/** Throws unless every pair agrees, and says how close they came. */
function checkAgreement(what: string, first: Estimate[], second: Estimate[]): string {
  const gaps = first.map(({ mean, variance }, index) => {
    return Math.abs(mean - second[index].mean) / Math.sqrt(variance + second[index].variance);
  });
  const worst = Math.max(...gaps);
  if (!(worst <= AGREEMENT)) throw new Error(`${what} differ by ${worst.toFixed(1)} standard errors.`);
  return `${what} agree within ${worst.toFixed(1)} standard errors`;
}

async function pool(root: string, problem: RaceProblem, published: Estimate[]): Promise<Truth> {
  const nutsSettings = ENTRANTS.nuts.settings[problem];
  const nutsRuns = await longRuns("numpyro", root, problem, { ...nutsSettings, draws: 2 * Number(nutsSettings.draws) });
  const ourRuns = await longRuns("active-smc", root, problem, { particles: LONG_RUN_PARTICLES, workers: 2 });
  const [nuts, ours] = [nutsRuns, ourRuns].map(estimatesOf);
  const checks = [checkAgreement("long runs of NUTS and active-smc", nuts, ours)];

  const sds = nuts.map((_, index) => meanOf([...nutsRuns, ...ourRuns].map((run) => run.sds[index])));
  const errorOf = (estimates: Estimate[]): number =>
    meanOf(estimates.map(({ variance }, index) => variance / sds[index] ** 2));
  const share = errorOf(ours) / (errorOf(nuts) + errorOf(ours));
  const pooled = nuts.map(({ mean, variance }, index) => ({
    mean: share * mean + (1 - share) * ours[index].mean,
    variance: share ** 2 * variance + (1 - share) ** 2 * ours[index].variance,
  }));
  if (published.length > 0) checks.push(checkAgreement("their pool and posteriordb", pooled, published));
  const floor = errorOf(pooled);
  const source = `pooled, to ${Math.sqrt(floor).toPrecision(1)} sd: ${checks.join("; ")}`;
  return { means: pooled.map(({ mean }) => mean), sds, floor, source };
}

export async function truthOf(root: string, problem: RaceProblem): Promise<Truth> {
  const { elements, logEvidence, uncertainty } = loadProblem(root, problem);
  if (elements.length > 0 && uncertainty.mean === 0) {
    const [means, sds] = [elements.map(({ mean }) => mean), elements.map(({ sd }) => sd)];
    return { means, sds, floor: 0, logEvidence, source: "exact" };
  }
  const published = elements.map(({ mean, sd }) => ({ mean, variance: (uncertainty.mean * sd) ** 2 }));
  const name = `references/${problem}`;
  return { ...(load<Truth>(name) ?? save(name, await pool(root, problem, published))), logEvidence };
}
