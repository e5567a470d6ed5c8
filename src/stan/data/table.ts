// Gathers a table's rows into columns. No row is lost or shifted without a word.
import { describe } from "../../errors.ts";
import { once } from "../../once.ts";
import { dataFault } from "../faults.ts";
import { Cells, type Column, type Reading, type Table } from "./column.ts";
import { marksOf } from "./decimal-mark.ts";
import { countsFrom, DELIMITERS, eachRow, type Layout, layoutOf, type Row } from "./layout.ts";
import { option, rowsIn } from "./options.ts";
import { spansOf } from "./spans.ts";
import { checkTotals } from "./totals.ts";

export { type Column, loosely } from "./column.ts";

/** The blank rows between rows of data. A table that is double-spaced throughout has none. */
function blankRows(file: string, rows: readonly number[], reading: Reading): number[] {
  if (rows.length > 2 && rows.every((row, at) => row === rows[0] + 2 * at)) return [];
  const isSkipped = rowsIn(file, reading.options.skipRows);
  const blank: number[] = [];
  for (let at = 1; at < rows.length; at++) {
    for (let row = rows[at - 1] + 1; row < rows[at]; row++) if (!isSkipped(row)) blank.push(row);
  }
  return blank;
}

/** With one column, a blank line is also how a spreadsheet writes an empty cell. */
function tellOfBlankRows(file: string, blank: readonly number[], width: number, reading: Reading): void {
  const [first] = blank;
  if (first === undefined) return;
  if (width === 1) {
    const cure = `Fill it in, or confirm that with ${option("skipRows", first)}.`;
    reading.doubt(`In ${file}, row ${first} is blank. It may be a missing value, but was left out. ${cure}`);
  } else if (blank.length === 1) reading.notes.push(`In ${file}, row ${first} is empty, and was left out`);
  else reading.notes.push(`In ${file}, ${blank.length} empty rows were left out. The first is row ${first}`);
}

function checkFirstRow({ number, cells }: Row, file: string, reading: Reading): void {
  if (cells.length < 2 || !countsFrom(0, cells) || rowsIn(file, reading.options.keepRows)(number)) return;
  reading.doubt(
    `In ${file}, row ${number} counts from 0. It may be the headings that pandas writes, but was read as data. ` +
      `Leave it out with ${option("skipRows", number)}, or confirm it with ${option("keepRows", number)}.`,
  );
}

function gathered(
  file: string,
  text: string,
  { delimiter, header, hasRowNames }: Layout,
  reading: Reading,
): { lists: Cells[]; rows: number[] } {
  const isSkipped = rowsIn(file, reading.options.skipRows);
  const listsFor = (length: number): Cells[] => Array.from({ length }, () => new Cells());
  const width = header ? header.width + Number(hasRowNames ?? 0) : 0;
  const plain = header && delimiter !== " " && spansOf(text, delimiter, header.number, width, isSkipped);
  if (plain) return plain;
  const checkShort = header && delimiter === " " ? shortRowCheck(file, text, header, width, reading) : undefined;
  let lists = listsFor(width);
  const rows: number[] = [];
  eachRow(text, delimiter, (row) => {
    checkShort?.(row);
    const { number, cells } = row;
    if (number < (header?.number ?? 0) || isSkipped(number)) return;
    if (row.hasOpenQuote) throw dataFault(`In ${file}, row ${number} has a quotation mark that is not closed.`);
    if (number === header?.number || (cells.length === 0 && lists.length > 1)) return;
    if (lists.length === 0) {
      lists = listsFor(row.width);
      checkFirstRow(row, file, reading);
    }
    if (cells.length > lists.length) {
      const cure = `Put quotes around a cell that holds ${JSON.stringify(delimiter)}, or set ${option("delimiter", "CHARACTER")}.`;
      throw dataFault(
        `In ${file}, row ${number} has ${cells.length} cells, but the header has ${lists.length}. ${cure}`,
      );
    }
    for (let at = 0; at < lists.length; at++) lists[at].push(at < cells.length ? cells[at] : "");
    rows.push(number);
  });
  return { lists, rows };
}

/** Between spaces an empty cell leaves no trace, so only the alignment can tell which one a short row lacks. */
function shortRowCheck(file: string, text: string, header: Row, width: number, reading: Reading): (row: Row) => void {
  const lines = once(() => text.split("\n"));
  const wordsOf = ({ number }: Row): number[][] =>
    Array.from((lines()[number - 1] ?? "").matchAll(/"[^"]*"|\S+/g), (word) => [
      word.index,
      word.index + word[0].length,
    ]);
  const isSkipped = rowsIn(file, reading.options.skipRows);
  const headings = once(() => wordsOf(header));
  let isTold = false;
  return (row) => {
    const { number, cells } = row;
    if (cells.length >= width || cells.length === 0 || number <= header.number || isSkipped(number)) return;
    const under = wordsOf(row).map(([start, end]) => headings().findIndex(([from, to]) => start < to && from < end));
    const isPadded = /^ | {2}/.test(lines()[number - 1]);
    const gap = under.findIndex((heading, at) => heading > at);
    const cure = `Write NA in the gap, or leave the row out with ${option("skipRows", number)}.`;
    if (isPadded && gap >= 0)
      throw dataFault(`In ${file}, row ${number} has a gap under ${describe(header.cells[gap])}. ${cure}`);
    if (isTold || (isPadded && under.every((heading, at) => heading === at))) return;
    isTold = true;
    const found = `has ${cells.length} cells for ${width} columns. The gap may be anywhere, but was taken to be at the end.`;
    reading.doubt(`In ${file}, row ${number} ${found} ${cure}`);
  };
}

/** `wanted` holds the loose forms of the names that the model uses. A table with no header has columns with no names. */
export function readTable(file: string, text: string, wanted: ReadonlySet<string>, reading: Reading): Column[] {
  const { delimiter: given, skipRows } = reading.options;
  const layout = layoutOf(text, wanted, given ? [given] : DELIMITERS, rowsIn(file, skipRows));
  const { delimiter, header, hasRowNames } = layout;
  const { lists, rows } = gathered(file, text, layout, reading);
  const names = [...(hasRowNames ? [""] : []), ...(header?.cells ?? [])];
  if (rows.length === 0) throw dataFault(`${file} has no rows of data.`);
  const isLone = lists.length === 1 && delimiter === DELIMITERS[0];
  const table: Table = {
    reading,
    delimiter: isLone ? undefined : delimiter,
    marks: once(() => marksOf(columns, wanted)),
  };
  const columns: Column[] = lists
    .map((cells, at) => ({ file, name: names[at] ?? "", cells, rows, table }))
    .filter(({ name, cells }) => name !== "" || cells.findIndex(Boolean) >= 0);
  tellOfBlankRows(file, blankRows(file, rows, reading), lists.length, reading);
  if (columns.length > 0) checkTotals(columns, rows, reading);
  return columns;
}
