// Finds a table's delimiter and its header, and cuts it into columns.
import Papa from "papaparse";
import { once } from "../../once.ts";
import { dataFault } from "../faults.ts";
import { type DecimalMark, isNumeric, markOf } from "./numbers.ts";

export interface Column {
  readonly file: string;
  readonly name: string;
  readonly cells: readonly string[];
  /** Where each cell is, as a spreadsheet numbers its rows. */
  readonly rows: readonly number[];
  /** The decimal mark that the rest of the table suggests. */
  usualMark(): DecimalMark | undefined;
}

interface Row {
  readonly number: number;
  /** Without the empty ones at the end. */
  readonly cells: string[];
  readonly width: number;
}

/** Of two that fit equally well, the first is taken: commas and spaces also turn up inside cells. */
const DELIMITERS = ["\t", ";", "|", ",", " "];
/** The delimiter and the header are sought among this many rows. */
const FIRST_ROWS = 200;

/** A heading or a name, as the two are matched. */
export const loosely = (name: string): string =>
  name
    .trim()
    .toLowerCase()
    .replace(/[\s._-]+/g, "_");

function rowsOf(text: string, delimiter: string, preview = 0): { rows: Row[]; errors: Papa.ParseError[] } {
  // Some programs put a space between the delimiter and a quote.
  const closed = delimiter === " " ? text : text.replaceAll(`${delimiter} "`, `${delimiter}"`);
  const { data, errors } = Papa.parse<string[]>(closed, { delimiter, newline: "\n", preview });
  const rows = data.map((all, index) => {
    const cells = all.map((cell) => cell.trim().normalize()).filter((cell) => delimiter !== " " || cell !== "");
    const width = cells.length;
    while (cells.at(-1) === "") cells.pop();
    return { number: index + 1, cells, width };
  });
  return { rows: rows.filter(({ cells }) => cells.length > 0), errors };
}

const filledIn = ({ cells }: Row): number => cells.filter(Boolean).length;

/** The row that names most of what is wanted. Failing that, the fullest above the numbers. −1 if there is none. */
function headerOf(rows: readonly Row[], wanted: ReadonlySet<string>): { index: number; matches: number } {
  const counts = rows.map(({ cells }) => new Set(cells.map(loosely).filter((cell) => wanted.has(cell))).size);
  const matches = Math.max(0, ...counts);
  const fullestOf = (some: readonly Row[]): Row[] => {
    const most = Math.max(...some.map(filledIn));
    return some.filter((row) => filledIn(row) === most);
  };
  if (matches > 0)
    return { index: rows.indexOf(fullestOf(rows.filter((_, at) => counts[at] === matches))[0]), matches };
  const width = rows[rows.length >> 1]?.cells.length;
  const firstNumbers = rows.findIndex(({ cells }) => cells.length >= width && cells.some(isNumeric));
  const fullest = fullestOf(firstNumbers < 0 ? rows : rows.slice(0, firstNumbers));
  const isLone = firstNumbers > 0 && width === 1;
  return { index: rows.indexOf(fullest[isLone ? fullest.length - 1 : 0]), matches };
}

function layoutOf(text: string, wanted: ReadonlySet<string>): { delimiter: string; header: number } {
  const layouts = DELIMITERS.map((delimiter) => {
    const { rows } = rowsOf(text, delimiter, FIRST_ROWS);
    const { index, matches } = headerOf(rows, wanted);
    const [first, body] = [rows[Math.max(0, index)], rows.slice(index + 1)];
    const fitting = body.filter(({ cells, width }) => width === first.width || cells.length === first.cells.length);
    const fits = 2 * fitting.length > body.length;
    // Spaces are a last resort, since headings often hold them.
    const columns = fits ? Math.min(first.cells.length, delimiter === " " ? 1.5 : Infinity) : 0;
    return { delimiter, header: index, matches, columns };
  });
  return layouts.sort((a, b) => b.matches - a.matches || b.columns - a.columns)[0];
}

/** `wanted` holds the loose forms of the names that the model uses. A table with no header has columns with no names. */
export function readTable(file: string, text: string, wanted: ReadonlySet<string>): Column[] {
  const { delimiter, header } = layoutOf(text, wanted);
  const { rows, errors } = rowsOf(text, delimiter);
  const broken = errors.find(({ type, row = 0 }) => type === "Quotes" && row + 1 >= (rows[header]?.number ?? 0));
  if (broken) throw dataFault(`In ${file}, row ${(broken.row ?? 0) + 1} has a quotation mark that is not closed.`);
  const body = rows.slice(header + 1);
  if (body.length === 0) throw dataFault(`${file} has no rows of data.`);
  const { cells: names, width } = rows[header] ?? { cells: [], width: body[0].width };
  const long = body.find(({ cells }) => cells.length > width);
  if (long) {
    const cure = `Put quotes around a cell that holds ${JSON.stringify(delimiter)}.`;
    throw dataFault(
      `In ${file}, row ${long.number} has ${long.cells.length} cells, but the header has ${width}. ${cure}`,
    );
  }
  const numbers = body.map(({ number }) => number);
  const usualMark = once(() => {
    const all = body.flatMap(({ cells }) => cells);
    const hasCommas = all.some((cell) => cell.includes(",") && isNumeric(cell));
    return markOf(all) ?? (!hasCommas ? "." : delimiter === ";" ? "," : undefined);
  });
  return Array.from({ length: width }, (_, at) => ({
    file,
    name: names[at] ?? "",
    cells: body.map(({ cells }) => cells[at] ?? ""),
    rows: numbers,
    usualMark,
  })).filter(({ name, cells }) => name !== "" || cells.some(Boolean));
}
