// Reads the command line.
import { parseArgs } from "node:util";
import { checkChoice, invalidOption, optional, suggest } from "../checks.ts";
import { describe } from "../errors.ts";
import { METHODS } from "../fit/provenance.ts";
import type { SampleOptions } from "../run/options.ts";
import type { TableOptions } from "../stan/data/options.ts";
import { tableOptionsFrom } from "../stan/data/typed-options.ts";

export const USAGE = `Usage: active-smc <model> [options]
       active-smc compare <fit or folder>... [--json]

Samples a model's posterior and estimates its evidence, or ranks saved fits by theirs.
The model is a Stan program (.stan), a saved model file, or a JavaScript module whose
default export is a model or makes one from the data.

  --data <file>        a table, .xlsx, JSON, R's dump format, or NAME=number. It may be repeated.
  --sheet <name>       the sheet to read, of a workbook with several. It may be repeated.
  --out <folder>       writes report.html, posterior.fit and draws.csv there
  --overwrite          lets --out replace the results of an earlier run
  --json               prints the summary as JSON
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

export interface Sampling {
  readonly kind: "sample";
  readonly model: string;
  readonly data: readonly string[];
  readonly tables: TableOptions & { readonly sheet?: readonly string[] };
  readonly out?: string;
  readonly overwrites: boolean;
  readonly isJson: boolean;
  readonly isQuiet: boolean;
  readonly options: SampleOptions;
}

export type Command =
  | Sampling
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
  if (model === "compare") {
    const stray = Object.keys(values).find((flag) => flag !== "json");
    if (stray) throw invalidOption(`--${stray} does not apply to compare.`);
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
    data: values.data ?? [],
    tables: { ...tableOptionsFrom(values), sheet: values.sheet },
    out: values.out,
    overwrites: values.overwrite ?? false,
    isJson,
    isQuiet: values.quiet ?? false,
    options: {
      method: checkChoice(values.method ?? "auto", "--method", METHODS),
      particles: numberFor("particles", values.particles),
      effort: optional(numberFor("effort", values.effort), (evaluations) => ({ evaluations: evaluations as number })),
      seed: numberFor("seed", values.seed),
      workers: numberFor("workers", values.workers),
      checkpoint: values.checkpoint,
    },
  };
}
