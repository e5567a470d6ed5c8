// Reads a draft's data files.
import { messageOf } from "../../src/errors.ts";
import { isList } from "../../src/model/data.ts";
import { type DataRead, readTexts, type TextOptions } from "../../src/stan/data/read-texts.ts";
import type { Offer } from "../../src/stan/data/sources.ts";
import { tableOptionsFrom } from "../../src/stan/data/typed-options.ts";
import { openWorkbooks } from "../../src/stan/data/workbook.ts";
import { readProgram } from "../../src/stan/program/read-program.ts";
import type { Draft } from "../draft.ts";
import type { Preview } from "../messages.ts";

const [FIRST_VALUES, MOST_VARIABLES] = [4, 40];

const linesOf = (text = ""): string[] => text.split("\n").filter((line) => line.trim());

export function dataOf(
  { language, code, files, tables, columns }: Draft,
  onColumns?: TextOptions["onColumns"],
): DataRead {
  const { sheets, levels, "skip-rows": skipped = "", "keep-rows": kept = "", ...marks } = tables;
  const options = tableOptionsFrom({ ...marks, levels: linesOf(levels), "skip-rows": [skipped], "keep-rows": [kept] });
  const used = openWorkbooks(
    files.filter(({ isUsed }) => isUsed),
    linesOf(sheets),
  );
  return readTexts(used, { ...options, onColumns, ...(language === "stan" && { program: code, columns }) });
}

function firstOf(value: unknown): string {
  if (!isList(value)) return value === undefined ? "" : String(value);
  const some = Array.from(value)
    .slice(0, FIRST_VALUES)
    .map((entry) => (isList(entry) ? `[${firstOf(entry)}]` : String(entry)));
  return some.join(", ") + (value.length > FIRST_VALUES ? `, … (${value.length})` : "");
}

function orMessage<Result>(read: () => Result): Result | string {
  try {
    return read();
  } catch (error) {
    return messageOf(error);
  }
}

export function previewOf(draft: Draft): Preview {
  const program = draft.language === "stan" ? orMessage(() => readProgram({ text: draft.code })) : undefined;
  let columns: Offer[] = [];
  // While a program is being typed and does not parse, its files' columns are shown as they are.
  const read = orMessage(() =>
    dataOf(
      typeof program === "string"
        ? { ...draft, language: "javascript", tables: { ...draft.tables, levels: "" } }
        : draft,
      (found) => {
        columns = found.filter(({ name }) => name).map(({ file, name }) => ({ file, name }));
      },
    ),
  );
  const whole = typeof read === "string" ? undefined : read;
  const declared = typeof program === "object" ? program.inputs : undefined;
  const variables = (declared ?? Object.keys(whole?.data ?? {}).map((name) => ({ name, sizes: [] }))).slice(
    0,
    MOST_VARIABLES,
  );
  return {
    columns,
    variables: variables.map(({ name, sizes }) => ({
      name,
      canChoose: sizes?.length === 1,
      from: (declared ? (whole?.taken.get(name) ?? []) : columns.filter((column) => column.name === name)).map(
        ({ file, name: own }) => ({ file, name: own }),
      ),
      first: orMessage(() => firstOf(whole?.data[name])),
    })),
    notes: whole ? [...whole.sources, ...whole.notes] : [],
    doubts: typeof read === "string" ? [read] : read.warnings.map(({ message }) => message),
  };
}
