import type { Fit, FitData } from "../fit/fit.ts";
import type { Quantity } from "../model/recording.ts";
import { range } from "../numerics.ts";
import { checkArvizNames } from "./arviz.ts";
import { type ExportOptions, refuseName, rowAt, tableOf } from "./table.ts";

/** The header cannot be quoted, a dot starts an index, and a final `__` marks a sampler's own column. */
const STAN_NAME = /^\p{L}[\p{L}\p{M}\p{N}_]*(?<!__)$/u;

function columnsOf({ name, size }: Quantity): string[] {
  if (!STAN_NAME.test(name)) {
    const rule = "a letter, then letters, digits or underscores, and no __ at the end";
    throw refuseName(name, `cannot head a column of Stan CSV, where a name is ${rule}`);
  }
  return size === undefined ? [name] : range(size).map((index) => `${name}.${index + 1}`);
}

function cell(value: number): string {
  if (Number.isFinite(value)) return String(value);
  return Number.isNaN(value) ? "nan" : value > 0 ? "inf" : "-inf";
}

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

/** The text of a Stan CSV file for each chain: one file, unless the method is `"as-mh"`. `lp__` is the log-likelihood. */
export function toStanCsv(fit: Fit, options: ExportOptions = {}): string[] {
  const { data, quantities, chains } = tableOf(fit, options);
  const header = ["lp__", ...quantities.flatMap(columnsOf)].join(",");
  checkArvizNames(quantities);
  const line = (draw: number): string =>
    [data.estimates.logLikelihoods[draw], ...rowAt(data, draw)].map(cell).join(",");
  return chains.map((draws, chain) =>
    [...comments(data, chain + 1, draws.length), header, ...Array.from(draws, line), ""].join("\n"),
  );
}
