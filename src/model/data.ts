// Reads the numbers that users hand in, and says which row is wrong.
import { ActiveSmcError, describe } from "../errors.ts";
import { checkLimit } from "../limits.ts";
import type { Dense } from "../linear-algebra.ts";

/** A plain or typed array. Booleans count as 0 and 1. */
export type Numbers = ArrayLike<number | boolean | bigint>;

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

function toNumber(value: unknown, allowInfinite: boolean, where: () => string): number {
  if (typeof value === "number" && Number.isFinite(value)) return value;
  const isNumeric = typeof value === "number" || typeof value === "boolean" || typeof value === "bigint";
  const number = isNumeric ? Number(value) : Number.NaN;
  if (Number.isFinite(number) || (allowInfinite && !Number.isNaN(number))) return number;
  const cure =
    typeof value === "string" && value.trim() !== ""
      ? "Convert text to numbers first."
      : "Drop or fill in missing values first.";
  throw new ActiveSmcError("invalid-data", `${where()} is ${describe(value)}, not a finite number. ${cure}`);
}

export function readNumber(value: unknown, what: string, allowInfinite = false): number {
  return toNumber(value, allowInfinite, () => what);
}

/** A loop that uses one array at every turn holds one copy of it, and so does its tape. */
const copies = new WeakMap<object, Float64Array>();

function isCopyOf(list: ArrayLike<unknown>, values: Float64Array): boolean {
  let row = 0;
  while (row < values.length && Object.is(list[row], values[row]) && Number.isFinite(values[row])) row++;
  return row === list.length && row === values.length;
}

/** A copy of a list of numbers, which must not be changed. Rows count from 0. */
export function readNumbers(list: ArrayLike<unknown>, what: string, allowInfinite = false): Float64Array {
  if (list.length === 0) throw new ActiveSmcError("invalid-data", `${what} is empty.`);
  checkLimit("numbers in a model's data", list.length, "Use fewer rows, or a callback model.");
  const earlier = copies.get(list);
  if (earlier && isCopyOf(list, earlier)) return earlier;
  const values = new Float64Array(list.length);
  let row = 0;
  const where = (): string => `${what}: row ${row}`;
  for (; row < list.length; row++) values[row] = toNumber(list[row], allowInfinite, where);
  copies.set(list, values);
  return values;
}

/** Checks that `rows` is a list of lists of one length, and returns them. */
export function readRows(rows: unknown, what: string): ArrayLike<unknown>[] {
  if (!isList(rows) || rows.length === 0) {
    throw new ActiveSmcError(
      "invalid-data",
      `${what} must be a non-empty array of rows, but is ${isList(rows) ? "empty" : describe(rows)}.`,
    );
  }
  return Array.from(rows, (row, index) => {
    if (!isList(row) || row.length === 0) {
      throw new ActiveSmcError(
        "invalid-data",
        `${what}: row ${index} is ${isList(row) ? "empty" : describe(row)}, not an array of numbers.`,
      );
    }
    const expected = (rows[0] as ArrayLike<unknown>).length;
    if (row.length === expected) return row;
    throw new ActiveSmcError(
      "invalid-data",
      `${what}: row ${index} has ${row.length} entries, but row 0 has ${expected}.`,
    );
  });
}

export function readMatrix(input: unknown, what: string): Dense {
  const rows = readRows(input, what);
  const columns = rows[0].length;
  checkLimit("numbers in a model's data", rows.length * columns, "Use fewer rows, or a callback model.");
  const values = new Float64Array(rows.length * columns);
  rows.forEach((row, index) => {
    for (let column = 0; column < columns; column++) {
      values[index * columns + column] = toNumber(row[column], false, () => `${what}: row ${index}, column ${column}`);
    }
  });
  return { rows: rows.length, columns, values };
}
