import { checkKeys, invalidOption } from "../../checks.ts";
import { TABLE_OPTIONS } from "./options.ts";
import { type DataRead, readTexts, type TextOptions } from "./read-texts.ts";
import type { DataFile } from "./text.ts";
import { openWorkbooks } from "./workbook.ts";

export interface DataOptions extends TextOptions {
  /** The sheet or sheets to read, by name. A workbook with only one needs none. */
  sheet?: string | readonly string[];
}

function checkFiles(files: unknown): readonly DataFile[] {
  const isFile = (file: Partial<DataFile> | undefined): boolean =>
    typeof file?.name === "string" &&
    (typeof file.content === "string" || typeof file.content?.byteLength === "number");
  if (Array.isArray(files) && files.every(isFile)) return files;
  throw invalidOption("readData takes an array of files, each as { name, content } with its text or its bytes.");
}

/** Variables from JSON, tables, workbooks and R's dump format. docs/data.md gives the rules. */
export function readData(files: readonly DataFile[], options: DataOptions = {}): DataRead {
  checkKeys(options, ["program", "includes", "fileName", "sheet", ...TABLE_OPTIONS], "readData's options");
  return readTexts(openWorkbooks(checkFiles(files), options.sheet), options);
}
