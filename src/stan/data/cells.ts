// Reads a column as numbers or as labels. No cell is ever passed over.
import { type ActiveSmcError, describe } from "../../errors.ts";
import { dataFault } from "../faults.ts";
import { isNumeric, markOf, numberWith } from "./numbers.ts";
import type { Column } from "./table.ts";

const MISSING = /^(|na|n\/a|nan|null|#n\/a|<na>|[-–—.?])$/i;

function cellFault({ file, name, rows }: Column, index: number, found: string): ActiveSmcError {
  return dataFault(`In ${file}, row ${rows[index]}${name && ` of the column ${describe(name)}`} ${found}`);
}

function checkFilled(column: Column): void {
  const index = column.cells.findIndex((cell) => MISSING.test(cell));
  if (index < 0) return;
  const cell = column.cells[index];
  const found = cell === "" ? "is empty" : `is ${describe(cell)}, which marks a missing value`;
  throw cellFault(column, index, `${found}. Fill it in, or remove the row.`);
}

/** A few words among numbers are mistakes, and do not make a column of labels. */
export function holdsLabels(column: Column): boolean {
  checkFilled(column);
  return 2 * column.cells.filter(isNumeric).length < column.cells.length;
}

const truthOf = (cell: string): number | undefined => ({ true: 1, false: 0 })[cell.toLowerCase() as "true"];

export const holdsTruths = ({ cells }: Column): boolean => cells.every((cell) => /^(true|false)$/i.test(cell));

export function numbersIn(column: Column): number[] {
  checkFilled(column);
  const { cells } = column;
  if (holdsTruths(column)) return cells.map((cell) => truthOf(cell) as number);
  const mark = markOf(cells) ?? column.usualMark();
  return cells.map((cell, index) => {
    const value = numberWith(mark ?? ".", cell);
    if (value === undefined) {
      const why = isNumeric(cell) ? `but the column's decimal mark is ${describe(mark)}` : "which is not a number";
      throw cellFault(column, index, `is ${describe(cell)}, ${why}.`);
    }
    if (mark || !cell.includes(",")) return value;
    const cure = "Save the table with decimal points, and with no marks between thousands.";
    throw cellFault(column, index, `is ${describe(cell)}, whose comma may mark decimals or thousands. ${cure}`);
  });
}

export function wholeNumbersIn(column: Column): number[] {
  const values = numbersIn(column);
  const index = values.findIndex((value) => !Number.isInteger(value));
  if (index < 0) return values;
  throw cellFault(column, index, `is ${column.cells[index]}, but the program declares integers.`);
}

/** A column stands for one number if that is its only entry, or is in every row. */
export function numberIn(column: Column): number {
  const values = numbersIn({ ...column, cells: column.cells.filter((cell, index) => index === 0 || cell !== "") });
  if (values.every((value) => value === values[0])) return values[0];
  throw dataFault(`In ${column.file}, the column ${describe(column.name)} has several values, but one is declared.`);
}

const alphabetically = new Intl.Collator("en", { numeric: true }).compare;

/** In the order that gives them their codes, which does not depend on that of the rows. */
export const labelsIn = (columns: readonly Column[]): string[] =>
  [...new Set(columns.flatMap(({ cells }) => cells))].sort((a, b) => alphabetically(a, b) || (a < b ? -1 : 1));
