// Turns a visitor's code into a model, and an error into a place in that code.
import { parse } from "acorn";
import * as library from "active-smc";
import { suggest } from "../../src/checks.ts";
import { describe } from "../../src/errors.ts";
import { withDoubts } from "../../src/stan/data/doubts.ts";
import type { Draft } from "../draft.ts";
import type { Fault } from "../messages.ts";

type Definition = Parameters<typeof library.defineModel>[0];

const FILE = "visitor-model.js";
const IN_STACK = /visitor-model\.js:(\d+)/;
const IN_STAN = /^\w+ error in 'model\.stan', line (\d+)/;

function fromJavaScript(code: string, data: object): library.Model {
  // A browser's own syntax errors carry no line.
  parse(`"use strict";${code}`, { ecmaVersion: "latest", allowReturnOutsideFunction: true });
  // The wrapping shares the code's first line, so the lines of a stack trace are the editor's.
  const opening = `"use strict"; ({ ${Object.keys(library)} }, data) => ({ param, observe, track }) => {{`;
  // biome-ignore lint/security/noGlobalEval: the visitor's own code runs in the visitor's own worker
  const bind: (names: typeof library, data: object) => Definition = globalThis.eval(
    `${opening}${code}\n}}\n//# sourceURL=${FILE}`,
  );
  return library.defineModel(bind(library, data));
}

/** A column that is not there is an error with its name, and not an undefined. */
const strict = (data: Readonly<Record<string, unknown>>): object =>
  new Proxy(data, {
    get(target, name) {
      const value = Reflect.get(target, name);
      if (value !== undefined || typeof name !== "string") return value;
      const names = Object.keys(target);
      const cure = names.length > 0 ? suggest(name, names) : "Drop a data file on the page.";
      throw new Error(`The data have no column ${describe(name)}. ${cure}`);
    },
  });

/** Stan's compiler is large, and is fetched only when it is needed. */
export async function modelOf(draft: Draft, print: (text: string) => void): Promise<library.Model> {
  const { language, code, files } = draft;
  if (language === "javascript" && !files.some(({ isUsed }) => isUsed)) return fromJavaScript(code, strict({}));
  const [{ dataOf }, { stanModel }] = await Promise.all([import("./data.ts"), import("active-smc/stan")]);
  const { data, warnings, labels } = dataOf(draft);
  if (language === "stan") return stanModel(code, data, { labels, print });
  return withDoubts(fromJavaScript(code, strict(data)), warnings);
}

/** A checked Stan program has no line numbers, so these are the lines that index the variable. */
function linesIndexing(message: string, code: string): number[] {
  const [, name] = message.match(/An index into (\w+) /) ?? [];
  const use = new RegExp(`\\b${name}\\s*\\[`);
  return name ? code.split("\n").flatMap((line, at) => (use.test(line.replace(/\/\/.*/, "")) ? at + 1 : [])) : [];
}

function lineOf(error: unknown): number | undefined {
  if (!(error instanceof Error)) return undefined;
  const line =
    (error as { loc?: { line: number } }).loc?.line ??
    error.stack?.match(IN_STACK)?.[1] ??
    error.message.match(IN_STAN)?.[1];
  return line === undefined ? lineOf(error.cause) : Number(line);
}

export function faultOf(error: unknown, { code }: Draft): Fault {
  const message = error instanceof Error ? error.message : String(error);
  const [first, ...others] = linesIndexing(message, code);
  const elsewhere = others.length > 0 ? ` Or it may be on line ${others.join(" or ")}.` : "";
  return {
    message: error instanceof SyntaxError ? message.replace(/ \(\d+:\d+\)$/, "") : message + elsewhere,
    line: lineOf(error) ?? first,
  };
}
