// What a program says of each variable of its data.
import { type Declaration, type Formula, flattened, type Program } from "../program/syntax.ts";
import type { Factor } from "./codes.ts";

export interface Input extends Declaration {
  readonly sizes: readonly Formula[];
  readonly lower?: Formula;
  readonly upper?: Formula;
  readonly use: Factor["use"];
}

export const nameOf = (formula?: Formula): string | undefined =>
  formula?.kind === "variable" ? formula.name : undefined;

export const literalOf = (formula?: Formula): number | undefined =>
  formula?.kind === "number" ? formula.value : undefined;

/** This decides only whether to warn or refuse, so the program's text is evidence enough. */
function useOf(name: string, text: string): Input["use"] {
  const has = (pattern: string): boolean => new RegExp(pattern).test(text);
  if (has(String.raw`\b${name}\s*(\[[^~;]*\])?\s*~\s*ordered_|\bordered_\w+_lu?pmf\s*\(\s*${name}\b`)) return "ordinal";
  return has(String.raw`\w\[([^[\]]*,)?\s*${name}\b`) ? "index" : "other";
}

export function inputsOf({ inputs, prepare }: Program, text: string): Input[] {
  const checks = flattened(prepare).filter((statement) => statement.kind === "check");
  return inputs.map(({ sizes = [], ...input }) => {
    const own = checks.filter(({ name }) => name === input.name).map(({ constraint }) => constraint);
    return {
      ...input,
      sizes,
      lower: own.find(({ lower }) => lower)?.lower,
      upper: own.find(({ upper }) => upper)?.upper,
      use: useOf(input.name, text),
    };
  });
}
