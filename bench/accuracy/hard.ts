// Models with a mode that tempering passes by, a thin tail or many modes: is the answer right, or is the user told?
import type { HardInput } from "../problems/hard.ts";
import { held, type Report, rounded } from "./report.ts";
import type { Outcome, Runs } from "./runs.ts";
import { isWarned, paired } from "./verdict.ts";

/** In nats, in posterior sds, and as a share of the sd. */
const TOLERANCE = { logEvidence: 0.1, mean: 0.1, sd: 0.05 };

export function isRight({ logEvidence, moments }: HardInput, outcome: Outcome): boolean {
  const known = moments.map(([name, index, mean, sd]) => ({ name, index, mean, sd }));
  const areMomentsRight =
    known.length === 0 ||
    paired(known, outcome).every(
      ({ known: { mean, sd }, found }) =>
        Math.abs(found.mean.value - mean) <= TOLERANCE.mean * sd && Math.abs(found.sd.value / sd - 1) <= TOLERANCE.sd,
    );
  return Math.abs(outcome.logEvidence.value - logEvidence) <= TOLERANCE.logEvidence && areMomentsRight;
}

/** With `countsAlarms`, the warnings on right runs are held to a limit too. */
export function hardSection(
  title: string,
  inputs: readonly HardInput[],
  countsAlarms: boolean,
): (runs: Runs, seeds: number) => Promise<Report> {
  return async (runs: Runs, seeds: number): Promise<Report> => {
    const rows: Report["rows"] = [];
    const all = { right: 0, silent: 0, alarms: 0 };
    for (const input of inputs) {
      const outcomes = await runs.of(input, seeds);
      const right = outcomes.filter((outcome) => isRight(input, outcome));
      const silent = outcomes.filter((outcome) => !right.includes(outcome) && !isWarned(outcome)).length;
      const alarms = right.filter(isWarned).length;
      const median = (pick: (outcome: Outcome) => number): string =>
        rounded(outcomes.map(pick).sort((a, b) => a - b)[seeds >> 1]);
      rows.push([
        input.name,
        held(String(right.length), input.mayWarn === true || right.length === seeds, "every run"),
        held(String(silent), silent === 0, "0"),
        String(alarms),
        median(({ evaluations }) => evaluations),
        median(({ seconds }) => seconds ?? Number.NaN),
      ]);
      [all.right, all.silent, all.alarms] = [all.right + right.length, all.silent + silent, all.alarms + alarms];
    }
    const alarms = held(
      String(all.alarms),
      !countsAlarms || all.alarms < all.right / 20,
      "under 1 in 20 of the right runs",
    );
    return {
      title: `${title}, ${seeds} seeds each`,
      header: ["Input", "Right", "Wrong with no warning", "Right, yet warned", "Evaluations", "Seconds"],
      rows: [...rows, [`all ${inputs.length * seeds} runs`, String(all.right), String(all.silent), alarms, "", ""]],
    };
  };
}
