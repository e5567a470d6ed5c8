import { invalidOption, suggest } from "../../checks.ts";
import { describe, ownedUp } from "../../errors.ts";
import type { Warning } from "../../warnings.ts";
import { dataFault } from "../faults.ts";
import { checkProgramText, readProgram, type Source } from "../program/read-program.ts";
import { holdsLabels, holdsTruths, numbersIn, textsIn } from "./cells.ts";
import type { Reading } from "./column.ts";
import { fillDeclared } from "./declared.ts";
import { doubtsAbout } from "./doubts.ts";
import { inputsOf } from "./inputs.ts";
import { readJson } from "./json.ts";
import { columnFor } from "./matching.ts";
import { checkTableOptions, type TableOptions } from "./options.ts";
import { isDump, readDump } from "./r-dump.ts";
import { type Offer, passedOver, sourcesOf, takenBy } from "./sources.ts";
import { type Column, loosely, readTable } from "./table.ts";
import { type DataFile, textOf } from "./text.ts";
import type { StanData } from "./variables.ts";

export interface TextOptions extends Omit<Source, "text">, TableOptions {
  /** The text of a Stan program, whose declarations say what to make of each column. */
  program?: string;
  /** The column that feeds a variable, whatever its heading. @internal */
  columns?: readonly (Offer & { readonly variable: string })[];
  /** Is told every column, before any is matched with a variable. @internal */
  onColumns?(columns: readonly Offer[]): void;
}

export interface DataRead {
  readonly data: StanData;
  /** The codes that labels got, and the sizes that were worked out. Show them to the user. */
  readonly notes: readonly string[];
  /** With a program, a line for each file: the variables that it fed and their columns, or that it went unused. */
  readonly sources: readonly string[];
  /** What fed each variable. @internal */
  readonly taken: ReadonlyMap<string, readonly Offer[]>;
  /** Readings that may be wrong. `stanModel` hands them on to its fits. With no program, they come as columns are used. */
  readonly warnings: readonly Warning[];
  /** For each variable that was given the codes 1, 2, …, the labels that those stand for. */
  readonly labels: Readonly<Record<string, readonly string[]>>;
}

/** A column is read when it is first asked for, so one that the model leaves alone may have gaps. */
function byColumn(columns: readonly Column[], given: ReadonlyMap<string, unknown>): StanData {
  const read = new Map<Column, string[] | number[]>();
  const find = (name: string): unknown => {
    const column = columnFor(name, columns, []);
    if (!column) return undefined;
    if (!read.has(column))
      read.set(column, holdsLabels(column) && !holdsTruths(column) ? textsIn(column) : numbersIn(column));
    return read.get(column)?.slice();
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

function checkLevelled({ levels = {} }: TableOptions, arrays: readonly string[] | undefined): void {
  const stray = Object.keys(levels).find((name) => !arrays?.includes(name));
  if (stray === undefined) return;
  const cure = arrays ? suggest(stray, arrays) : "Only a Stan program's data are given codes.";
  throw invalidOption(`Levels are given for ${stray}, which is not an array that is declared. ${cure}`);
}

/** A chosen column takes its variable's name, and its rivals for that name drop out. */
function asChosen(columns: readonly Column[], choices: TextOptions["columns"] = []): Column[] {
  const chosen = choices.flatMap(({ variable, file, name }) => {
    const column = columns.find((one) => one.file === file && one.name === name);
    return column ? [{ ...column, name: variable }] : [];
  });
  return [...columns.filter((column) => !chosen.some(({ name }) => loosely(name) === loosely(column.name))), ...chosen];
}

/** A wide table may raise one doubt in every column. */
const MOST_WARNINGS = 20;

/** `readData` for files that hold no workbook, so that the command need not load their reader. */
export function readTexts(files: readonly DataFile[], options: TextOptions): DataRead {
  try {
    return dataIn(files, options);
  } catch (error) {
    throw ownedUp(error);
  }
}

function dataIn(files: readonly DataFile[], options: TextOptions): DataRead {
  const program =
    options.program === undefined ? undefined : readProgram({ ...options, text: checkProgramText(options.program) });
  const arrays = program?.inputs.filter(({ sizes }) => sizes?.length) ?? [];
  const wanted = new Set([...arrays, ...(options.columns ?? [])].map(({ name }) => loosely(name)));
  const [data, homes, tables] = [new Map<string, unknown>(), new Map<string, string>(), [] as [string, string][]];
  const [offers, repeated] = [[] as Offer[], new Set<string>()];
  for (const file of files) {
    const [{ name }, text] = [file, textOf(file)];
    if (text.trim() === "") throw dataFault(`${name} is empty.`);
    const isJson = /\.json$/i.test(name) || /^\s*\{/.test(text);
    if (!isJson && !isDump(name, text)) {
      tables.push([name, text]);
      continue;
    }
    for (const [variable, value] of (isJson ? readJson : readDump)(name, text)) {
      if (data.has(variable) && JSON.stringify(data.get(variable)) !== JSON.stringify(value)) {
        throw dataFault(`${variable} is given twice: in ${homes.get(variable)}, and in ${name}. Remove one.`);
      }
      const isRepeated = homes.get(variable) === name;
      if (isRepeated)
        repeated.add(`${name} gives ${describe(variable)} more than once, and the last is read. Remove the others.`);
      else offers.push({ file: name, name: variable });
      data.set(variable, value);
      homes.set(variable, name);
    }
  }
  checkTableOptions(
    options,
    tables.map(([name]) => name),
  );
  checkLevelled(options, program && arrays.map(({ name }) => name));
  const warnings: Warning[] = [];
  const doubt = (message: string): void => {
    if (warnings.length < MOST_WARNINGS) warnings.push({ code: "doubtful-data", message });
  };
  const reading: Reading = { options, notes: [], labels: new Map(), taken: new Map(), doubt };
  const found = tables.flatMap(([name, text]) => readTable(name, text, wanted, reading));
  options.onColumns?.(found);
  const columns = asChosen(found, options.columns);
  const code = [options.program, ...Object.values(options.includes ?? {})].join("\n");
  if (program) fillDeclared(inputsOf(program, code), columns, data, reading);
  const read = program ? Object.fromEntries(data) : byColumn(columns, data);
  const taken = takenBy(program?.inputs ?? [], offers, reading.taken);
  for (const message of [...repeated, ...passedOver([...offers, ...columns], taken)]) doubt(message);
  const sources = program ? sourcesOf([...new Set(files.map(({ name }) => name))], taken) : [];
  doubtsAbout.set(read, warnings);
  return { data: read, notes: reading.notes, sources, taken, warnings, labels: Object.fromEntries(reading.labels) };
}
