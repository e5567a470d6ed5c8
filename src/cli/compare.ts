// Ranks saved fits by their evidence.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { invalidOption } from "../checks.ts";
import { ActiveSmcError } from "../errors.ts";
import { compare } from "../fit/compare.ts";
import type { Fit } from "../fit/fit.ts";
import { alignCells, formatWarning } from "../fit/summary.ts";
import { loadFit } from "../storage/saved-fit.ts";
import { bytesAt, onPath } from "./files.ts";
import { FIT_FILE, INCOMPLETE, isIncomplete } from "./record.ts";

function fitAt(given: string): Fit {
  if (existsSync(join(given, INCOMPLETE)) && onPath("read", given, () => isIncomplete(given)))
    throw new ActiveSmcError("invalid-file", `The results in ${given} are incomplete. Run that model again.`);
  const path = existsSync(join(given, FIT_FILE)) ? join(given, FIT_FILE) : given;
  const bytes = bytesAt(path);
  try {
    return loadFit(bytes);
  } catch (cause) {
    throw cause instanceof ActiveSmcError ? new ActiveSmcError(cause.code, `${path}: ${cause.message}`) : cause;
  }
}

export function compareCommand(paths: readonly string[], isJson: boolean): string {
  const twice = paths.find((path, index) => paths.indexOf(path) < index);
  if (twice !== undefined) throw invalidOption(`${twice} is named twice.`);
  const ranked = compare(Object.fromEntries(paths.map((path) => [path, fitAt(path)])));
  if (isJson) return JSON.stringify(ranked, null, 2);
  const rows = ranked.map(({ name, logEvidence, logBayesFactor, logBayesFactorError, probability }) => [
    name,
    ...[logEvidence, logBayesFactor, logBayesFactorError, probability].map((value) => value.toFixed(3)),
  ]);
  const warnings = ranked.flatMap(({ name, warnings }) =>
    warnings.map((warning) => `${name}: ${formatWarning(warning)}`),
  );
  return [...alignCells([["", "log evidence", "log Bayes factor", "error", "probability"], ...rows]), ...warnings].join(
    "\n",
  );
}
