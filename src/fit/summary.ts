import { offsetsOf } from "../model/matching.ts";
import { improperNames } from "../model/parameters.ts";
import { clamp } from "../numerics.ts";
import { isAdvice, type Warning } from "../warnings.ts";
import type { FitData } from "./fit-data.ts";
import { captionsOf } from "./groups.ts";
import { weightedQuantiles } from "./weighted-draws.ts";

const PROBABILITIES = [0.05, 0.5, 0.95];
/** A smaller relative sd is rounding, as on the diagonal of a correlation matrix, and is shown as 0. */
const ROUNDING = 8 * Number.EPSILON;

/** A number with as many digits as show `scale` to `figures` significant figures. */
export function formatBeside(value: number, scale: number, figures = 3): string {
  if (!Number.isFinite(value)) return String(value);
  const unit = scale > 0 && scale < Infinity ? scale : Math.abs(value) || 1;
  const decimals = figures - 1 - Math.floor(Math.log10(unit));
  if (decimals <= 6 && Math.abs(value) < 1e9) return value.toFixed(Math.max(0, decimals)).replace(/^-(?=[0.]*$)/, "");
  return value.toExponential(clamp(Math.floor(Math.log10(Math.abs(value) || unit)) + decimals, 1, 15));
}

/** A longer vector shows only its first few elements. */
const FOLDED = { longest: 30, shown: 8 };

/**
 * The summary's cells as text, under a row of headings, with the parameters first. A row of one cell stands for the rest
 * of a long vector. With `names`, it has all of those and nothing else.
 */
export function summaryCells({ quantities, estimates }: FitData, names?: readonly string[]): string[][] {
  const { values, weights, mean, sd, error, ess, tailEss, rHat } = estimates;
  const headings = ["", "mean", "mcse", "sd", "5%", "50%", "95%", "ess", "tail_ess", ...(rHat ? ["r_hat"] : [])];
  const rowOf = (label: string, element: number): string[] => {
    const draws = values.subarray(element * weights.length, (element + 1) * weights.length);
    const spread = sd[element] < ROUNDING * Math.abs(mean[element]) ? [0, 0] : [error[element], sd[element]];
    const numbers = [mean[element], ...spread, ...weightedQuantiles(draws, weights, PROBABILITIES)];
    // A heavy tail can make the sd far larger than the bulk.
    const scale = Math.min(spread[1], numbers[5] - numbers[3] || Infinity);
    // The error is always shown to at least one figure.
    const cells = numbers.map((value, at) =>
      formatBeside(value, at === 1 ? Math.min(scale, 100 * value || scale) : scale),
    );
    const sizes = [ess[element], tailEss?.[element] ?? Number.NaN].map((size) => size.toFixed(0));
    return [label, ...cells, ...sizes, ...(rHat ? [rHat[element].toFixed(2)] : [])];
  };
  const offsets = offsetsOf(quantities);
  const rows = quantities
    .filter(({ name }) => names?.includes(name) ?? true)
    .sort((a, b) => Number(b.isParameter) - Number(a.isParameter))
    .flatMap((quantity) => {
      const { name, size = 1 } = quantity;
      const first = offsets.get(name) as number;
      const shown = names || size <= FOLDED.longest ? size : FOLDED.shown;
      const own = captionsOf([quantity])
        .slice(0, shown)
        .map((label, at) => rowOf(label, first + at));
      if (shown === size) return own;
      const least = ess
        .subarray(first + shown, first + size)
        .reduce((low, value) => Math.min(low, value || low), Infinity);
      return [
        ...own,
        [`… ${(size - shown).toLocaleString("en")} more of ${name}, with an ess of ${least.toFixed(0)} or more`],
      ];
    });
  return [headings, ...rows];
}

export function formatEvidence({
  logEvidence,
  logEvidenceError,
}: Pick<FitData, "logEvidence" | "logEvidenceError">): string {
  const scale = Math.max(logEvidenceError, 1e-4);
  return `${formatBeside(logEvidence, scale, 2)} ± ${formatBeside(Math.max(logEvidenceError, 1e-5), scale, 2)}`;
}

/** The evidence, or why there is none. */
export function describeEvidence(data: FitData): string {
  if (data.isPrior) return "none, since these are draws from the prior";
  const [name] = improperNames(data.quantities);
  return name === undefined ? formatEvidence(data) : `undefined, because the prior of ${name} is not normalised`;
}

/** The evidence as written, and each part of the prior's mass that it was divided by. */
export function describeAdjustments({
  logEvidenceAsWritten,
  evidenceAdjustments = [],
  logEvidenceError,
}: FitData): string[] {
  if (evidenceAdjustments.length === 0 || logEvidenceAsWritten === undefined) return [];
  const shown = (value: number): string => formatBeside(value, Math.max(logEvidenceError, 1e-2), 2);
  return [
    `as written ${shown(logEvidenceAsWritten)}`,
    ...evidenceAdjustments.map(
      ({ parameter, logMass }) =>
        `${logMass < 0 ? "plus" : "minus"} ${shown(Math.abs(logMass))} for the prior's mass (${parameter})`,
    ),
  ];
}

/** A line for each row, with the first column to the left and the rest to the right. */
export function alignCells(cells: readonly string[][]): string[] {
  const widths = cells[0].map((_, column) =>
    cells.reduce((most, row) => (row.length < cells[0].length ? most : Math.max(most, row[column].length)), 0),
  );
  return cells.map((row) =>
    row.map((cell, column) => (column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column]))).join("  "),
  );
}

export const formatWarning = ({ code, message }: { code: string; message: string }): string =>
  `${isAdvice({ code } as Warning) ? "Note" : "Warning"} (${code}): ${message}`;

export function summaryOf(data: FitData, names?: readonly string[]): string {
  const evidence = data.isPrior ? "These are draws from the prior." : `log evidence ${describeEvidence(data)}`;
  return [
    ...alignCells(summaryCells(data, names)),
    "",
    evidence,
    ...(data.isPrior ? [] : describeAdjustments(data)).map((line) => `  ${line}`),
    ...data.warnings.map(formatWarning),
  ].join("\n");
}
