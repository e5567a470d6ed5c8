import { checkKeys, invalidOption, optional } from "../checks.ts";
import { describe } from "../errors.ts";
import { valuesAt } from "../fit/draw-order.ts";
import { Fit } from "../fit/fit.ts";
import type { FitData } from "../fit/fit-data.ts";
import { type Loo, pairingOfLoo } from "../fit/loo.ts";
import { joinedChains } from "../fit/pairing.ts";
import { checkSameFit, Predictions, type Series } from "../fit/predictions.ts";
import type { RowDensities } from "../fit/row-densities.ts";
import type { RowReader } from "../fit/row-reader.ts";
import { shapeOf, widthOf } from "../model/parameters.ts";
import type { Quantity } from "../model/recording.ts";
import { range } from "../numerics.ts";
import { checkDistinct, type ExportOptions, refuseName, renamed, tableOf } from "./table.ts";

export interface ArvizOptions extends ExportOptions {
  /** The result of `predict` on this fit. It adds the groups `posterior_predictive` and `observed_data`. */
  predictions?: Predictions;
  /** The result of `loo` on this fit. It adds the group `log_likelihood`. */
  loo?: Loo;
}

/** ArviZ keeps its dimensions and its variables under one set of names. @internal */
export function checkArvizNames(quantities: readonly Quantity[]): void {
  checkDistinct(quantities.map(({ name }) => name));
  const axes = quantities.flatMap((quantity) => shapeOf(quantity).map((_, axis) => `${quantity.name}_dim_${axis}`));
  const dimensions = new Set(["chain", "draw", ...axes]);
  for (const { name } of quantities) {
    if (dimensions.has(name)) throw refuseName(name, "is that of a dimension in ArviZ");
    if (name.includes("/")) throw refuseName(name, "holds a slash, which ArviZ takes for a path");
  }
}

/** The labels of each dimension that has them, under ArviZ's name for it. @internal */
export const coordinatesOf = (quantities: readonly Quantity[]): [string, readonly string[]][] =>
  quantities.flatMap(({ name, labels = [] }) =>
    labels.flatMap((groups, axis) => (groups.length > 0 ? [[`${name}_dim_${axis}`, groups]] : [])),
  ) as [string, readonly string[]][];

/** Python takes a number with no point for an integer, and a long one then makes an array of objects. */
const float = (value: number): string => String(value).replace(/^-?\d+$/, "$&.0");

/** JSON in ASCII, which reads the same whatever Python's default encoding is. */
const text = (value: string): string =>
  JSON.stringify(value).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);

const list = (items: readonly string[]): string => `[${items.join(",")}]`;

const object = (entries: readonly (readonly [string, string])[]): string =>
  `{${entries.map(([key, value]) => `${text(key)}:${value}`).join(",")}}`;

/** Nested lists, from elements that lie with the last index fastest. */
function nested(shape: readonly number[], elementAt: (element: number) => number, first = 0): string {
  if (shape.length === 0) return float(elementAt(first));
  const inner = shape.slice(1);
  return list(range(shape[0]).map((index) => nested(inner, elementAt, first * shape[0] + index)));
}

/** A variable that is worked out at the draws that are written. */
type Derived = Pick<Series, "name" | "shape"> & Pick<RowDensities, "readerAt">;

const quantityOf = ({ name, shape }: Derived): Quantity => ({
  name,
  shape,
  size: shape.reduce((size, length) => size * length, 1),
  isParameter: false,
});

/** All the rows are one variable, because `az.loo` takes only one. */
function logLikelihoodOf(result: unknown, fit: FitData): Derived {
  const pairing = pairingOfLoo(result);
  if (!pairing) throw invalidOption(`loo must be the result of await loo(model, fit), not ${describe(result)}.`);
  checkSameFit(pairing.fit, fit, "loo");
  const { name = "observations", rows, readerAt } = pairing;
  return { name, shape: [rows], readerAt };
}

const columnsOf = (reader: Pick<RowReader, "elements">): Float64Array[] =>
  Array.from(reader.elements(), ([, values]) => values.slice());

/**
 * JSON text with the `data` and `attrs` for ArviZ's `from_dict`, as docs/export.md shows. Values that are not finite are written
 * `NaN` and `Infinity`, as Python's `json` reads them.
 */
export function toArviz(fit: Fit, options: ArvizOptions = {}): string {
  const data = Fit.dataOf(fit);
  const { predictions, loo, ...common } = checkKeys(
    options,
    ["draws", "names", "rename", "predictions", "loo"],
    "the options",
  );
  const series = optional(predictions, (given) => Predictions.seriesOf(given, data)) ?? [];
  const densities = optional(loo, (given) => [logLikelihoodOf(given, data)]) ?? [];
  const { quantities, elements, chains } = tableOf(fit, common, widthOf([...series, ...densities].map(quantityOf)));
  const [replicated, pointwise] = [series, densities].map((some) => renamed(some.map(quantityOf), common.rename));
  for (const variables of [quantities, replicated, pointwise]) checkArvizNames(variables);

  const draws = joinedChains(chains);
  const { length } = chains[0];
  /** `columns` has each element's values at `draws`. */
  const variable = (quantity: Quantity, columns: readonly Float64Array[]): [string, string] => [
    quantity.name,
    nested(
      [chains.length, length, ...shapeOf(quantity)],
      (at) => columns[at % columns.length][Math.floor(at / columns.length)],
    ),
  ];
  let next = 0;
  const posterior = quantities.map((quantity) =>
    variable(
      quantity,
      range(quantity.size ?? 1).map(() => valuesAt(data.estimates, elements[next++], draws)),
    ),
  );
  const lp = nested([chains.length, length], (at) => data.estimates.logLikelihoods[draws[at]]);
  const derived = (variables: readonly Quantity[], sources: readonly Derived[]): [string, string][] =>
    variables.map((quantity, index) => variable(quantity, columnsOf(sources[index].readerAt(draws))));
  const contents: Record<string, [string, string][]> = {
    posterior,
    sample_stats: [["lp", lp]],
    posterior_predictive: derived(replicated, series),
    observed_data: series.flatMap(({ shape, observed, isUnobserved }, index): [string, string][] =>
      isUnobserved ? [] : [[replicated[index].name, nested(shape, (at) => observed[at])]],
    ),
    log_likelihood: derived(pointwise, densities),
  };
  const groups = object(
    Object.entries(contents).flatMap(([group, variables]) =>
      variables.length > 0 ? [[group, object(variables)]] : [],
    ),
  );
  const attributes = object([
    ["inference_library", text("active-smc")],
    ["method", text(data.method)],
    ["log_evidence", float(data.logEvidence)],
    ["log_evidence_error", float(data.logEvidenceError)],
    ["warnings", text(data.warnings.map(({ code, message }) => `${code}: ${message}`).join("\n"))],
  ]);
  const coordinates = coordinatesOf(quantities).map(([name, labels]) => [name, list(labels.map(text))] as const);
  return object([
    ["data", groups],
    ...(coordinates.length > 0 ? [["coords", object(coordinates)] as const] : []),
    ["attrs", object([["posterior", attributes]])],
  ]);
}
