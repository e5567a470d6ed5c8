// Reads the command line.
import { parseArgs } from "node:util";
import { checkChoice, checkWhole, invalidOption, optional, suggest } from "../checks.ts";
import { describe } from "../errors.ts";
import { METHODS } from "../fit/provenance.ts";
import type { SampleOptions } from "../run/options.ts";
import type { TableOptions } from "../stan/data/options.ts";
import { tableOptionsFrom } from "../stan/data/typed-options.ts";

export const USAGE = `Usage: active-smc <model> [options]
       active-smc predict <model> <fit or folder> [--new-data <file>]
       active-smc loo <model> <fit or folder> [--refit]
       active-smc sensitivity <model> <fit or folder>
       active-smc compare <fit, folder, or result of loo --json>...

Samples a model's posterior and estimates its evidence; or predicts from a fit, cross-validates
it, checks how much its priors matter, or ranks it among others.
The model is a Stan program (.stan), a saved model file, or a JavaScript module whose
default export is a model or makes one from the data.

  --data <file>        a table, .xlsx, JSON, R's dump format, or NAME=number. It may be repeated.
  --sheet <name>       the sheet to read, of a workbook with several. It may be repeated.
  --out <folder>       writes report.html, posterior.fit and draws.csv there
  --overwrite          lets --out replace the results of an earlier run
  --json               prints the result as JSON
  --only <names>       prints and writes only these quantities, in full, as in mu,sigma
  --draws <count>      the number of draws in draws.csv
  --prior              draws from the prior, and predicts from that
  --from <fit>         starts at an earlier fit, whose data or priors may differ
  --new-data <file>    for predict: like --data, but not the data that were fitted
  --refit              for loo: fits again without each row whose weights fail
  --method <name>      ${METHODS.join(", ")}
  --particles <count>  left out, the method chooses
  --effort <count>     ends within this many evaluations of an expensive likelihood
  --seed <number>      the same seed gives the same result
  --workers <count>    threads (default: the machine's cores)
  --checkpoint <file>  saves the run after each stage, and resumes from the file if it exists
  --quiet              shows no progress
  --help, --version

Where a table could mean two things:
  --decimal <mark>     point or comma
  --delimiter <mark>   comma, semicolon, tab, space or any character
  --levels <list>      the labels of a variable in order, as in dose=low,medium,high
  --skip-rows <rows>   leaves out rows, as in 7,20-22 or sales.csv:7
  --keep-rows <rows>   confirms that rows are data, and not totals`;

const [TEXT, FLAG] = [{ type: "string" }, { type: "boolean" }] as const;
const OPTIONS = {
  data: { ...TEXT, multiple: true },
  sheet: { ...TEXT, multiple: true },
  decimal: TEXT,
  delimiter: TEXT,
  levels: { ...TEXT, multiple: true },
  "skip-rows": { ...TEXT, multiple: true },
  "keep-rows": { ...TEXT, multiple: true },
  out: TEXT,
  overwrite: FLAG,
  json: FLAG,
  only: TEXT,
  draws: TEXT,
  prior: FLAG,
  from: TEXT,
  fit: TEXT,
  "new-data": { ...TEXT, multiple: true },
  refit: FLAG,
  method: TEXT,
  particles: TEXT,
  effort: TEXT,
  seed: TEXT,
  workers: TEXT,
  checkpoint: TEXT,
  quiet: FLAG,
  help: { ...FLAG, short: "h" },
  version: { ...FLAG, short: "v" },
} as const;

type Flag = keyof typeof OPTIONS;

const OF_DATA: Flag[] = ["data", "sheet", "decimal", "delimiter", "levels", "skip-rows", "keep-rows", "json", "quiet"];
const OF_RESULTS: Flag[] = [...OF_DATA, "out", "overwrite", "only", "draws", "seed"];
/** The flags that each use of the command takes. */
const TAKES = {
  sampling: [...OF_RESULTS, "from", "method", "particles", "effort", "workers", "checkpoint"],
  "--prior": [...OF_RESULTS, "prior"],
  predict: [...OF_DATA, "fit", "new-data", "only", "seed"],
  loo: [...OF_DATA, "fit", "refit", "seed"],
  sensitivity: [...OF_DATA, "fit"],
  compare: ["json"],
} satisfies Record<string, Flag[]>;

interface Modelling {
  readonly model: string;
  readonly data: readonly string[];
  readonly tables: TableOptions & { readonly sheet?: readonly string[] };
  readonly isJson: boolean;
}

