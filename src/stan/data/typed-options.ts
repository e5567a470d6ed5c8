// The options for tables as they are typed, on the command line or on the page.
import { invalidOption } from "../../checks.ts";
import { describe } from "../../errors.ts";
import type { TableOptions } from "./options.ts";

export interface TypedOptions {
  readonly decimal?: string;
  readonly delimiter?: string;
  readonly levels?: readonly string[];
  readonly "skip-rows"?: readonly string[];
  readonly "keep-rows"?: readonly string[];
}

const MARKS = new Map(Object.entries({ point: ".", comma: ",", semicolon: ";", tab: "\t", "\\t": "\t", space: " " }));
const markOf = (text?: string): string | undefined => (text ? (MARKS.get(text) ?? text) : undefined);

/** An item that holds a comma is put in quotes. */
const itemsOf = (text: string): string[] =>
  Array.from(text.matchAll(/\s*"([^"]*)"\s*|[^,]+/g), ([whole, quoted]) => (quoted ?? whole).trim()).filter(Boolean);

function levelsOf(text: string): [string, string[]] {
  const [, name, labels] = text.match(/^\s*(\w+)\s*=(.+)$/) ?? [];
  if (name) return [name, itemsOf(labels)];
  throw invalidOption(`Give levels as NAME=first,second,…, not as ${describe(text)}.`);
}

export function tableOptionsFrom(typed: TypedOptions): TableOptions {
  return {
    decimal: markOf(typed.decimal) as TableOptions["decimal"],
    delimiter: markOf(typed.delimiter),
    levels: Object.fromEntries((typed.levels ?? []).map(levelsOf)),
    skipRows: typed["skip-rows"]?.flatMap(itemsOf),
    keepRows: typed["keep-rows"]?.flatMap(itemsOf),
  };
}
