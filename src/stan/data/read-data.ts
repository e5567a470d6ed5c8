import { checkKeys, invalidOption } from "../../checks.ts";
import { ownedUp } from "../../errors.ts";
import { dataFault } from "../faults.ts";
import { checkProgramText, readProgram, type Source } from "../program/read-program.ts";
import { holdsLabels, holdsTruths, numbersIn } from "./cells.ts";
import { fillDeclared } from "./declared.ts";
import { readJson } from "./json.ts";
import { columnFor } from "./matching.ts";
import { isDump, readDump } from "./r-dump.ts";
import { type Column, loosely, readTable } from "./table.ts";
import { type DataFile, textOf } from "./text.ts";
import type { StanData } from "./variables.ts";
import { openWorkbooks } from "./workbook.ts";

export interface DataOptions extends Omit<Source, "text"> {
  /** The text of a Stan program, whose declarations say what to make of each column. */
  program?: string;
}

export interface DataRead {
  readonly data: StanData;
  /** The codes that labels got, and the sizes that were worked out. Show them to the user. */
  readonly notes: readonly string[];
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
  try {
    return dataIn(files, options);
  } catch (error) {
    throw ownedUp(error);
  }
}

function dataIn(files: readonly DataFile[], options: DataOptions): DataRead {
  const program =
    options.program === undefined ? undefined : readProgram({ ...options, text: checkProgramText(options.program) });
  const wanted = new Set(program?.inputs.filter(({ sizes }) => sizes?.length).map(({ name }) => loosely(name)));
  const [data, homes, columns] = [new Map<string, unknown>(), new Map<string, string>(), [] as Column[]];
  for (const file of checkFiles(files)) {
    const [{ name }, text] = [file, textOf(file)];
    if (text.trim() === "") throw dataFault(`${name} is empty.`);
    const isJson = /\.json$/i.test(name) || /^\s*\{/.test(text);
    if (!isJson && !isDump(name, text)) {
      columns.push(...readTable(name, text, wanted));
      continue;
    }
    for (const [variable, value] of (isJson ? readJson : readDump)(name, text)) {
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

export interface AsyncDataOptions extends DataOptions {
  /** The sheet or sheets to read, by name. A workbook with only one needs none. */
  sheet?: string | readonly string[];
}

/** Like `readData`, and it also reads .xlsx workbooks. Their reader is loaded when one is met. */
export async function readDataAsync(files: readonly DataFile[], options: AsyncDataOptions = {}): Promise<DataRead> {
  const { sheet, ...rest } = options;
  return readData(await openWorkbooks(checkFiles(files), sheet), rest);
}
