import { ActiveSmcError, describe } from "../errors.ts";
import { type Callback, callOnPoints } from "./callbacks.ts";
import { externalModel } from "./external-model.ts";
import type { Model } from "./model.ts";
import type { Parameters } from "./parameters.ts";
import type { PriorBuilder, RowRange } from "./recording.ts";

/** The derivative of the log-likelihood with respect to each parameter, in the parameter's shape. */
export type Gradient<Values> = {
  [Name in keyof Values]: Values[Name] extends number ? number : number | ArrayLike<number>;
};

/** A model whose likelihood is any JavaScript. Give `logLikelihood` or `logLikelihoods`. */
export interface CallbackDefinition<Values = Parameters> {
  prior(builder: PriorBuilder): void;
  /** The log-likelihood at one point. Return −Infinity where the likelihood is 0. */
  logLikelihood?(parameters: Values, rows?: RowRange): number;
  /** Left out, finite differences stand in where a gradient is needed. */
  gradient?(parameters: Values, rows?: RowRange): Gradient<Values>;
  /** The batched form of `logLikelihood`, which may be asynchronous. */
  logLikelihoods?(
    points: Values[],
    rows?: RowRange,
    signal?: AbortSignal,
  ): ArrayLike<number> | Promise<ArrayLike<number>>;
  /** The batched form of `gradient`. */
  gradients?(points: Values[], rows?: RowRange, signal?: AbortSignal): Gradient<Values>[] | Promise<Gradient<Values>[]>;
  /** The number of rows of data. Under data tempering the callbacks get a range of them; otherwise they take all. */
  rows?: number;
  /** For `workers`: the URL of a module whose default export is this model, usually `import.meta.url`. */
  module?: string | { href: string };
}

const FUNCTIONS = ["prior", "logLikelihood", "logLikelihoods", "gradient", "gradients"] as const;

function invalid(message: string): ActiveSmcError {
  return new ActiveSmcError("invalid-model", `callbackModel ${message}`);
}

function checkDefinition(definition: CallbackDefinition): void {
  if (typeof definition !== "object" || definition === null) {
    throw invalid(`takes { prior, logLikelihood }, not ${describe(definition)}.`);
  }
  const known: string[] = [...FUNCTIONS, "rows", "module"];
  const unknown = Object.keys(definition).find((key) => !known.includes(key));
  if (unknown !== undefined) throw invalid(`does not take ${describe(unknown)}. It takes ${known.join(", ")}.`);
  for (const key of FUNCTIONS) {
    const value = definition[key];
    if (typeof value === "function" || (value === undefined && key !== "prior")) continue;
    throw invalid(`needs a function as ${key}, not ${describe(value)}.`);
  }
  const { logLikelihood, logLikelihoods, gradient, gradients, rows } = definition;
  if (!logLikelihood === !logLikelihoods) throw invalid("needs exactly one of logLikelihood and logLikelihoods.");
  if (gradient && gradients) throw invalid("takes only one of gradient and gradients.");
  if (rows !== undefined && !(Number.isInteger(rows) && rows > 0)) {
    throw invalid(`needs a positive whole number as rows, not ${describe(rows)}.`);
  }
}

function readUrl(module: unknown): string {
  try {
    return new URL(module as string).href;
  } catch {
    throw invalid(`needs a whole URL as module, such as import.meta.url, not ${describe(module)}.`);
  }
}

function callbackOf(definition: CallbackDefinition, name: "logLikelihood" | "gradient"): Callback | undefined {
  const isGradient = name === "gradient";
  const [single, batched] = [definition[name]?.bind(definition), definition[`${name}s`]?.bind(definition)];
  return single ? { name, isGradient, single } : batched && { name: `${name}s`, isGradient, batched };
}

/** Makes a model from a prior and a likelihood written in plain JavaScript. */
export function callbackModel<Values extends object = Parameters>(definition: CallbackDefinition<Values>): Model {
  const untyped = definition as CallbackDefinition;
  checkDefinition(untyped);
  const logLikelihood = callbackOf(untyped, "logLikelihood") as Callback;
  const gradient = callbackOf(untyped, "gradient");
  return externalModel({
    prior: (builder) => definition.prior(builder),
    rows: definition.rows ?? 0,
    hasGradient: gradient !== undefined,
    remote: definition.module === undefined ? undefined : { kind: "module", url: readUrl(definition.module) },
    connect:
      (parameters, host) =>
      ({ isGradient, points, rows }) =>
        callOnPoints((isGradient && gradient) || logLikelihood, parameters, points, rows, host),
  });
}
