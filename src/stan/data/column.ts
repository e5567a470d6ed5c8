// A table's columns, and how a message points at a cell.
import { type ActiveSmcError, describe } from "../../errors.ts";
import { dataFault } from "../faults.ts";
import type { DecimalMark } from "./numbers.ts";
import type { TableOptions } from "./options.ts";

export const PAGE = 4096;

/** A list of texts. They are joined into pages, since millions of short strings take several times their length. */
export class Cells {
  length = 0;
  private readonly pages: string[] = [];
  private readonly open: string[] = [];
  private lastRead?: { index: number; cells: readonly string[] };

  push(cell: string): void {
    if (this.open.length === PAGE) this.pages.push(this.open.splice(0).join("\0"));
    this.open.push(cell);
    this.length++;
  }

  /** Once only, after the last `push`. */
  dropLast(): void {
    this.open.pop();
    this.length--;
  }

  /** Page 0 is the sample by which a column is judged. */
  page(index = 0): readonly string[] {
    return this.pages[index]?.split("\0") ?? this.open;
  }

  at(index: number): string {
    const page = Math.floor(index / PAGE);
    if (this.lastRead?.index !== page) this.lastRead = { index: page, cells: this.page(page) };
    return this.lastRead.cells[index % PAGE];
  }

  /** The number in a cell, if that can be had without making its text. Otherwise NaN. */
  plainAt(_index: number, _mark: DecimalMark): number {
    return Number.NaN;
  }

  findIndex(test: (cell: string, index: number) => unknown): number {
    for (let page = 0; page * PAGE < this.length; page++) {
      const cells = this.page(page);
      for (let at = 0; at < cells.length; at++) if (test(cells[at], page * PAGE + at)) return page * PAGE + at;
    }
    return -1;
  }

  forEach(visit: (cell: string, index: number) => void): void {
    this.findIndex((cell, index) => {
      visit(cell, index);
      return false;
    });
  }

  indexOf(wanted: string): number {
    return this.findIndex((cell, _) => cell === wanted);
  }

  every(test: (cell: string, index: number) => unknown): boolean {
    return this.findIndex((cell, index) => !test(cell, index)) < 0;
  }

  map<Value>(make: (cell: string, index: number) => Value): Value[] {
    const values = new Array<Value>(this.length);
    this.forEach((cell, index) => {
      values[index] = make(cell, index);
    });
    return values;
  }
}

/** The user's options, and what the reader has to tell. */
export interface Reading {
  readonly options: TableOptions;
  /** What is certain, but had to be worked out. */
  readonly notes: string[];
  /** The labels of the codes 1, 2, … of each variable that was given such codes. */
  readonly labels: Map<string, readonly string[]>;
  /** The columns that fed each variable. */
  readonly taken: Map<string, readonly Column[]>;
  /** Reports a reading that may be wrong. */
  doubt(message: string): void;
}

export interface Table {
  readonly reading: Reading;
  /** Left out if there is one column. */
  readonly delimiter?: string;
  /** The decimal mark that the whole table shows beyond doubt, and the one that it only suggests. */
  marks(): { sure?: DecimalMark; likely?: DecimalMark };
}

export interface Column {
  readonly file: string;
  readonly name: string;
  readonly cells: Cells;
  /** Where each cell is, as a spreadsheet numbers its rows. */
  readonly rows: readonly number[];
  readonly table: Table;
}

/** A heading or a name, as the two are matched. */
export const loosely = (name: string): string =>
  name
    .trim()
    .toLowerCase()
    .replace(/[\s._-]+/g, "_");

export const cellPlace = ({ file, name, rows }: Column, index: number): string =>
  `In ${file}, row ${rows[index]}${name && ` of the column ${describe(name)}`}`;

export const cellIs = (column: Column, index: number): string =>
  `${cellPlace(column, index)} is ${describe(column.cells.at(index))}`;

export const cellFault = (column: Column, index: number, rest: string): ActiveSmcError =>
  dataFault(`${cellIs(column, index)}, ${rest}`);
