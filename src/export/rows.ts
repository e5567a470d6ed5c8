import { checkChoice, checkKeys } from "../checks.ts";
import type { Fit } from "../fit/fit.ts";
import { indicesOf, labelsOf, shapeOf } from "../model/parameters.ts";
import type { Quantity } from "../model/recording.ts";
import { checkDistinct, type ExportOptions, rowAt, tableOf } from "./table.ts";

export interface RowOptions extends ExportOptions {
  /** With `"labels"`, a key is `a[west]` where the axis has labels. Default: `"numbers"`, for `a[3]`. */
  indices?: "numbers" | "labels";
}

function keysByGroup(quantity: Quantity): string[] {
  const { name, labels, firstIndex = 0 } = quantity;
  if (!labels) return labelsOf([quantity]);
  return indicesOf(shapeOf(quantity)).map(
    (indices) => `${name}[${indices.map((index, axis) => labels[axis][index] ?? index + firstIndex)}]`,
  );
}

/** Equally weighted draws, chain after chain, each as an object such as `{ sigma: 1.2, "theta[0]": 0.3 }`. */
export function toRows(fit: Fit, options: RowOptions = {}): Record<string, number>[] {
  const { indices = "numbers", ...common } = checkKeys(options, ["draws", "names", "rename", "indices"], "the options");
  const table = tableOf(fit, common);
  const { quantities, chains } = table;
  const isByGroup = checkChoice(indices, "indices", ["numbers", "labels"]) === "labels";
  const labels = isByGroup ? quantities.flatMap(keysByGroup) : labelsOf(quantities);
  checkDistinct(labels);
  return chains.flatMap((draws) =>
    Array.from(draws, (draw) => Object.fromEntries(rowAt(table, draw).map((value, at) => [labels[at], value]))),
  );
}
