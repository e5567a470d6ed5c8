// Turns the sheets of .xlsx workbooks into tables of text, which are then read like any other.
import { invalidOption } from "../../checks.ts";
import { describe, messageOf } from "../../errors.ts";
import { dataFault } from "../faults.ts";
import { type DataFile, isZip } from "./text.ts";
import { type Cell, type Sheet, sheetsIn } from "./xlsx.ts";

function cellText(cell: Cell | undefined): string {
  if (cell === undefined) return "";
  // With a fourth decimal, the point cannot be taken for a mark between thousands.
  return typeof cell === "number" ? String(cell).replace(/\.\d{3}$/, "$&0") : `"${cell.replaceAll('"', '""')}"`;
}

function tableText(rows: readonly Cell[][]): string {
  const filled = new Set<string>();
  for (const row of rows) for (const column in row) filled.add(column);
  const columns = Array.from(filled, Number).sort((a, b) => a - b);
  // In a single column, a gap under a number is a missing value and not a spare row.
  const first = columns.length === 1 ? rows.findIndex((row) => typeof row?.[columns[0]] === "number") : -1;
  const lineOf = (row: readonly Cell[] | undefined, at: number): string => {
    if (row) return `${columns.map((column) => cellText(row[column])).join("\t")}\n`;
    return first >= 0 && at > first ? '""\n' : "\n";
  };
  return Array.from(rows, lineOf).join("");
}

function opening<Result>({ name }: DataFile, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    const cure = "Save it again as .xlsx or CSV, or unpack it if it is an archive.";
    throw dataFault(`${name} cannot be read as an .xlsx workbook (${messageOf(error)}). ${cure}`);
  }
}

const listOf = (sheets: readonly { name: string }[]): string => sheets.map(({ name }) => describe(name)).join(", ");

/** The files, with each workbook's chosen sheets in its place. A workbook with one filled sheet needs no choice. */
export function openWorkbooks(files: readonly DataFile[], choice: unknown = []): DataFile[] {
  const wanted = [choice].flat();
  if (!wanted.every((name) => typeof name === "string"))
    throw invalidOption(`sheet must be a sheet's name, or an array of names, not ${describe(choice)}.`);
  const books = files.map((file) =>
    isZip(file) ? opening(file, () => sheetsIn(new Uint8Array(file.content as Uint8Array))) : undefined,
  );
  const isNamed = (sheet: Sheet, name: string): boolean =>
    sheet.name.trim().toLowerCase() === name.trim().toLowerCase();
  const all = books.flatMap((sheets) => sheets ?? []);
  const unknown = wanted.find((name) => !all.some((sheet) => isNamed(sheet, name)));
  if (unknown !== undefined) {
    const found = all.length > 0 ? `The sheets are ${listOf(all)}.` : "None of the files is a workbook.";
    throw dataFault(`There is no sheet ${describe(unknown)}. ${found}`);
  }
  return files.flatMap((file, at) => {
    const sheets = books[at];
    if (!sheets) return file;
    const contentOf = (sheet: Sheet): string => opening(file, () => tableText(sheet.cells()));
    const chosen = sheets.filter((sheet) => wanted.some((name) => isNamed(sheet, name)));
    if (chosen.length > 0) return chosen.map((one) => ({ name: `${file.name}/${one.name}`, content: contentOf(one) }));
    const filled = sheets.map((one) => ({ name: one.name, content: contentOf(one) })).filter(({ content }) => content);
    if (filled.length <= 1) return { name: file.name, content: filled[0]?.content ?? "" };
    throw dataFault(`${file.name} has the sheets ${listOf(filled)}. Choose with the option sheet (--sheet).`);
  });
}
