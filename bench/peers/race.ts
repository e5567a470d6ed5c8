// Runs one entrant on one problem, and keeps the result.
import { availableParallelism, cpus, platform } from "node:os";
import { messageOf } from "../../src/errors.ts";
import { range } from "../../src/numerics.ts";
import { ENTRANTS, type EntrantName } from "./entrants.ts";
import type { RaceProblem, Settings } from "./exchange.ts";
import { launch, type Outcome } from "./launch.ts";
import { programOf } from "./programs.ts";
import { load, save } from "./store.ts";

export interface Rules {
  readonly root: string;
  readonly seeds: number;
  /** Seconds for an entrant on a problem, cold start included. */
  readonly limit: number;
  readonly overrides: Settings;
}

/** Its runs are the warm ones. */
export interface Result extends Outcome {
  readonly seeds: number;
  readonly limit: number;
  readonly settings: Settings;
  readonly versions?: string;
  readonly hardware: string;
}

const HARDWARE = `${availableParallelism()} cores of ${cpus()[0]?.model ?? "an unknown processor"}, ${platform()}`;

const fileOf = (problem: RaceProblem, name: EntrantName): string => `results/${problem}/${name}`;

export const savedResult = (problem: RaceProblem, name: EntrantName): Result | undefined => load(fileOf(problem, name));

export async function race(problem: RaceProblem, name: EntrantName, rules: Rules): Promise<Result> {
  const { root, seeds, limit, overrides } = rules;
  const settings = { ...ENTRANTS[name].settings[problem], ...overrides };
  const keep = (outcome: Outcome, versions?: string): Result =>
    save(fileOf(problem, name), { ...outcome, seeds, limit, settings, versions, hardware: HARDWARE });
  try {
    const program = await programOf(ENTRANTS[name].program);
    // With no seeds a program only compiles, so that its cache is as full in the first race as in a later one.
    if (program.hasCache) await launch(program, { root, problem, settings, seeds: [] });
    const outcome = await launch(program, { root, problem, settings, seeds: range(seeds + 1) }, limit);
    return keep({ ...outcome, runs: outcome.runs.slice(1) }, program.versions);
  } catch (error) {
    return keep({ runs: [], failure: messageOf(error).trim().split("\n").at(-1) });
  }
}
