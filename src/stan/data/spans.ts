// The fast way through a table with plain quoting: a cell is its place in the text, and no string is made for a number.
import { Cells, PAGE } from "./column.ts";
import type { DecimalMark } from "./numbers.ts";

const [NEWLINE, SPACE, QUOTE, MINUS, ZERO] = Array.from('\n "-0', (character) => character.charCodeAt(0));
/** With no more digits, the integer and the power of ten are exact, and so their quotient is correctly rounded. */
const EXACT_DIGITS = 15;
const POWERS = Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

class Spans extends Cells {
  private readonly text: string;
  /** The start and the end of each cell of the table, row by row. */
  private readonly bounds: Int32Array;
  private readonly offset: number;
  private readonly stride: number;

  constructor(text: string, bounds: Int32Array, column: number, width: number, length: number) {
    super();
    this.text = text;
    this.bounds = bounds;
    this.offset = 2 * column;
    this.stride = 2 * width;
    this.length = length;
  }

  override at(index: number): string {
    const at = this.offset + index * this.stride;
    const [start, end] = [this.bounds[at], this.bounds[at + 1]];
    const cell = this.text.slice(start, end);
    for (let place = start; place < end; place++) {
      const code = this.text.charCodeAt(place);
      if (code <= SPACE || code > 0x7f) return cell.trim().normalize();
    }
    return cell;
  }

  override page(index = 0): string[] {
    const cells: string[] = [];
    for (let at = index * PAGE; at < Math.min(this.length, (index + 1) * PAGE); at++) cells.push(this.at(at));
    return cells;
  }

  override plainAt(index: number, mark: DecimalMark): number {
    const { text, bounds } = this;
    const at = this.offset + index * this.stride;
    const end = bounds[at + 1];
    const isNegative = text.charCodeAt(bounds[at]) === MINUS;
    let whole = 0;
    let digits = 0;
    let beforeMark = -1;
    for (let place = bounds[at] + Number(isNegative); place < end; place++) {
      const code = text.charCodeAt(place);
      if (code >= ZERO && code <= ZERO + 9) {
        whole = 10 * whole + (code - ZERO);
        digits++;
      } else if (beforeMark < 0 && code === mark.charCodeAt(0)) beforeMark = digits;
      else return Number.NaN;
    }
    if (digits === 0 || digits > EXACT_DIGITS) return Number.NaN;
    const size = beforeMark < 0 ? whole : whole / POWERS[digits - beforeMark];
    return isNegative ? -size : size;
  }
}

/**
 * The columns below the row `header`, and the numbers of their rows. It gives up on a row that is too long, and on
 * any quotation mark but a pair around a whole cell in one line. The general parser then reads the table or faults it.
 */
export function spansOf(
  text: string,
  delimiter: string,
  header: number,
  width: number,
  isSkipped: (row: number) => boolean,
): { lists: Cells[]; rows: number[] } | undefined {
  let lines = 1;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) lines++;
  // Mostly short rows would take more room than their text.
  if (lines * width > 2 * text.length) return undefined;
  const bounds = new Int32Array(2 * width * lines);
  const rows = new Array<number>(lines);
  const separator = delimiter.charCodeAt(0);
  let count = 0;
  for (let place = 0, number = 1; place < text.length; number++) {
    const isData = number > header && !isSkipped(number);
    const first = 2 * width * count;
    let isFilled = false;
    for (let column = 0, code = separator; code === separator; column++, place++) {
      const start = place;
      const quotes = Number(text.charCodeAt(place) === QUOTE);
      let isOpen = quotes > 0;
      for (place += quotes; ; place++) {
        code = place < text.length ? text.charCodeAt(place) : NEWLINE;
        if (code === NEWLINE || (code === separator && !isOpen)) break;
        if (code === QUOTE ? !isOpen : quotes > 0 && !isOpen) return undefined;
        if (code === QUOTE) isOpen = false;
        else if (code > SPACE && code <= 0x7f) isFilled = true;
      }
      if (isOpen || (quotes > 0 && column === 0 && code === NEWLINE && place === start + 2)) return undefined;
      if (!isData) continue;
      if (column < width) {
        bounds[first + 2 * column] = start + quotes;
        bounds[first + 2 * column + 1] = place - quotes;
        isFilled ||= text.slice(start + quotes, place - quotes).trim() !== "";
      } else if (place > start) return undefined;
    }
    if (isData && isFilled) rows[count++] = number;
    else bounds.fill(0, first, first + 2 * width);
  }
  rows.length = count;
  return { lists: Array.from({ length: width }, (_, column) => new Spans(text, bounds, column, width, count)), rows };
}
