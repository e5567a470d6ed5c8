// Finds the columns that stand for a variable.
import { describe } from "../../errors.ts";
import { dataFault } from "../faults.ts";
import { type Column, loosely } from "./table.ts";

const placeOf = ({ file, name }: Column): string => `${describe(name)} in ${file}`;

/** A heading that is spelt as a name has it first. `rivals` are the other names that want columns. */
export function columnFor(name: string, columns: readonly Column[], rivals: readonly string[]): Column | undefined {
  const exact = columns.filter((column) => column.name === name);
  const near = columns.filter((column) => loosely(column.name) === loosely(name) && !rivals.includes(column.name));
  const [first, second] = exact.length > 0 ? exact : near;
  if (second) throw dataFault(`${name} could be the column ${placeOf(first)}, or ${placeOf(second)}. Rename one.`);
  const isUnserved = (rival: string): boolean => !columns.some((column) => column.name === rival);
  const rival = rivals.find((other) => loosely(other) === loosely(name) && isUnserved(other));
  if (!first || exact.length > 0 || !rival) return first;
  throw dataFault(`The column ${placeOf(first)} could be ${name} or ${rival}. Spell it as the program does.`);
}

const NUMBERED = /^(.*?)[\s._[,]*(\d+)\]?$/;
const stemOf = (file: string): string => file.replace(/^.*[\\/]/, "").replace(/\.\w+$/, "");

/** A matrix is the columns X1, X2, …, or else a whole table that has its name. */
export function columnsFor(name: string, columns: readonly Column[]): Column[] {
  const numbered = columns
    .flatMap((column) => {
      const [, stem, number] = column.name.match(NUMBERED) ?? [];
      return stem !== undefined && loosely(stem) === loosely(name) ? [{ column, number: Number(number) }] : [];
    })
    .sort((a, b) => a.number - b.number);
  const gap = numbered.findIndex(({ number }, index) => number !== index + Math.min(1, numbered[0].number));
  if (gap >= 0) {
    throw dataFault(
      `The columns of ${name} must be numbered in a run from 1, and ${placeOf(numbered[gap].column)} is not.`,
    );
  }
  if (numbered.length > 0) return numbered.map(({ column }) => column);
  const whole = columns.filter(({ file }) => loosely(stemOf(file)) === loosely(name));
  // R and pandas write the rows' names under an empty heading.
  return whole.some((column) => column.name !== "") ? whole.filter((column) => column.name !== "") : whole;
}
