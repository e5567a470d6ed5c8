// What a visitor writes and chooses: a model, its data, and how to run it.
import type { MethodName } from "active-smc";

export type Language = "javascript" | "stan";

export interface UserFile {
  readonly name: string;
  readonly content: Uint8Array;
  readonly isUsed: boolean;
}

export const TABLE_FIELDS = ["sheets", "decimal", "delimiter", "levels", "skip-rows", "keep-rows"] as const;

export interface Draft {
  readonly language: Language;
  readonly code: string;
  readonly files: readonly UserFile[];
  /** The options for tables, as they were typed. */
  readonly tables: Readonly<Partial<Record<(typeof TABLE_FIELDS)[number], string>>>;
  readonly columns: readonly { readonly variable: string; readonly file: string; readonly name: string }[];
  readonly method: MethodName;
  readonly seed: number;
}

export const areSameBytes = (a: Uint8Array, b: Uint8Array): boolean =>
  a === b || (a.length === b.length && a.every((byte, at) => byte === b[at]));

/** Whether two drafts have the same posterior, whatever their methods and seeds. */
export function isSameModel(a: Draft, b: Draft): boolean {
  const [files, others] = [a, b].map((draft) => draft.files.filter(({ isUsed }) => isUsed));
  return (
    a.code === b.code &&
    a.language === b.language &&
    TABLE_FIELDS.every((field) => (a.tables[field] ?? "") === (b.tables[field] ?? "")) &&
    JSON.stringify(a.columns) === JSON.stringify(b.columns) &&
    files.length === others.length &&
    files.every(({ name, content }, at) => name === others[at].name && areSameBytes(content, others[at].content))
  );
}

const STAN_BLOCK = /^\s*(functions|(transformed\s+)?(data|parameters)|model|generated\s+quantities)\s*\{/;

/** Undefined if the code could be either. */
export function languageOf(code: string): Language | undefined {
  const bare = code.replace(/\/\/.*|\/\*[\s\S]*?\*\//g, "");
  return STAN_BLOCK.test(bare) ? "stan" : /\bparam\s*\(/.test(bare) ? "javascript" : undefined;
}

/** The words of a table's first line, or for a workbook a word that all workbooks share. */
function headingsOf({ name, content }: UserFile): Set<string> {
  if (/\.xlsx$/i.test(name)) return new Set(["(workbook)"]);
  const [line] = new TextDecoder()
    .decode(content.subarray(0, 4096))
    .trim()
    .toLowerCase()
    .split(/[\r\n]/);
  return new Set(line.match(/\p{L}[\p{L}\p{N}_]*/gu));
}

/** A file that shares most of an older one's headings is taken for its correction. The older one stays, unused. */
export function withFiles(files: readonly UserFile[], added: readonly UserFile[]): UserFile[] {
  const isCorrected = (old: UserFile): boolean => {
    const headings = [...headingsOf(old)];
    return added
      .map(headingsOf)
      .some((fresh) => 2 * headings.filter((word) => fresh.has(word)).length > headings.length);
  };
  const kept = files.filter((old) => !added.some(({ name }) => name === old.name));
  return [...kept.map((old) => (isCorrected(old) ? { ...old, isUsed: false } : old)), ...added];
}
