import type { Fit } from "../fit/fit.ts";
import { labelsOf } from "../model/parameters.ts";
import { checkDistinct, type ExportOptions, rowAt, tableOf } from "./table.ts";

/** Equally weighted draws, chain after chain, each as an object such as `{ sigma: 1.2, "theta[0]": 0.3 }`. */
export function toRows(fit: Fit, options: ExportOptions = {}): Record<string, number>[] {
  const { data, quantities, chains } = tableOf(fit, options);
  const labels = labelsOf(quantities);
  checkDistinct(labels);
  return chains.flatMap((draws) =>
    Array.from(draws, (draw) => Object.fromEntries(rowAt(data, draw).map((value, at) => [labels[at], value]))),
  );
}
