// Turns the sheets of .xlsx workbooks into tables of text, which are then read like any other.
import { invalidOption } from "../../checks.ts";
import { describe, messageOf } from "../../errors.ts";
import { dataFault } from "../faults.ts";
import { type DataFile, isZip } from "./text.ts";

interface Sheet {
  readonly sheet: string;
  readonly data: readonly (readonly unknown[])[];
}

function cellText(cell: unknown): string {
  if (cell === null) return "";
  // With a fourth decimal, the point cannot be taken for a mark between thousands.
  if (typeof cell === "number") return String(cell).replace(/\.\d{3}$/, "$&0");
  const isDate = cell instanceof Date && Number.isFinite(cell.getTime());
  return `"${(isDate ? cell.toISOString().replace("T00:00:00.000Z", "") : String(cell)).replaceAll('"', '""')}"`;
}

/** In a single column, a gap under a number is a missing value and not a spare row. */
function tableText({ data }: Sheet): string {
  const isSingle = new Set(data.flatMap((row) => row.flatMap((cell, at) => (cell === null ? [] : at)))).size === 1;
  const first = data.findIndex((row) => row.some((cell) => typeof cell === "number"));
  const lineOf = (row: readonly unknown[], at: number): string =>
    isSingle ? row.map(cellText).join("") || (first >= 0 && at > first ? '""' : "") : row.map(cellText).join("\t");
  return `${data.map(lineOf).join("\n")}\n`;
}

async function sheetsOf({ name, content }: DataFile): Promise<Sheet[]> {
  const { default: readWorkbook } = await import("read-excel-file/universal");
  try {
    return await readWorkbook(new Uint8Array(content as Uint8Array).buffer);
  } catch (error) {
    const cure = "Save it again as .xlsx or CSV, or unpack it if it is an archive.";
    throw dataFault(`${name} cannot be read as an .xlsx workbook (${messageOf(error)}). ${cure}`);
  }
}

const listOf = (sheets: readonly Sheet[]): string => sheets.map(({ sheet }) => describe(sheet)).join(", ");

/** The files, with each workbook's chosen sheets in its place. A workbook with one filled sheet needs no choice. */
export async function openWorkbooks(files: readonly DataFile[], choice: unknown = []): Promise<DataFile[]> {
  const wanted = [choice].flat();
  if (!wanted.every((name) => typeof name === "string"))
    throw invalidOption(`sheet must be a sheet's name, or an array of names, not ${describe(choice)}.`);
  const books = await Promise.all(files.map((file) => (isZip(file) ? sheetsOf(file) : undefined)));
  const isNamed = ({ sheet }: Sheet, name: string): boolean => sheet.trim().toLowerCase() === name.trim().toLowerCase();
  const all = books.flatMap((sheets) => sheets ?? []);
  const unknown = wanted.find((name) => !all.some((sheet) => isNamed(sheet, name)));
  if (unknown !== undefined) {
    const found = all.length > 0 ? `The sheets are ${listOf(all)}.` : "None of the files is a workbook.";
    throw dataFault(`There is no sheet ${describe(unknown)}. ${found}`);
  }
  return files.flatMap((file, at) => {
    const sheets = books[at];
    if (!sheets) return file;
    const filled = sheets.filter(({ data }) => data.length > 0);
    const chosen = sheets.filter((sheet) => wanted.some((name) => isNamed(sheet, name)));
    if (chosen.length > 0) return chosen.map((one) => ({ name: `${file.name}/${one.sheet}`, content: tableText(one) }));
    if (filled.length <= 1) return { name: file.name, content: filled.map(tableText).join("") };
    throw dataFault(`${file.name} has the sheets ${listOf(filled)}. Choose with the option sheet (--sheet).`);
  });
}
