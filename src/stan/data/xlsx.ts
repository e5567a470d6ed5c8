// The cells of an .xlsx workbook, which is a zip archive of XML parts (ECMA-376, part 1, section 18).
import { unzipSync } from "fflate";
import { Parser } from "saxen";
import { decodeText } from "../../utf8.ts";
import { NO_RESULT } from "./numbers.ts";

/** A date, a truth value and an error are text. */
export type Cell = number | string;

export interface Sheet {
  readonly name: string;
  /** By row and column from 0, with holes where nothing is filled in. */
  cells(): Cell[][];
}

type Attributes = Readonly<Record<string, string | undefined>>;
type Visit = (attributes: Attributes, text: string, parent: string | undefined) => void;

const withoutPrefix = (name: string): string => name.slice(name.indexOf(":") + 1);

/** saxen cuts a reference such as `&#x20BB7;` to 16 bits, so characters beyond those are put in first. */
const withWideCharacters = (text: string): string =>
  text.replace(/&#(x[\da-f]{5,}|\d{5,});/gi, (reference, digits) => {
    const code = Number(`0${digits}`);
    return code > 0xffff ? String.fromCodePoint(code) : reference;
  });

/** Visits the elements with these names as they close, so a child comes before its parent. */
function walk(xml: string, visits: Readonly<Record<string, Visit>>): void {
  const open: { name: string; attributes?: Record<string, string>; text: string }[] = [];
  const addText = (text: string): void => {
    const element = open.at(-1);
    if (element?.attributes) element.text += text;
  };
  const parser = new Parser();
  parser.on("openTag", (tag, given, decode) => {
    const name = withoutPrefix(tag);
    const attributes: Record<string, string> | undefined = Object.hasOwn(visits, name) ? {} : undefined;
    if (attributes) for (const [key, value] of Object.entries(given())) attributes[withoutPrefix(key)] = decode(value);
    open.push({ name, attributes, text: "" });
  });
  parser.on("text", (text, decode) => addText(decode(text)));
  parser.on("cdata", addText);
  parser.on("closeTag", () => {
    const element = open.pop();
    if (element?.attributes) visits[element.name](element.attributes, element.text, open.at(-1)?.name);
  });
  parser.parse(withWideCharacters(xml));
  if (open.length > 0) throw new Error("a part of it is cut short");
}

/** A piece of a string, with escapes such as `_x000D_` undone. A guide to its pronunciation is left out. */
const pieceOf = (text: string, parent?: string): string =>
  parent === "rPh" ? "" : text.replace(/_x([\da-f]{4})_/gi, (_, code) => String.fromCharCode(Number(`0x${code}`)));

function sharedStringsIn(xml: string): string[] {
  const [strings, pieces] = [[] as string[], [] as string[]];
  walk(xml, {
    t: (_, text, parent) => pieces.push(pieceOf(text, parent)),
    si: () => strings.push(pieces.splice(0).join("")),
  });
  return strings;
}

/** The built-in formats of dates and times, with those of East Asia and Thailand. */
const DATE_FORMATS = [
  [14, 22],
  [27, 36],
  [45, 47],
  [50, 58],
  [71, 81],
];
/** Quoted and escaped text, padding, and colours or currencies in brackets. `[h]` is elapsed time. */
const LITERALS = /"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]/gi;

/** A date is stored as a number of days, and only its style tells it from a number. */
function dateStylesIn(xml: string): boolean[] {
  const [codes, formats] = [new Map<number, string | undefined>(), [] as number[]];
  walk(xml, {
    numFmt: ({ numFmtId, formatCode }, _, parent) => parent === "numFmts" && codes.set(Number(numFmtId), formatCode),
    xf: ({ numFmtId }, _, parent) => parent === "cellXfs" && formats.push(Number(numFmtId)),
  });
  return formats.map((id) => {
    const code = codes.get(id)?.replace(LITERALS, "");
    return code === undefined ? DATE_FORMATS.some(([first, last]) => id >= first && id <= last) : /[ymdhs]/i.test(code);
  });
}

const DAY = 86_400_000;

