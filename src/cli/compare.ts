// Ranks saved fits by their evidence, or saved cross-validations by their predictions.
import { invalidOption } from "../checks.ts";
import { compare } from "../fit/compare.ts";
import { alignCells, formatWarning } from "../fit/summary.ts";
import { fitAt, looAt } from "./stored.ts";

function compareLoos(paths: readonly string[], isJson: boolean): string {
  const ranked = compare(Object.fromEntries(paths.map((path) => [path, looAt(path)])));
  if (isJson) return JSON.stringify(ranked, null, 2);
  const rows = ranked.map(({ name, elpd, difference, differenceError }) => [
    name,
    ...[elpd, difference, differenceError].map((value) => value.toFixed(2)),
  ]);
  const warnings = ranked.flatMap(({ name, warnings }) =>
    warnings.map((warning) => `${name}: ${formatWarning(warning)}`),
  );
  return [...alignCells([["", "elpd", "difference", "error"], ...rows]), ...warnings].join("\n");
}

export function compareCommand(paths: readonly string[], isJson: boolean): string {
  const twice = paths.find((path, index) => paths.indexOf(path) < index);
  if (twice !== undefined) throw invalidOption(`${twice} is named twice.`);
  const loos = paths.filter((path) => /\.json$/i.test(path));
  if (loos.length === paths.length) return compareLoos(paths, isJson);
  if (loos.length > 0) throw invalidOption("compare takes saved fits, or results of loo --json, and not some of each.");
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
