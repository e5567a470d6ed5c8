// Turns a visitor's code into a model, and an error into a place in that code.
import { parse } from "acorn";
import * as library from "active-smc";
import type { Fault } from "./messages.ts";

type Definition = Parameters<typeof library.defineModel>[0];

const FILE = "visitor-model.js";
const IN_STACK = /visitor-model\.js:(\d+)/;

export function modelOf(code: string): library.Model {
  // A browser's own syntax errors carry no line.
  parse(`"use strict";${code}`, { ecmaVersion: "latest", allowReturnOutsideFunction: true });
  // The wrapping shares the code's first line, so the lines of a stack trace are the editor's.
  const opening = `"use strict"; ({ ${Object.keys(library)} }) => ({ param, observe, track }) => {{`;
  // biome-ignore lint/security/noGlobalEval: the visitor's own code runs in the visitor's own worker
  const bind: (names: typeof library) => Definition = globalThis.eval(`${opening}${code}\n}}\n//# sourceURL=${FILE}`);
  return library.defineModel(bind(library));
}

function lineOf(error: unknown): number | undefined {
  if (!(error instanceof Error)) return undefined;
  const line = (error as { loc?: { line: number } }).loc?.line ?? error.stack?.match(IN_STACK)?.[1];
  return line === undefined ? lineOf(error.cause) : Number(line);
}

export function faultOf(error: unknown): Fault {
  const message = error instanceof Error ? error.message : String(error);
  return {
    message: error instanceof SyntaxError ? message.replace(/ \(\d+:\d+\)$/, "") : message,
    line: lineOf(error),
  };
}
