import type { Fit } from "../fit/fit.ts";
import type { Quantity } from "../model/recording.ts";
import { checkDistinct, type ExportOptions, refuseName, tableOf } from "./table.ts";

/** ArviZ keeps its dimensions and its variables under one set of names. @internal */
export function checkArvizNames(quantities: readonly Quantity[]): void {
  checkDistinct(quantities.map(({ name }) => name));
  const vectors = quantities.filter(({ size }) => size !== undefined);
  const dimensions = new Set(["chain", "draw", ...vectors.map(({ name }) => `${name}_dim_0`)]);
  for (const { name } of quantities) {
    if (dimensions.has(name)) throw refuseName(name, "is that of a dimension in ArviZ");
    if (name.includes("/")) throw refuseName(name, "holds a slash, which ArviZ takes for a path");
  }
}

/** Python takes a number with no point for an integer, and a long one then makes an array of objects. */
const float = (value: number): string => String(value).replace(/^-?\d+$/, "$&.0");

/** JSON in ASCII, which reads the same whatever Python's default encoding is. */
const text = (value: string): string =>
  JSON.stringify(value).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);

const list = (items: readonly string[]): string => `[${items.join(",")}]`;

const object = (entries: readonly (readonly [string, string])[]): string =>
  `{${entries.map(([key, value]) => `${text(key)}:${value}`).join(",")}}`;

/**
 * JSON text with the `data` and `attrs` that ArviZ 1's `from_dict` takes. Values that are not finite are written
 * `NaN` and `Infinity`, as Python's `json` reads them.
 */
export function toArviz(fit: Fit, options: ExportOptions = {}): string {
  const { data, quantities, chains } = tableOf(fit, options);
  checkArvizNames(quantities);
  const { values, weights, logLikelihoods } = data.estimates;
  const byDraw = (write: (draw: number) => string): string =>
    list(chains.map((draws) => list(Array.from(draws, write))));
  let next = 0;
  const posterior = quantities.map(({ name, size }) => {
    const starts = Array.from({ length: size ?? 1 }, () => next++ * weights.length);
    const write = (draw: number): string => {
      const elements = starts.map((start) => float(values[start + draw]));
      return size === undefined ? elements[0] : list(elements);
    };
    return [name, byDraw(write)] as const;
  });
  const groups = object([
    ["posterior", object(posterior)],
    ["sample_stats", object([["lp", byDraw((draw) => float(logLikelihoods[draw]))]])],
  ]);
  const attributes = object([
    ["inference_library", text("active-smc")],
    ["method", text(data.method)],
    ["log_evidence", float(data.logEvidence)],
    ["log_evidence_error", float(data.logEvidenceError)],
    ["warnings", text(data.warnings.map(({ code, message }) => `${code}: ${message}`).join("\n"))],
  ]);
  return object([
    ["data", groups],
    ["attrs", object([["posterior", attributes]])],
  ]);
}
