import { checkKeys, invalidOption } from "../../checks.ts";
import { describe, messageOf } from "../../errors.ts";
import { dataFault } from "../faults.ts";
import { checkProgramText, readProgram, type Source } from "../program/read-program.ts";
import { holdsLabels, holdsTruths, numbersIn } from "./cells.ts";
import { fillDeclared } from "./declared.ts";
import { columnFor } from "./matching.ts";
import { type Column, loosely, readTable } from "./table.ts";
import { type DataFile, textOf } from "./text.ts";
import type { StanData } from "./variables.ts";

export interface DataOptions extends Omit<Source, "text"> {
  /** The text of a Stan program, whose declarations say what to make of each column. */
  program?: string;
}

export interface DataRead {
  readonly data: StanData;
  /** The codes that labels got, and the sizes that were worked out. Show them to the user. */
  readonly notes: readonly string[];
}

/** Python writes these words without quotes, and Stan reads them. */
const quotingSpecials = (text: string): string =>
  text.replace(/"(?:[^"\\]|\\.)*"|([-+]?\b(?:NaN|Infinity|Inf)\b)/g, (whole, word) => (word ? `"${word}"` : whole));

function variablesIn(name: string, text: string): [string, unknown][] {
  let parsed: unknown;
  try {
    parsed = JSON.parse(quotingSpecials(text));
  } catch (error) {
    throw dataFault(`${name} is not valid JSON: ${messageOf(error)}`);
  }
  if (typeof parsed === "object" && parsed !== null && !Array.isArray(parsed)) return Object.entries(parsed);
  throw dataFault(`${name} must hold an object with a field for each variable, not ${describe(parsed)}.`);
}

function checkFiles(files: unknown): readonly DataFile[] {
  const isFile = (file: Partial<DataFile> | undefined): boolean =>
    typeof file?.name === "string" &&
    (typeof file.content === "string" || typeof file.content?.byteLength === "number");
  if (Array.isArray(files) && files.every(isFile)) return files;
  throw invalidOption("readData takes an array of files, each as { name, content } with its text or its bytes.");
}

/** A column is read when it is first asked for, so one that the model leaves alone may have gaps. */
function byColumn(columns: readonly Column[], given: ReadonlyMap<string, unknown>): StanData {
  const find = (name: string): unknown => {
    const column = columnFor(name, columns, []);
    return column && (holdsLabels(column) && !holdsTruths(column) ? column.cells.slice() : numbersIn(column));
  };
  const data: Record<string, unknown> = Object.fromEntries(given);
  for (const { name, file } of columns.filter((column) => column.name)) {
    if (given.has(name)) throw dataFault(`${name} is given twice: in JSON, and in ${file}. Remove one.`);
    Object.defineProperty(data, name, { enumerable: true, configurable: true, get: () => find(name) });
  }
  return new Proxy(data, {
    get: (target, name) => (typeof name === "string" && !(name in target) ? find(name) : Reflect.get(target, name)),
  });
}

/** Variables from files of JSON and from tables. docs/data.md gives the rules. */
export function readData(files: readonly DataFile[], options: DataOptions = {}): DataRead {
  checkKeys(options, ["program", "includes", "fileName"], "readData's options");
  const program =
    options.program === undefined ? undefined : readProgram({ ...options, text: checkProgramText(options.program) });
  const wanted = new Set(program?.inputs.filter(({ sizes }) => sizes?.length).map(({ name }) => loosely(name)));
  const [data, homes, columns] = [new Map<string, unknown>(), new Map<string, string>(), [] as Column[]];
  for (const file of checkFiles(files)) {
    const [{ name }, text] = [file, textOf(file)];
    if (text.trim() === "") throw dataFault(`${name} is empty.`);
    if (!/\.json$/i.test(name) && !/^\s*\{/.test(text)) {
      columns.push(...readTable(name, text, wanted));
      continue;
    }
    for (const [variable, value] of variablesIn(name, text)) {
      if (data.has(variable) && JSON.stringify(data.get(variable)) !== JSON.stringify(value)) {
        throw dataFault(`${variable} is given twice: in ${homes.get(variable)}, and in ${name}. Remove one.`);
      }
      data.set(variable, value);
      homes.set(variable, name);
    }
  }
  if (!program) return { data: byColumn(columns, data), notes: [] };
  const notes = fillDeclared(program, columns, data);
  return { data: Object.fromEntries(data), notes };
}
