import type { Fit } from "../fit/fit.ts";
import type { FitData } from "../fit/fit-data.ts";
import { indicesOf, shapeOf } from "../model/parameters.ts";
import type { Quantity } from "../model/recording.ts";
import { encodeText } from "../utf8.ts";
import { checkArvizNames, coordinatesOf } from "./arviz.ts";
import { type ExportOptions, refuseName, rowAt, type Table, tableOf } from "./table.ts";

/** The header cannot be quoted, a dot starts an index, and a final `__` marks a sampler's own column. */
const STAN_NAME = /^\p{L}[\p{L}\p{M}\p{N}_]*(?<!__)$/u;

function columnsOf({ name, ...sizes }: Quantity): string[] {
  if (!STAN_NAME.test(name)) {
    const rule = "a letter, then letters, digits or underscores, and no __ at the end";
    throw refuseName(name, `cannot head a column of Stan CSV, where a name is ${rule}`);
  }
  return inStanOrder(sizes).map((indices) => [name, ...indices.map((index) => index + 1)].join("."));
}

/** Stan writes an array with its first index fastest, and some readers rely on that. */
function inStanOrder(sizes: Pick<Quantity, "size" | "shape">): number[][] {
  return indicesOf(shapeOf(sizes).reverse()).map((indices) => indices.reverse());
}

/** The element of the fit that goes in each column. */
function elementsOf(quantities: readonly Quantity[]): number[] {
  let end = 0;
  return quantities.flatMap((quantity) => {
    const [first, shape] = [end, shapeOf(quantity)];
    end += quantity.size ?? 1;
    return inStanOrder(quantity).map((at) => first + at.reduce((flat, index, axis) => flat * shape[axis] + index, 0));
  });
}

function cell(value: number): string {
  if (Number.isFinite(value)) return String(value);
  return Number.isNaN(value) ? "nan" : value > 0 ? "inf" : "-inf";
}

/** JSON writes the same digits with no string for each number. Millions of those would be slow to be collected. */
const cells = (values: readonly number[]): string =>
  values.every(Number.isFinite) ? JSON.stringify(values).slice(1, -1) : values.map(cell).join(",");

/** Escaped as in a URL, so that no label ends its line or its cell, or starts a formula in a spreadsheet. */
const escaped = (label: string): string =>
  label.replace(/[^\p{L}\p{M}\p{N}_. -]|(?<![\p{L}\p{N}])-/gu, (sign) =>
    Array.from(encodeText(sign), (byte) => `%${byte.toString(16).padStart(2, "0")}`).join(""),
  );

/** The version is that of the CmdStan whose layout this follows. */
function comments(data: FitData, id: number, draws: number): string[] {
  const settings = {
    stan_version_major: 2,
    stan_version_minor: 32,
    stan_version_patch: 0,
    model: "active_smc_model",
    method: "sample",
    num_samples: draws,
    num_warmup: 0,
    save_warmup: 0,
    thin: 1,
    algorithm: data.method,
    id,
    seed: data.seed,
    log_evidence: cell(data.logEvidence),
    log_evidence_error: cell(data.logEvidenceError),
    // A message can quote a user's names, and a loaded fit's codes can be any text.
    warnings: data.warnings.map(({ code }) => code.replace(/[^\w-]/g, "_")).join(" ") || "none",
  };
  return Object.entries(settings).map(([key, value]) => `# ${key} = ${value}`);
}

/** What cmdstanpy needs beside a file. Of Stan's two algorithms, only this one has no diagnostics of NUTS. @internal */
export function stanConfig(file: string, id: number, draws: number): string {
  const sample = { num_samples: draws, num_warmup: 0, algorithm: { value: "fixed_param", fixed_param: {} } };
  const version = { stan_major_version: "2", stan_minor_version: "32", stan_patch_version: "0" };
  const config = {
    ...version,
    model_name: "active_smc_model",
    method: { value: "sample", sample },
    id,
    output: { file },
  };
  return `${JSON.stringify(config, null, 2)}\n`;
}

/** cmdstanpy looks for this word before the draws, and for two comments after them. */
const FOR_CONFIG = {
  before: "# As with fixed_param, there are no columns of NUTS.",
  after: "#\n# End of the draws.\n",
};

/** For each chain, a function that gives its lines. @internal */
export function stanCsvLines(table: Table, hasConfig = false): (() => Generator<string>)[] {
  const { data, quantities, chains } = table;
  const header = ["lp__", ...quantities.flatMap(columnsOf)].join(",");
  checkArvizNames(quantities);
  const elements = elementsOf(quantities);
  const groups = coordinatesOf(quantities).map(([name, labels]) => `# ${name} = ${labels.map(escaped).join(" / ")}`);
  return chains.map(
    (draws, chain) =>
      function* () {
        yield [
          ...comments(data, chain + 1, draws.length),
          ...groups,
          ...(hasConfig ? [FOR_CONFIG.before] : []),
          header,
          "",
        ].join("\n");
        for (const draw of draws) {
          const row = rowAt(table, draw);
          yield `${cell(data.estimates.logLikelihoods[draw])},${cells(elements.map((element) => row[element]))}\n`;
        }
        if (hasConfig) yield FOR_CONFIG.after;
      },
  );
}

/** The text of a Stan CSV file for each chain: one file, unless the method is `"as-mh"`. `lp__` is the log-likelihood. */
export function toStanCsv(fit: Fit, options: ExportOptions = {}): string[] {
  return stanCsvLines(tableOf(fit, options)).map((lines) => [...lines()].join(""));
}
