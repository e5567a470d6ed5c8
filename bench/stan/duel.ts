// Runs Stan's NUTS and the built command on one posterior, each with all the machine's cores.
import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../../scripts/output.ts";
import { messageOf } from "../../src/errors.ts";
import { readProgram } from "../../src/stan/program/read-program.ts";
import { isAdvice, type Warning } from "../../src/warnings.ts";
import type { Case } from "./posteriordb.ts";
import { askStan, type Moments, type NutsRun } from "./stanli.ts";

const FOLDER = join(root, "build/race");

export interface Failure {
  readonly failure: string;
}

export interface OurRun {
  readonly seconds: number;
  readonly dimension: number;
  readonly logEvidence: number;
  readonly logEvidenceError: number;
  readonly doubts: readonly string[];
  /** Of the parameters. */
  readonly elements: readonly Moments[];
}

export function runNuts(given: Case, metric: "diag_e" | "dense_e", limit: number): NutsRun | Failure {
  try {
    // Python's start and the summaries are not timed, and get a little longer.
    const run = askStan<NutsRun>("nuts", { ...given, seed: 1, metric, limit }, 2 * limit + 10);
    return run && run.seconds <= limit ? run : { failure: `over ${limit} s` };
  } catch (error) {
    return { failure: messageOf(error) };
  }
}

interface Printed extends Pick<OurRun, "dimension" | "logEvidence" | "logEvidenceError"> {
  readonly warnings: Warning[];
  readonly parameters: Record<string, Omit<Moments, "name">>;
}

/** From the command's start to its exit. It has run before, but never on this program. */
export function runOurs({ text, data }: Case, seed: number, limit: number): OurRun | Failure {
  const cache = join(FOLDER, "active-smc");
  mkdirSync(cache, { recursive: true });
  for (const name of readdirSync(cache)) if (name.startsWith("program-")) rmSync(join(cache, name));
  writeFileSync(join(FOLDER, "model.stan"), text);
  writeFileSync(join(FOLDER, "data.json"), JSON.stringify(data));
  const words = [join(root, "dist/cli/main.js"), "model.stan", "--data", "data.json", "--json", "--seed", String(seed)];
  const start = performance.now();
  const { signal, status, stdout, stderr } = spawnSync(process.execPath, words, {
    cwd: FOLDER,
    env: { ...process.env, XDG_CACHE_HOME: FOLDER },
    encoding: "utf8",
    maxBuffer: 2 ** 30,
    timeout: 1000 * limit,
    killSignal: "SIGKILL",
  });
  const seconds = (performance.now() - start) / 1000;
  if (status !== 0)
    return { failure: signal === "SIGKILL" ? `over ${limit} s` : stderr.trim().split("\n").slice(-1)[0] };
  const { warnings, parameters, dimension, logEvidence, logEvidenceError }: Printed = JSON.parse(
    stdout,
    (_, value) => value ?? Number.NaN,
  );
  const declared = new Set(readProgram({ text }).parameters.map(({ name }) => name));
  return {
    seconds,
    dimension,
    logEvidence,
    logEvidenceError,
    doubts: warnings.filter((warning) => !isAdvice(warning)).map(({ code }) => code),
    elements: Object.entries(parameters)
      .filter(([name]) => declared.has(name.split("[")[0]))
      .map(([name, { mean, sd, mcse, sdError }]) => ({ name, mean, sd, mcse, sdError })),
  };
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
