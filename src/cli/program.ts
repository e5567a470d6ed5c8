// A simulator that is another program. docs/simulators.md gives the convention.
import { spawn } from "node:child_process";
import { invalidOption } from "../checks.ts";
import { describe } from "../errors.ts";
import type { Parameters } from "../model/parameters.ts";

/** Of what a failing program wrote to standard error. */
const MOST_QUOTED = 2000;

/** Fortran writes some exponents with a D, and C some NaNs with a sign. */
function numberFrom(word: string, command: string): number {
  if (/^[+-]?(nan|inf(inity)?)$|^na$/i.test(word)) return Number.NaN;
  const value = Number(word.replace(/(?<=[\d.])d(?=[+-]?\d+$)/i, "e"));
  if (Number.isNaN(value)) throw new Error(`${command} printed ${describe(word)}, which is not a number`);
  return value;
}

/** Gives a `simulate` that runs a shell command once for each point. */
export function program(command: string): (point: Parameters, signal: AbortSignal) => Promise<number[]> {
  if (typeof command !== "string" || command.trim() === "")
    throw invalidOption(`program takes a command, such as "./simulate", not ${describe(command)}.`);
  return async (point, signal) => {
    // In a group of its own, the program is stopped by the run and not by Ctrl-C, with all that it has started.
    const hasGroup = process.platform !== "win32";
    const child = spawn(command, { shell: true, detached: hasGroup, windowsHide: true });
    const stop = (): void => {
      try {
        process.kill((hasGroup ? -1 : 1) * (child.pid as number));
      } catch {
        // It has ended already.
      }
    };
    signal.addEventListener("abort", stop);
    let [printed, complaint] = ["", ""];
    child.stdout.setEncoding("utf8").on("data", (text) => {
      printed += text;
    });
    child.stderr.setEncoding("utf8").on("data", (text) => {
      complaint = (complaint + text).slice(-MOST_QUOTED);
    });
    // A program that reads no input closes the pipe, and its status tells whether that matters.
    child.stdin.on("error", () => {});
    child.stdin.end(
      `${Object.values(point)
        .flatMap((value) => (typeof value === "number" ? value : [...value]))
        .join(" ")}\n`,
    );
    const ending = await new Promise<number | string | null>((resolve, reject) =>
      child.on("error", reject).on("close", (status, killer) => resolve(status ?? killer)),
    ).finally(() => signal.removeEventListener("abort", stop));
    if (ending !== 0) throw new Error(`${command} ended with status ${ending}${complaint && `: ${complaint.trim()}`}`);
    const words = printed.split(/[\s,]+/).filter(Boolean);
    if (words.length === 0) throw new Error(`${command} printed nothing`);
    return words.map((word) => numberFrom(word, command));
  };
}
