// The work as one file, in the library's container. docs/formats.md describes it.
import type { Loo } from "../src/fit/loo.ts";
import { METHODS } from "../src/fit/provenance.ts";
import { readContainer, writeContainer } from "../src/storage/container.ts";
import { readDocument, writeDocument } from "../src/storage/document.ts";
import { loadFit } from "../src/storage/saved-fit.ts";
import * as is from "../src/storage/shapes.ts";
import { type Draft, TABLE_FIELDS, type UserFile } from "./draft.ts";
import type { Run, Work } from "./state.ts";

const BYTES = is.shape("bytes", (value) => value instanceof Uint8Array);

const DRAFT = is.record<Draft>({
  language: is.oneOf("javascript", "stan"),
  code: is.TEXT,
  files: is.listOf(is.record<UserFile>({ name: is.TEXT, content: BYTES, isUsed: is.BOOLEAN })),
  tables: is.record(Object.fromEntries(TABLE_FIELDS.map((field) => [field, is.maybe(is.TEXT)]))),
  columns: is.listOf(is.record({ variable: is.TEXT, file: is.TEXT, name: is.TEXT })),
  method: is.oneOf(...METHODS),
  seed: is.NUMBER,
});

const LOO = is.record<Loo>({
  elpd: is.NUMBER,
  error: is.NUMBER,
  pointwise: is.numbers(),
  paretoK: is.numbers(),
  refitted: is.listOf(is.whole()),
  warnings: is.WARNINGS,
});

const RUN = is.record<Run>({
  id: is.TEXT,
  name: is.TEXT,
  draft: is.maybe(DRAFT),
  saved: BYTES,
  seconds: is.maybe(is.FINITE),
  loo: is.maybe((value, path) => (typeof value === "string" ? undefined : LOO(value, path))),
});

export const saveWork = ({ draft, setAside, runs }: Work): Uint8Array<ArrayBuffer> =>
  writeContainer("work file", writeDocument({ draft, setAside, runs }));

export function loadWork(bytes: Uint8Array): Work {
  return readContainer("work file", bytes, (sections) => {
    const work = readDocument(sections) as Work;
    is.record<Work>({ draft: DRAFT, setAside: is.listOf(DRAFT), runs: is.listOf(RUN) })(work, "work");
    for (const { saved } of work.runs) loadFit(saved);
    return work;
  });
}
