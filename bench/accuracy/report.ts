// A table whose cells are measurements, each held to its target.
import { formatTable } from "../../examples/support/terminal.ts";

export interface Cell {
  readonly text: string;
  readonly isMet: boolean;
}

export interface Report {
  readonly title: string;
  readonly header: string[];
  readonly rows: (string | Cell)[][];
}

export const held = (text: string, isMet: boolean): Cell => ({ text, isMet });

/** The value, with its limit in brackets. NaN is a miss. */
export function atMost(value: number, limit: number, digits: number): Cell {
  return held(`${value.toFixed(digits)} (${limit})`, value <= limit);
}

const isMiss = (cell: string | Cell): boolean => typeof cell !== "string" && !cell.isMet;

export function missesIn({ rows }: Report): number {
  return rows.flat().filter(isMiss).length;
}

export function formatReport({ title, header, rows }: Report): string {
  const textOf = (cell: string | Cell): string =>
    typeof cell === "string" ? cell : `${cell.text}${cell.isMet ? "" : " MISS"}`;
  return `${title}\n\n${formatTable([header, ...rows.map((row) => row.map(textOf))])}\n`;
}
