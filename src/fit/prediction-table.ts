// Predictions as a table, with a row for each element.
import { labelsOf } from "../model/parameters.ts";
import type { Predictions } from "./predictions.ts";
import { formatBeside } from "./summary.ts";

type Row = readonly [label: string, summary: Record<"mean" | "sd" | "q5" | "q50" | "q95", number>];

export function predictionRows(predictions: Predictions, names: readonly string[], firstIndex?: 1): Row[] {
  return names.flatMap((name) => {
    const shape = predictions.shape(name);
    const columns = [
      predictions.mean(name),
      predictions.sd(name),
      ...[0.05, 0.5, 0.95].map((share) => predictions.quantile(name, share)),
    ];
    const size = shape.length > 0 ? shape.reduce((count, length) => count * length) : undefined;
    return labelsOf([{ name, size, shape, firstIndex, isParameter: false }]).map((label, at) => {
      const [mean, sd, q5, q50, q95] = columns.map((column) => (typeof column === "number" ? column : column[at]));
      return [label, { mean, sd, q5, q50, q95 }] as const;
    });
  });
}

/** As text, under a row of headings. */
export const predictionCells = (rows: readonly Row[]): string[][] => [
  ["", "mean", "sd", "5%", "50%", "95%"],
  ...rows.map(([label, row]) => [label, ...Object.values(row).map((value) => formatBeside(value, row.sd))]),
];
