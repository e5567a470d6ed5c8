// Reads a column as numbers. No cell is ever passed over.
import { describe } from "../../errors.ts";
import { dataFault } from "../faults.ts";
import { Cells, type Column, cellFault, cellIs, cellPlace } from "./column.ts";
import { markFor } from "./decimal-mark.ts";
import { amountIn, isFailure, isNumeric, NO_RESULT, numberWith, withoutUnit } from "./numbers.ts";
import { option } from "./options.ts";

const MISSING = /^(|na|n\/a|nan|null|#n\/a|<na>|[-–—.?])$/i;
/** Units that may stand for a factor. */
const SCALE = /[%‰]|(?:^| )(?:k|m|mm|mn|b|bn|mio|mrd|tsd|thousand|[mb]illion|lakh|crore|percent|pct)s?\.?$/i;

export function checkFilled(column: Column, cell: string, index: number): void {
  if (cell === NO_RESULT)
    throw dataFault(`${cellPlace(column, index)} is a formula with no saved result. Open the workbook and save it.`);
  const isMissing = MISSING.test(cell);
  if (!isMissing && !isFailure(cell)) return;
  const meaning = isMissing ? "marks a missing value" : "is a spreadsheet's error";
  const found = cell === "" ? "is empty" : `is ${describe(cell)}, which ${meaning}`;
  const cure = `Fill it in, or leave the row out with ${option("skipRows", column.rows[index])}.`;
  throw dataFault(`${cellPlace(column, index)} ${found}. ${cure}`);
}

export function mostly({ cells }: Column, test: (cell: string) => unknown): boolean {
  const sample = cells.page();
  const count = sample.filter(test).length;
  // A sample of one mind speaks for the column.
  if (count === sample.length || count === 0) return count > 0;
  const known = new Map<string, boolean>();
  let total = 0;
  cells.forEach((cell) => {
    const passes = known.get(cell) ?? Boolean(test(cell));
    if (known.size < sample.length) known.set(cell, passes);
    total += Number(passes);
  });
  return 2 * total >= cells.length;
}

/** A few words among numbers are mistakes, and do not make a column of labels. */
export const holdsLabels = (column: Column): boolean => !mostly(column, isNumeric);

export const holdsTruths = ({ cells }: Column): boolean => cells.every((cell) => /^(true|false)$/i.test(cell));

const YES = /^(true|t|yes|y|ja|oui|s[iíì]|sim|wahr|vrai|verdadero)$/i;
const NO = /^(false|f|no|n|nein|nee|non|não|falsch|faux|falso)$/i;
export const holdsAnswers = ({ cells }: Column): boolean => cells.every((cell) => YES.test(cell) || NO.test(cell));
export const isYes = (cell: string): boolean => YES.test(cell);

/** Whether the cells have a currency or a unit. If so, it is one and the same, and leaves the numbers as they are. */
function hasUnit(column: Column, isWhole: boolean): boolean {
  const { cells, table } = column;
  const unitOf = (cell: string): string | undefined => amountIn(cell)?.unit;
  if (!mostly(column, (cell) => !isNumeric(cell) && unitOf(cell))) return false;
  const first = cells.findIndex(unitOf);
  const unit = unitOf(cells.at(first)) as string;
  const singular = (text: string): string => text.replace(/(?<=\p{L}{2})s$/u, "");
  const other = cells.findIndex((cell) => unitOf(cell) && singular(unitOf(cell) as string) !== singular(unit));
  const labels = isWhole ? ` If they are labels, list them with ${option("levels", "NAME=first,second,…")}.` : "";
  const cure = `Save the column as plain numbers.${labels}`;
  if (other >= 0) throw cellFault(column, other, `but row ${column.rows[first]} is in ${describe(unit)}. ${cure}`);
  if (SCALE.test(unit) && !(isWhole && unit === "%"))
    throw cellFault(column, first, `whose ${describe(unit)} may be a unit, or may scale the number. ${cure}`);
  table.reading.notes.push(`${cellIs(column, first)}. The column was read as numbers, without ${describe(unit)}`);
  return true;
}

function usesUnit(column: Column, isWhole: boolean): boolean {
  return !column.cells.page().every(isNumeric) && hasUnit(column, isWhole);
}

export function numbersIn(column: Column, isWhole = false): number[] {
  const { cells, table } = column;
  if (holdsAnswers(column)) return cells.map((cell) => Number(isYes(cell)));
  const bare = usesUnit(column, isWhole) ? withoutUnit : (cell: string): string => cell;
  const mark = markFor(column, bare, isWhole);
  let areFinite = true;
  const read = (cell: string, index: number): number => {
    const value = numberWith(mark, bare(cell));
    if (value === undefined || Number.isNaN(value)) {
      checkFilled(column, cell, index);
      const why = isNumeric(bare(cell))
        ? `but the column's decimal mark is ${describe(mark)}`
        : "which is not a number";
      throw cellFault(
        column,
        index,
        `${why}. Correct it, or leave the row out with ${option("skipRows", column.rows[index])}.`,
      );
    }
    if (isWhole && !Number.isInteger(value))
      throw dataFault(`${cellPlace(column, index)} is ${cell}, but the program declares integers.`);
    if (areFinite && !Number.isFinite(value)) {
      areFinite = false;
      table.reading.notes.push(`${cellIs(column, index)}, which is infinite`);
    }
    return value;
  };
  const values = new Array<number>(cells.length);
  for (let index = 0; index < cells.length; index++) {
    const plain = cells.plainAt(index, mark);
    values[index] = Number.isNaN(plain) || (isWhole && !Number.isInteger(plain)) ? read(cells.at(index), index) : plain;
  }
  return values;
}

/** A column stands for one number if that is its only entry, or is in every row. */
export function numberIn(column: Column, isWhole: boolean): number {
  const [cells, rows] = [new Cells(), [] as number[]];
  column.cells.forEach((cell, index) => {
    if (index > 0 && cell === "") return;
    cells.push(cell);
    rows.push(column.rows[index]);
  });
  const values = numbersIn({ ...column, cells, rows }, isWhole);
  if (values.every((value) => value === values[0])) return values[0];
  throw dataFault(`In ${column.file}, the column ${describe(column.name)} has several values, but one is declared.`);
}

export const textsIn = (column: Column): string[] =>
  column.cells.map((cell, index) => {
    checkFilled(column, cell, index);
    return cell;
  });
