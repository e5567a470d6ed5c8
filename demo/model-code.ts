// Turns a visitor's code into a model, and an error into a place in that code.
import { parse } from "acorn";
import * as library from "active-smc";
import { withDoubts } from "../src/stan/data/doubts.ts";
import { tableOptionsFrom } from "../src/stan/data/typed-options.ts";
import type { Fault, Job } from "./messages.ts";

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

/** Stan's compiler is large, and is fetched only when it is needed. */
export async function modelOf(
  { language, code, files, sheet, tables }: Job,
  note: (text: string) => void,
): Promise<library.Model> {
  if (language === "javascript" && files.length === 0) return fromJavaScript(code, {});
  const { readData, stanModel } = await import("active-smc/stan");
  const program = language === "stan" ? code : undefined;
  const { data, notes, sources, warnings, labels } = readData(files, { ...tableOptionsFrom(tables), sheet, program });
  const script = language === "javascript" ? withDoubts(fromJavaScript(code, data), warnings) : undefined;
  [...sources, ...notes].forEach(note);
  return script ?? stanModel(code, data, { labels, print: note });
}

function lineOf(error: unknown): number | undefined {
  if (!(error instanceof Error)) return undefined;
  const line =
    (error as { loc?: { line: number } }).loc?.line ??
    error.stack?.match(IN_STACK)?.[1] ??
    error.message.match(IN_STAN)?.[1];
  return line === undefined ? lineOf(error.cause) : Number(line);
}

export function faultOf(error: unknown): Fault {
  const message = error instanceof Error ? error.message : String(error);
  return {
    message: error instanceof SyntaxError ? message.replace(/ \(\d+:\d+\)$/, "") : message,
    line: lineOf(error),
  };
}