function dateText(days: number, isFrom1904: boolean): string {
  // Excel counts a 29 February 1900, which is its day 60.
  const origin = isFrom1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, days < 60 ? 31 : 30);
  const text = new Date(origin + Math.round(days * DAY)).toJSON()?.replace(/(\.000)?Z$/, "") ?? "#NUM!";
  return days >= 0 && days < 1 ? text.slice(text.indexOf("T") + 1) : text.replace("T00:00:00", "");
}

interface Shared {
  readonly strings: readonly string[];
  readonly dateStyles: readonly boolean[];
  readonly isFrom1904: boolean;
}

function cellOf({ t: type = "n", s: style = "0" }: Attributes, value: string, shared: Shared): Cell {
  if (value === "") return value;
  if (type === "b") return /^(1|true)$/.test(value) ? "TRUE" : "FALSE";
  if (type !== "s" && type !== "n") return value;
  const cell = type === "s" ? shared.strings[Number(value)] : Number(value);
  if (cell === undefined || Number.isNaN(cell)) throw new Error("a cell is damaged");
  return typeof cell === "number" && shared.dateStyles[Number(style)] ? dateText(cell, shared.isFrom1904) : cell;
}

const MOST_ROWS = 2 ** 20;

function columnOf(address: string): number {
  const letters = address.match(/^[A-Z]{1,3}(?=\d+$)/)?.[0];
  if (!letters) throw new Error("a cell's address is damaged");
  return [...letters].reduce((column, letter) => 26 * column + Number.parseInt(letter, 36) - 9, 0) - 1;
}

/** A row or a cell with no address follows the one before it. */
function cellsIn(xml: string, shared: Shared): Cell[][] {
  const rows: Cell[][] = [];
  let [cells, row, column, value, hasFormula] = [[] as Cell[], -1, -1, "", false];
  const addPiece: Visit = (_, text, parent) => {
    value += pieceOf(text, parent);
  };
  walk(xml, {
    v: addPiece,
    t: addPiece,
    f: () => {
      hasFormula = true;
    },
    c: (attributes) => {
      column = attributes.r ? columnOf(attributes.r) : column + 1;
      const isPending = hasFormula && value === "" && attributes.t !== "str";
      const cell = isPending ? NO_RESULT : cellOf(attributes, value, shared);
      if (typeof cell === "number" || cell.trim() !== "") cells[column] = cell;
      [value, hasFormula] = ["", false];
    },
    row: ({ r }, _, parent) => {
      if (parent !== "sheetData") return;
      row = r ? Number(r) - 1 : row + 1;
      if (!(Number.isInteger(row) && row >= 0 && row < MOST_ROWS) || rows[row])
        throw new Error("a row's number is damaged");
      if (cells.length > 0) rows[row] = cells;
      [cells, column] = [[], -1];
    },
  });
  return rows;
}

/** The sheets that hold cells, as charts do not. A part is unpacked only when it is needed. */
export function sheetsIn(bytes: Uint8Array): Sheet[] {
  const part = (path: string): string => {
    const [content] = Object.values(unzipSync(bytes, { filter: ({ name }) => name.toLowerCase() === path }));
    if (!content) throw new Error(`it has no ${path}`);
    return decodeText(content);
  };
  const links: { id?: string; kind?: string; path: string }[] = [];
  walk(part("xl/_rels/workbook.xml.rels"), {
    Relationship: ({ Id: id, Type = "", Target = "" }) => {
      const path = Target.startsWith("/") ? Target.slice(1) : `xl/${Target}`;
      links.push({ id, kind: Type.split("/").at(-1), path: path.toLowerCase() });
    },
  });
  const linked = <Item>(kind: string, read: (xml: string) => Item[]): Item[] =>
    links.filter((link) => link.kind === kind).flatMap(({ path }) => read(part(path)));
  const [strings, dateStyles] = [linked("sharedStrings", sharedStringsIn), linked("styles", dateStylesIn)];
  const sheets: Sheet[] = [];
  let isFrom1904 = false;
  walk(part("xl/workbook.xml"), {
    workbookPr: ({ date1904 }) => {
      isFrom1904 ||= date1904 === "1" || date1904 === "true";
    },
    sheet: ({ name = "", id }) => {
      const link = links.find((other) => other.id === id && other.kind === "worksheet");
      if (link) sheets.push({ name, cells: () => cellsIn(part(link.path), { strings, dateStyles, isFrom1904 }) });
    },
  });
  return sheets;
}
