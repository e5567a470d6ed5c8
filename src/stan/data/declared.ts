// Fills a program's data block from tables: its arrays from columns, and its sizes from those arrays.
import { describe } from "../../errors.ts";
import { isList } from "../../model/data.ts";
import { dataFault } from "../faults.ts";
import { type Declaration, type Formula, flattened, type Program } from "../program/syntax.ts";
import { holdsLabels, holdsTruths, labelsIn, numberIn, numbersIn, wholeNumbersIn } from "./cells.ts";
import { columnFor, columnsFor } from "./matching.ts";
import type { Column } from "./table.ts";

interface Input extends Declaration {
  readonly sizes: readonly Formula[];
  readonly lower?: Formula;
  readonly upper?: Formula;
}

const nameOf = (formula?: Formula): string | undefined => (formula?.kind === "variable" ? formula.name : undefined);

function literalOf(formula?: Formula): number | undefined {
  return formula?.kind === "number" ? formula.value : undefined;
}

function inputsOf({ inputs, prepare }: Program): Input[] {
  const checks = flattened(prepare).filter((statement) => statement.kind === "check");
  return inputs.map(({ sizes = [], ...input }) => {
    const own = checks.filter(({ name }) => name === input.name).map(({ constraint }) => constraint);
    return {
      ...input,
      sizes,
      lower: own.find(({ lower }) => lower)?.lower,
      upper: own.find(({ upper }) => upper)?.upper,
    };
  });
}

/** Columns whose codes have one upper bound, such as the two teams of a match, share them. */
function coded(labelled: ReadonlyMap<Input, Column>, data: Map<string, unknown>): string[] {
  const groups = new Map<string, Input[]>();
  for (const input of labelled.keys()) {
    const key = nameOf(input.upper) ?? input.name;
    groups.set(key, [...(groups.get(key) ?? []), input]);
  }
  return Array.from(groups.values(), (inputs) => {
    const columns = inputs.map((input) => labelled.get(input) as Column);
    const first = literalOf(inputs[0].lower) ?? 1;
    const codes = new Map(labelsIn(columns).map((label, index) => [label, first + index]));
    for (const [at, { name }] of inputs.entries())
      data.set(
        name,
        columns[at].cells.map((cell) => codes.get(cell)),
      );
    const list = Array.from(codes, ([label, code]) => `${code} = ${JSON.stringify(label)}`).join(", ");
    return `Codes of ${inputs.map(({ name }) => name).join(" and ")}: ${list}`;
  });
}

function readArrays(arrays: readonly Input[], columns: readonly Column[], data: Map<string, unknown>): string[] {
  const labelled = new Map<Input, Column>();
  for (const input of arrays) {
    const { name, sizes, type } = input;
    const rivals = arrays.filter((other) => other !== input).map((other) => other.name);
    const several = sizes.length === 2 ? columnsFor(name, columns) : [];
    const own = several.length > 0 || sizes.length > 2 ? several : [columnFor(name, columns, rivals) ?? []].flat();
    if (own.length === 0) continue;
    if (data.has(name)) throw dataFault(`${name} is given twice: in JSON, and in ${own[0].file}. Remove one.`);
    const isWhole = type.base === "int";
    if (sizes.length === 1 && isWhole && holdsLabels(own[0]) && !holdsTruths(own[0])) {
      labelled.set(input, own[0]);
      continue;
    }
    const values = own.map(isWhole ? wholeNumbersIn : numbersIn);
    if (values.some(({ length }) => length !== values[0].length))
      throw dataFault(`The columns of ${name} differ in length.`);
    data.set(name, sizes.length === 1 ? values[0] : values[0].map((_, row) => values.map((column) => column[row])));
  }
  return coded(labelled, data);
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

/** The number of groups, where indices that it bounds use every one. */
function groupsShown(
  name: string,
  arrays: readonly Input[],
  data: ReadonlyMap<string, unknown>,
): [number, string] | undefined {
  const indices = arrays.filter(
    ({ type, lower, upper }) => type.base === "int" && nameOf(upper) === name && literalOf(lower) !== 0,
  );
  const used = new Set(indices.flatMap((input) => [data.get(input.name)].flat(Infinity)));
  const isFull = [...used].every(
    (value) => Number.isInteger(value) && Number(value) >= 1 && Number(value) <= used.size,
  );
  return used.size > 0 && isFull ? [used.size, `the number of groups in ${indices[0].name}`] : undefined;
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

/** Adds to `data`, which holds what JSON gave. It returns a note on each thing that it had to work out. */
export function fillDeclared(program: Program, columns: readonly Column[], data: Map<string, unknown>): string[] {
  const inputs = inputsOf(program);
  const arrays = inputs.filter(({ sizes }) => sizes.length > 0);
  const notes = readArrays(arrays, columns, data);
  const shown = sizesShown(arrays, data);
  const spare = columns.filter(
    (column) => !arrays.some(({ name }) => name.toLowerCase() === column.name.toLowerCase()),
  );
  const scalars = inputs.filter(({ name, sizes }) => sizes.length === 0 && !data.has(name));
  for (const { name, type } of scalars) {
    const rivals = scalars.map((other) => other.name).filter((other) => other !== name);
    const column = shown.has(name) ? undefined : columnFor(name, spare, rivals);
    const found = type.base === "int" ? (shown.get(name) ?? groupsShown(name, arrays, data)) : undefined;
    if (column) data.set(name, numberIn(column));
    else if (found) {
      data.set(name, found[0]);
      notes.push(`${name} = ${found[0]}, ${found[1]}`);
    }
  }
  const mayBeEmpty = ({ sizes }: Input): boolean =>
    sizes.some((size) => (literalOf(size) ?? data.get(nameOf(size) ?? "")) === 0);
  const missing = [...arrays, ...scalars].filter((input) => !data.has(input.name) && !mayBeEmpty(input));
  if (missing.length > 0 && columns.length > 0) throw lacking(missing, columns);
  return notes;
}
