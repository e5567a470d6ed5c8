// The options that settle how a table is read.
import { invalidOption } from "../../checks.ts";
import { describe } from "../../errors.ts";
import type { DecimalMark } from "./numbers.ts";

/** As a spreadsheet numbers them: `7`, `"7-9"`, or among several tables `"sales.csv:7"`. */
export type Rows = readonly (number | string)[];

export interface TableOptions {
  /** The decimal mark. Default: whichever the cells show. */
  decimal?: DecimalMark;
  /** The character between cells. Default: whichever fits. */
  delimiter?: string;
  /** For a variable, its labels in the order of their codes. Default: alphabetical. */
  levels?: Readonly<Record<string, readonly (string | number)[]>>;
  /** Rows to leave out. */
  skipRows?: Rows;
  /** Rows that are data, though they look like totals or headings. */
  keepRows?: Rows;
}

export const TABLE_OPTIONS = ["decimal", "delimiter", "levels", "skipRows", "keepRows"] as const;

/** An option as a message names it, for the library and the command alike. */
export function option(name: keyof TableOptions, value: string | number): string {
  return `the option ${name} (--${name.replace("Rows", "-rows")} ${value})`;
}

const ROWS = /^(?:(.+):)?([1-9]\d*)(?:-([1-9]\d*))?$/;
const isNamed = (file: string, name: string): boolean => file === name || file.replace(/^.*[\\/]/, "") === name;

export function rowsIn(file: string, rows: Rows = []): (row: number) => boolean {
  const ranges = rows.flatMap((entry) => {
    const [, name, first, last = first] = String(entry).match(ROWS) ?? [];
    return name === undefined || isNamed(file, name) ? [[Number(first), Number(last)]] : [];
  });
  return (row) => ranges.length > 0 && ranges.some(([first, last]) => row >= first && row <= last);
}

function checkRows(key: string, rows: Rows, tables: readonly string[]): void {
  if (!Array.isArray(rows)) throw invalidOption(`${key} must be an array of rows, not ${describe(rows)}.`);
  for (const entry of rows) {
    const [, name, first, last = first] = String(entry).match(ROWS) ?? [];
    if (!(Number(first) <= Number(last)))
      throw invalidOption(`${key} takes rows such as 7, 7-9 or data.csv:7, not ${describe(entry)}.`);
    if (name !== undefined && !tables.some((file) => isNamed(file, name)))
      throw invalidOption(`${key} names ${describe(name)}, which is not among the tables.`);
    if (name === undefined && tables.length > 1)
      throw invalidOption(`There are several tables, so ${key} must name one, as in ${tables[0]}:${entry}.`);
  }
}

/** `tables` are the names of the files that hold tables. */
export function checkTableOptions(options: TableOptions, tables: readonly string[]): void {
  const { decimal, delimiter, levels = {}, skipRows = [], keepRows = [] } = options;
  if (decimal !== undefined && decimal !== "." && decimal !== ",")
    throw invalidOption(`decimal must be "." or ",", not ${describe(decimal)}.`);
  if (delimiter !== undefined && (typeof delimiter !== "string" || !/^[^"\r\n]$/.test(delimiter)))
    throw invalidOption(`delimiter must be one character, and not a quotation mark. It is ${describe(delimiter)}.`);
  const isList = (labels: unknown): boolean =>
    Array.isArray(labels) && labels.length > 0 && new Set(labels.map(String)).size === labels.length;
  if (typeof levels !== "object" || levels === null || !Object.values(levels).every(isList))
    throw invalidOption("levels must give each variable a list of its labels, with none of them twice.");
  checkRows("skipRows", skipRows, tables);
  checkRows("keepRows", keepRows, tables);
}
