// The posterior means and sds that the entrants are scored against. They are exact, or else from long runs of NUTS:
// this library has no part in them.
import { range } from "../../src/numerics.ts";
import { loadProblem } from "../problems/reference.ts";
import { ENTRANTS } from "./entrants.ts";
import type { RaceProblem, Run } from "./exchange.ts";
import { launch } from "./launch.ts";
import { meanOf, sdErrorOf, type Truth, varianceOf } from "./measures.ts";
import { programOf } from "./programs.ts";
import { load, save } from "./store.ts";

/** None of them is a seed of the race. */
const SEEDS = range(16).map((index) => 1_000_000 + index);
/** Two estimates of a mean agree within this many standard errors. */
const AGREEMENT = 5;

interface Estimate {
  readonly mean: number;
  readonly variance: number;
}

async function longRuns(root: string, problem: RaceProblem): Promise<readonly Run[]> {
  console.error(`${problem}: long runs of NUTS for the reference`);
  const raced = ENTRANTS.nuts.settings[problem];
  const settings = { ...raced, draws: 2 * Number(raced.draws) };
  const { runs, failure } = await launch(await programOf("numpyro"), { root, problem, settings, seeds: SEEDS });
  if (failure) throw new Error(`The long runs of NUTS on ${problem} failed: ${failure}`);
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

async function nutsTruth(root: string, problem: RaceProblem, published: Estimate[]): Promise<Truth> {
  const runs = await longRuns(root, problem);
  const estimates = estimatesOf(runs);
  const sds = estimates.map((_, index) => meanOf(runs.map((run) => run.sds[index])));
  const floor = meanOf(estimates.map(({ variance }, index) => variance / sds[index] ** 2));
  const sdFloor = meanOf(runs.map((run) => sdErrorOf(run.sds, sds))) / (runs.length - 1);
  const notes = [`from ${runs.length} long runs of NUTS, with means good to ${Math.sqrt(floor).toPrecision(1)} sd`];
  if (published.length > 0) notes.push(checkAgreement("its means and posteriordb's", estimates, published));
  return { means: estimates.map(({ mean }) => mean), sds, floor, sdFloor, source: notes.join("; ") };
}

export async function truthOf(root: string, problem: RaceProblem): Promise<Truth> {
  const { elements, logEvidence, uncertainty } = loadProblem(root, problem);
  if (elements.length > 0 && uncertainty.mean === 0) {
    const [means, sds] = [elements.map(({ mean }) => mean), elements.map(({ sd }) => sd)];
    return { means, sds, floor: 0, sdFloor: 0, logEvidence, source: "exact" };
  }
  const published = elements.map(({ mean, sd }) => ({ mean, variance: (uncertainty.mean * sd) ** 2 }));
  const name = `nuts-references/${problem}`;
  return { ...(load<Truth>(name) ?? save(name, await nutsTruth(root, problem, published))), logEvidence };
}
