// Runs Stan's NUTS and the default sampler on one posterior, each on one thread.
import { ActiveSmcError, messageOf } from "../../src/errors.ts";
import { sample } from "../../src/index.ts";
import { stanModel } from "../../src/stan/index.ts";
import { isAdvice } from "../../src/warnings.ts";
import { momentsOfFit } from "./moments.ts";
import type { Case } from "./posteriordb.ts";
import { askStan, type Moments, type NutsRun } from "./stanli.ts";

/** In seconds. */
export const LIMITS = { nuts: 60, ours: 120 };

export interface Failure {
  readonly failure: string;
}

export interface OurRun {
  readonly seconds: number;
  readonly dimension: number;
  readonly gradients: number;
  readonly beganAtPrior: boolean;
  readonly logEvidence: number;
  readonly logEvidenceError: number;
  readonly doubts: readonly string[];
  /** Of the parameters. */
  readonly elements: readonly Moments[];
}

export function runNuts(given: Case): NutsRun | Failure {
  try {
    // Reading the program is not timed, and gets a little longer.
    const run = askStan<NutsRun>("nuts", { ...given, seed: 1 }, LIMITS.nuts + 10);
    return run && run.seconds <= LIMITS.nuts ? run : { failure: `over ${LIMITS.nuts} s` };
  } catch (error) {
    return { failure: messageOf(error) };
  }
}

export async function runOurs({ text, data }: Case, seed: number): Promise<OurRun | Failure> {
  try {
    const model = await stanModel(text, data, { print() {} });
    const start = performance.now();
    const fit = await sample(model, { seed, budget: { seconds: LIMITS.ours } });
    return {
      seconds: (performance.now() - start) / 1000,
      dimension: model.dimension,
      gradients: fit.evaluations.gradient,
      beganAtPrior: fit.stages[0].beganAtPrior !== false,
      logEvidence: fit.logEvidence,
      logEvidenceError: fit.logEvidenceError,
      doubts: fit.warnings.filter((warning) => !isAdvice(warning)).map(({ code }) => code),
      elements: momentsOfFit(fit).filter(({ isParameter }) => isParameter),
    };
  } catch (error) {
    const isLate = error instanceof ActiveSmcError && error.code === "budget-spent";
    return { failure: isLate ? `over ${LIMITS.ours} s` : messageOf(error).split("\n")[0] };
  }
}

/** A constant, such as the corner of a Cholesky factor, has no size. */
export const varies = ({ mean, sd }: Moments): boolean => sd > 1e-12 * Math.abs(mean);

/** The independent draws that would give the worst element's mean, or its sd, as well. For an sd, normal ones. */
export function effectiveDraws(elements: readonly Moments[]): number {
  return elements
    .filter(varies)
    .reduce((least, { sd, mcse, sdError }) => Math.min(least, (sd / mcse) ** 2, (sd / sdError) ** 2 / 2), Infinity);
}

export interface Duel {
  readonly ourDraws: number;
  readonly nutsDraws: number;
  /** NUTS's time for an effective draw, over ours. */
  readonly lead: number;
  readonly rHat: number;
  /** The largest difference in a mean or an sd, over what the two samplers' errors allow among so many. */
  readonly gap: number;
  readonly gapAt: string;
}

export function duelOf(ours: OurRun, nuts: NutsRun): Duel {
  const byName = new Map(nuts.elements.map((element) => [element.name, element]));
  const own = ours.elements.filter(varies);
  const theirs = own.map(({ name }) => byName.get(name) as NutsRun["elements"][number]);
  // Chance alone passes this many errors in about one posterior of 300, if the errors are exact.
  const allowed = Math.sqrt(2 * Math.log(200 * own.length));
  const gaps = own.map(({ mean, sd, mcse, sdError }, at) => {
    const other = theirs[at];
    return Math.max(
      Math.abs(mean - other.mean) / Math.hypot(mcse, other.mcse),
      Math.abs(sd - other.sd) / Math.hypot(sdError, other.sdError),
    );
  });
  const worst = gaps.reduce((most, gap, at) => (gap > gaps[most] ? at : most), 0);
  const [ourDraws, nutsDraws] = [own, theirs].map(effectiveDraws);
  return {
    ourDraws,
    nutsDraws,
    lead: nuts.seconds / nutsDraws / (ours.seconds / ourDraws),
    rHat: theirs.reduce((most, { rHat }) => Math.max(most, rHat), 1),
    gap: gaps[worst] / allowed,
    gapAt: own[worst].name,
  };
}
