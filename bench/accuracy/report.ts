// A table whose cells are measurements, some of them held to a limit.
import { formatTable } from "../../examples/support/terminal.ts";

export interface Cell {
  readonly text: string;
  readonly isMet: boolean;
  /** Printed only if the cell fails it. */
  readonly rule: string;
}

export interface Report {
  readonly title: string;
  readonly header: string[];
  readonly rows: (string | Cell)[][];
}

export const held = (text: string, isMet: boolean, rule: string): Cell => ({ text, isMet, rule });

/** Two significant digits, with no exponent. */
export const rounded = (value: number): string => value.toLocaleString("en", { maximumSignificantDigits: 2 });

/** NaN fails. */
export const atMost = (value: number, limit: number): Cell => held(rounded(value), value <= limit, `at most ${limit}`);

const fails = (cell: string | Cell): boolean => typeof cell !== "string" && !cell.isMet;

/** The row and the column of each cell that fails. */
export function failuresIn({ header, rows }: Report): string[] {
  return rows.flatMap((row) => header.filter((_, column) => fails(row[column])).map((name) => `${row[0]}: ${name}`));
}

/** Markdown, as docs/validation.md has it. */
export function formatReport({ title, header, rows }: Report): string {
  const textOf = (cell: string | Cell): string =>
    typeof cell === "string" ? cell : `${cell.text}${cell.isMet ? "" : ` FAILS, must be ${cell.rule}`}`;
  return `${title}:\n\n${formatTable([header, ...rows.map((row) => row.map(textOf))])}\n`;
}
