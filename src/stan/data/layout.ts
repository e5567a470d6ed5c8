// Cuts text into rows, and finds their delimiter and their header.
import Papa from "papaparse";
import { loosely } from "./column.ts";
import { isFailure, isNumeric } from "./numbers.ts";

export interface Row {
  readonly number: number;
  /** Without the empty ones at the end. */
  readonly cells: readonly string[];
  readonly width: number;
  readonly hasOpenQuote?: boolean;
}

export interface Layout {
  readonly delimiter: string;
  readonly header?: Row;
  /** Whether each row starts with a name that has no heading, as R writes it. */
  readonly hasRowNames?: boolean;
}

/** Of two that fit equally well, the first is taken: commas and spaces also turn up inside cells. */
export const DELIMITERS = ["\t", ";", "|", ",", " "];
/** The delimiter and the header are sought among this many rows. */
const FIRST_ROWS = 200;
/** Small enough that a chunk's rows die young, while the parser's recursion stays within a thousand chunks. */
const chunkSizeFor = (text: string): number => Math.max(1 << 16, Math.ceil(text.length / 1000));
const BEYOND_ASCII = /[^\0-\x7f]/;

function rowOf(number: number, cells: string[], hasOpenQuote = false): Row {
  const width = cells.length;
  while (cells.length > 0 && cells[cells.length - 1] === "") cells.pop();
  return { number, cells, width, hasOpenQuote };
}

/** Visits each row that is not blank. */
export function eachRow(text: string, delimiter: string, visit: (row: Row) => void): void {
  // Some programs put a space between the delimiter and a quote.
  const closed = delimiter === " " ? text : text.replaceAll(`${delimiter} "`, `${delimiter}"`);
  // The parser would make a lone "" the same as a blank line.
  const marked = closed.includes('\n""') ? closed.replace(/^""$/gm, "\0") : closed;
  const tidy = BEYOND_ASCII.test(text) ? (cell: string) => cell.trim().normalize() : (cell: string) => cell.trim();
  let number = 0;
  const chunk = ({ data, errors }: Papa.ParseResult<string[]>): void => {
    const broken = new Set(errors.filter(({ type }) => type === "Quotes").map(({ row }) => row));
    for (let at = 0; at < data.length; at++) {
      const cells = data[at].map(tidy);
      const row = rowOf(++number, delimiter === " " ? cells.filter(Boolean) : cells, broken.size > 0 && broken.has(at));
      if (row.cells[0] === "\0") visit({ number, cells: [], width: 1 });
      else if (row.cells.length > 0) visit(row);
    }
  };
  // Its types allow chunks only for files, though it streams strings too.
  Papa.parse(marked, { delimiter, newline: "\n", chunkSize: chunkSizeFor(text), chunk } as Papa.ParseConfig);
}

const filledIn = ({ cells }: Row): number => cells.filter(Boolean).length;

/** Whether the cells are 0, 1, 2, … or 1, 2, 3, … */
export const countsFrom = (first: number, cells: readonly string[]): boolean =>
  cells.length > 0 && cells.every((cell, at) => cell === String(first + at));

/** The row that names most of what is wanted. Failing that, the fullest above the numbers. −1 if there is none. */
function headerOf(rows: readonly Row[], wanted: ReadonlySet<string>): { index: number; matches: number } {
  const isWanted = (cell: string): boolean => wanted.size > 0 && /\p{L}/u.test(cell) && wanted.has(loosely(cell));
  const counts = rows.map(({ cells }) => new Set(cells.filter(isWanted).map(loosely)).size);
  const matches = Math.max(0, ...counts);
  const fullestOf = (some: readonly Row[]): Row[] => {
    const most = Math.max(...some.map(filledIn));
    return some.filter((row) => filledIn(row) === most);
  };
  if (matches > 0)
    return { index: rows.indexOf(fullestOf(rows.filter((_, at) => counts[at] === matches))[0]), matches };
  // pandas numbers the columns that have no names.
  if (rows[0]?.cells[0] === "" && countsFrom(0, rows[0].cells.slice(1))) return { index: 0, matches };
  const width = rows[rows.length >> 1]?.cells.length;
  const isValue = (cell: string): boolean => isNumeric(cell) || isFailure(cell);
  const firstNumbers = rows.findIndex(({ cells }) => cells.length >= width && cells.some(isValue));
  const fullest = fullestOf(firstNumbers < 0 ? rows : rows.slice(0, firstNumbers));
  const isLone = firstNumbers > 0 && width === 1;
  return { index: rows.indexOf(fullest[isLone ? fullest.length - 1 : 0]), matches };
}

export function layoutOf(
  text: string,
  wanted: ReadonlySet<string>,
  delimiters: readonly string[],
  isSkipped: (row: number) => boolean,
): Layout {
  const lines = text.split("\n", FIRST_ROWS);
  const start = text.slice(
    0,
    lines.reduce((length, line) => length + line.length + 1, 0),
  );
  const layouts = delimiters.map((delimiter) => {
    const rows: Row[] = [];
    eachRow(start, delimiter, (row) => row.cells.length > 0 && !isSkipped(row.number) && rows.push(row));
    const { index, matches } = headerOf(rows, wanted);
    const [first, body] = [rows[Math.max(0, index)], rows.slice(index + 1)];
    const names = body.map(({ cells }) => cells[0]);
    const areQuoted = body.every(({ number }) => lines[number - 1]?.startsWith('"'));
    const hasRowNames =
      index >= 0 &&
      body.length > 0 &&
      body.every(({ cells }) => cells.length === first.width + 1) &&
      new Set(names).size === names.length &&
      (areQuoted || (delimiter !== "," && (countsFrom(0, names) || countsFrom(1, names))));
    const fitting = body.filter(({ cells, width }) => width === first.width || cells.length === first.cells.length);
    const fits = hasRowNames || 2 * fitting.length > body.length;
    const width = fits ? first.cells.length + Number(hasRowNames && areQuoted) : 0;
    // Spaces are a last resort, since headings often hold them.
    const columns = Math.min(width, delimiter === " " ? 1.5 : Infinity);
    return { delimiter, header: rows[index], hasRowNames, matches, columns };
  });
  return layouts.sort((a, b) => b.matches - a.matches || b.columns - a.columns)[0];
}
