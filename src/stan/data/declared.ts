// Fills a program's data block from tables: its arrays from columns, and its sizes from those arrays.
import { describe } from "../../errors.ts";
import { isList } from "../../model/data.ts";
import { dataFault } from "../faults.ts";
import { numberIn, numbersIn } from "./cells.ts";
import { codesOf, reportCodes, wantsCodes } from "./codes.ts";
import type { Column, Reading } from "./column.ts";
import { type Input, literalOf, nameOf } from "./inputs.ts";
import { columnFor, columnsFor } from "./matching.ts";
import { option } from "./options.ts";

/** Columns whose codes have one upper bound, such as the two teams of a match, share them. */
function giveCodes(labelled: ReadonlyMap<Input, Column>, data: Map<string, unknown>, reading: Reading): void {
  const groups = new Map<string, Input[]>();
  for (const input of labelled.keys()) {
    const key = nameOf(input.upper) ?? input.name;
    groups.set(key, [...(groups.get(key) ?? []), input]);
  }
  for (const inputs of groups.values()) {
    const [{ lower, upper }] = inputs;
    const bound = literalOf(upper) ?? data.get(nameOf(upper) ?? "");
    const factor = {
      names: inputs.map(({ name }) => name),
      columns: inputs.map((input) => labelled.get(input) as Column),
      lower: literalOf(lower),
      upper: typeof bound === "number" ? bound : undefined,
      use: (inputs.find(({ use }) => use === "ordinal") ?? inputs[0]).use,
    };
    for (const [at, codes] of codesOf(factor, reading).entries()) data.set(factor.names[at], codes);
  }
}

function readArrays(
  arrays: readonly Input[],
  columns: readonly Column[],
  data: Map<string, unknown>,
  reading: Reading,
): void {
  const labelled = new Map<Input, Column>();
  const levelled = arrays.filter(({ name }) => Object.hasOwn(reading.options.levels ?? {}, name));
  for (const input of arrays) {
    const { name, sizes, type, lower, upper, use } = input;
    const rivals = arrays.filter((other) => other !== input).map((other) => other.name);
    const several = sizes.length === 2 ? columnsFor(name, columns) : [];
    const own = several.length > 0 || sizes.length > 2 ? several : [columnFor(name, columns, rivals) ?? []].flat();
    if (own.length === 0) continue;
    if (data.has(name)) throw dataFault(`${name} is given twice: in JSON, and in ${own[0].file}. Remove one.`);
    reading.taken.set(name, own);
    const isWhole = type.base === "int";
    const hasLevels = levelled.some(
      (other) => other === input || (nameOf(upper) && nameOf(other.upper) === nameOf(upper)),
    );
    const isGroup = use !== "other" || (nameOf(upper) !== undefined && literalOf(lower) === 1);
    if (sizes.length === 1 && isWhole && (hasLevels || wantsCodes(own[0], isGroup))) {
      labelled.set(input, own[0]);
      continue;
    }
    const values = own.map((column) => numbersIn(column, isWhole));
    if (values.some(({ length }) => length !== values[0].length))
      throw dataFault(`The columns of ${name} differ in length.`);
    data.set(name, sizes.length === 1 ? values[0] : values[0].map((_, row) => values.map((column) => column[row])));
  }
  const stray = levelled.find((input) => !labelled.has(input));
  if (stray) throw dataFault(`Levels are given for ${stray.name}, which is not a column of integers in a table.`);
  giveCodes(labelled, data, reading);
}

/** The sizes that the arrays show, each with the reason. */
function sizesShown(arrays: readonly Input[], data: ReadonlyMap<string, unknown>): Map<string, [number, string]> {
  const shown = new Map<string, [number, string]>();
  for (const { name, sizes } of arrays) {
    let value = data.get(name);
    for (const size of sizes.map(nameOf)) {
      if (!isList(value)) break;
      if (size && !shown.has(size)) shown.set(size, [value.length, `the size of ${name}`]);
      value = value[0];
    }
  }
  return shown;
}