export interface AfterFit extends Modelling {
  readonly kind: "predict" | "loo" | "sensitivity";
  readonly fit: string;
  readonly isNew: boolean;
  readonly refits: boolean;
  readonly names?: readonly string[];
  readonly seed?: number;
}

export interface Sampling extends Modelling {
  readonly kind: "sample";
  readonly isPrior: boolean;
  readonly from?: string;
  readonly written: { readonly draws?: number; readonly names?: readonly string[] };
  readonly out?: string;
  readonly overwrites: boolean;
  readonly isQuiet: boolean;
  readonly options: SampleOptions;
}

export type Command =
  | Sampling
  | AfterFit
  | { readonly kind: "compare"; readonly fits: readonly string[]; readonly isJson: boolean }
  | { readonly kind: "help" | "version" };

/** The parser's own messages speak to a programmer. */
function checkFlags(args: string[]): void {
  for (const token of parseArgs({ args, options: OPTIONS, strict: false, tokens: true }).tokens) {
    if (token.kind !== "option") continue;
    const { name, rawName, value } = token;
    if (!Object.hasOwn(OPTIONS, name)) {
      const flags = Object.keys(OPTIONS).map((flag) => `--${flag}`);
      throw invalidOption(`There is no option ${rawName}. ${suggest(`--${name}`, flags)}`);
    }
    const takesValue = OPTIONS[name as keyof typeof OPTIONS].type === "string";
    if (!takesValue && value !== undefined) throw invalidOption(`${rawName} takes no value.`);
    if (takesValue && (!value || value.startsWith("--"))) throw invalidOption(`${rawName} needs a value.`);
  }
}

function numberFor(flag: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (text.trim() !== "" && Number.isFinite(Number(text))) return Number(text);
  throw invalidOption(`--${flag} must be a number, not ${describe(text)}.`);
}

type Values = ReturnType<typeof parseArgs<{ options: typeof OPTIONS }>>["values"];

export function readCommand(args: string[]): Command {
  checkFlags(args);
  const { positionals, ...parsed } = parseArgs({ args, options: OPTIONS, strict: false });
  const values = parsed.values as Values;
  if (values.help || values.version) return { kind: values.help ? "help" : "version" };
  const [model, ...rest] = positionals;
  const isJson = values.json ?? false;
  const isAfterFit = model === "predict" || model === "loo" || model === "sensitivity";
  const use = isAfterFit || model === "compare" ? model : values.prior ? "--prior" : "sampling";
  const stray = Object.keys(values).find((flag) => !(TAKES[use] as string[]).includes(flag));
  if (stray) throw invalidOption(`--${stray} does not apply to ${use}.`);
  const [names, seed] = [values.only?.split(",").map((name) => name.trim()), numberFor("seed", values.seed)];
  const data = [...(values.data ?? []), ...(values["new-data"] ?? [])];
  const common = { data, tables: { ...tableOptionsFrom(values), sheet: values.sheet }, isJson };
  if (isAfterFit) {
    const [own, fit, extra] = [...rest, ...(values.fit ? [values.fit] : [])];
    if (fit === undefined || extra !== undefined)
      throw invalidOption(
        `${model} takes a model and a fit, as in: active-smc ${model} model.stan results --data data.csv.`,
      );
    return {
      ...common,
      kind: model,
      model: own,
      fit,
      isNew: "new-data" in values,
      refits: values.refit ?? false,
      names,
      seed,
    };
  }
  if (model === "compare") {
    if (rest.length < 2) throw invalidOption("compare needs two saved fits or more, or the folders that hold them.");
    return { kind: "compare", fits: rest, isJson };
  }
  if (model === undefined)
    throw invalidOption("Name a model, as in: active-smc model.stan --data data.csv. See --help.");
  if (rest.length > 0)
    throw invalidOption(`One model is sampled at a time. If ${rest[0]} holds data, put --data before it.`);
  return {
    kind: "sample",
    model,
    ...common,
    isPrior: values.prior ?? false,
    from: values.from,
    written: { names, draws: optional(numberFor("draws", values.draws), (count) => checkWhole(count, "--draws", 1)) },
    out: values.out,
    overwrites: values.overwrite ?? false,
    isQuiet: values.quiet ?? false,
    options: {
      method: checkChoice(values.method ?? "auto", "--method", METHODS),
      particles: numberFor("particles", values.particles),
      effort: optional(numberFor("effort", values.effort), (evaluations) => ({ evaluations: evaluations as number })),
      seed,
      workers: numberFor("workers", values.workers),
      checkpoint: values.checkpoint,
    },
  };
}