/** The number of groups that `name` bounds. Groups that are not numbered from 1 get codes. */
function groupsShown(
  name: string,
  arrays: readonly Input[],
  data: Map<string, unknown>,
  reading: Reading,
): [number, string] | undefined {
  const indices = arrays.filter(
    ({ type, lower, upper }) => type.base === "int" && nameOf(upper) === name && literalOf(lower) !== 0,
  );
  const names = indices.map((input) => input.name);
  const used = new Set<unknown>();
  const add = (value: unknown): unknown => (Array.isArray(value) ? value.forEach(add) : used.add(value));
  for (const index of names) add(data.get(index));
  if (used.size === 0 || ![...used].every(Number.isInteger)) return undefined;
  const numbers = ([...used] as number[]).sort((a, b) => a - b);
  const reason = `the number of groups in ${names[0]}`;
  const levels = reading.labels.get(names[0]);
  if (levels) return [levels.length, reason];
  if (numbers[0] === 1 && numbers.at(-1) === used.size) return [used.size, reason];
  const isGroup = (input: Input): boolean =>
    input.sizes.length === 1 &&
    reading.taken.has(input.name) &&
    (literalOf(input.lower) === 1 || input.use === "index");
  if (!indices.every(isGroup)) return undefined;
  // The numbers that are absent may be groups or ranks that nothing fell in.
  if (numbers[0] === 1 || indices.some(({ use }) => use === "ordinal")) {
    throw dataFault(
      `The data lack ${name}, which the program declares. ${names[0]} has ${used.size} different values, from ${numbers[0]} to ${numbers.at(-1)}. ` +
        `Give ${name} to keep those numbers, or list the groups with ${option("levels", `${names[0]}=first,second,…`)}.`,
    );
  }
  const codes = new Map(numbers.map((number, at) => [number, at + 1]));
  for (const index of names)
    data.set(
      index,
      (data.get(index) as number[]).map((number) => codes.get(number)),
    );
  reportCodes(names, numbers.map(String), 1, reading);
  return [used.size, reason];
}

/** A table with a row for each group is matched to the codes by position alone. */
function checkGroupOrder(arrays: readonly Input[], columns: readonly Column[], reading: Reading): void {
  for (const { name, upper } of arrays) {
    const labels = reading.labels.get(name);
    const byGroup = nameOf(upper) && arrays.find(({ sizes }) => nameOf(sizes[0]) === nameOf(upper));
    if (!labels || !byGroup || Object.hasOwn(reading.options.levels ?? {}, name)) continue;
    const home = reading.taken.get(byGroup.name)?.[0].table;
    const isKey = ({ table, cells }: Column): boolean =>
      table === home && cells.every((cell, at) => cell === labels[at]);
    if (columns.some(isKey)) continue;
    reading.doubt(
      `${byGroup.name} has an entry for each group of ${name}. The first was taken to be that of ${describe(labels[0])}, ` +
        `by alphabetical order. List the groups in the order of ${byGroup.name} with ${option("levels", `${name}=first,second,…`)}.`,
    );
  }
}

function lacking(missing: readonly Input[], columns: readonly Column[]): Error {
  const files = [...new Set(columns.map(({ file }) => file))].map((file) => {
    const names = columns.filter((column) => column.file === file && column.name).map(({ name }) => describe(name));
    const list = `${names.slice(0, 24).join(", ")}${names.length > 24 ? ", …" : ""}`;
    return names.length > 0 ? `The columns of ${file} are ${list}.` : `${file} has no header.`;
  });
  const matrix = missing.find(({ sizes }) => sizes.length === 2)?.name;
  const cure = matrix
    ? `A matrix takes the columns ${matrix}1, ${matrix}2, …, or a table ${matrix}.csv.`
    : "Give it in a table or in JSON.";
  return dataFault(`The data lack ${missing[0].name}, which the program declares. ${files.join(" ")} ${cure}`);
}

/** Adds to `data`, which holds what JSON gave. */
export function fillDeclared(
  inputs: readonly Input[],
  columns: readonly Column[],
  data: Map<string, unknown>,
  reading: Reading,
): void {
  const arrays = inputs.filter(({ sizes }) => sizes.length > 0);
  readArrays(arrays, columns, data, reading);
  checkGroupOrder(arrays, columns, reading);
  const shown = sizesShown(arrays, data);
  const spare = columns.filter(
    (column) => !arrays.some(({ name }) => name.toLowerCase() === column.name.toLowerCase()),
  );
  const scalars = inputs.filter(({ name, sizes }) => sizes.length === 0 && !data.has(name));
  for (const { name, type } of scalars) {
    const rivals = scalars.map((other) => other.name).filter((other) => other !== name);
    const column = shown.has(name) ? undefined : columnFor(name, spare, rivals);
    const found =
      type.base === "int" && !column ? (shown.get(name) ?? groupsShown(name, arrays, data, reading)) : undefined;
    if (column) {
      data.set(name, numberIn(column, type.base === "int"));
      reading.taken.set(name, [column]);
    } else if (found) {
      data.set(name, found[0]);
      reading.notes.push(`${name} = ${found[0]}, ${found[1]}`);
    }
  }
  const mayBeEmpty = ({ sizes }: Input): boolean =>
    sizes.some((size) => (literalOf(size) ?? data.get(nameOf(size) ?? "")) === 0);
  const missing = [...arrays, ...scalars].filter((input) => !data.has(input.name) && !mayBeEmpty(input));
  if (missing.length > 0 && columns.length > 0) throw lacking(missing, columns);
}
