/** An atom or a list. */
export type Tree = string | Tree[];

import { decodeText } from "../../utf8.ts";

const TOKEN = /[()]|"(?:[^"\\]|\\[\s\S])*"|[^\s()"]+/g;
const ESCAPES: Record<string, string> = { n: "\n", t: "\t", r: "\r", b: "\b" };

/** OCaml writes each byte beyond ASCII as three decimal digits, and may break a long string over lines. */
function unquoted(token: string): string {
  const bytes = token
    .slice(1, -1)
    .replace(/\\(\d{3}|\n\s*|[\s\S])/g, (_, code: string) =>
      code.startsWith("\n") ? "" : code.length === 3 ? String.fromCharCode(Number(code)) : (ESCAPES[code] ?? code),
    );
  return decodeText(Uint8Array.from(bytes, (character) => character.charCodeAt(0)));
}

export function readTree(text: string): Tree {
  const open: Tree[][] = [[]];
  for (const [token] of text.matchAll(TOKEN)) {
    const innermost = open[open.length - 1];
    if (token === ")") open.pop();
    else if (token !== "(") innermost.push(token.startsWith('"') ? unquoted(token) : token);
    else open.push(innermost[innermost.push([]) - 1] as Tree[]);
  }
  return open[0][0];
}

/** A variant's name and its parts. One with no parts is a bare atom. */
export const variant = (tree: Tree): [string, ...Tree[]] =>
  typeof tree === "string" ? [tree] : (tree as [string, ...Tree[]]);

export const listOf = (tree: Tree): Tree[] => tree as Tree[];

/** A field of a record, which is a list of pairs. */
export function field(record: Tree, name: string): Tree {
  const pair = listOf(record).find((entry) => typeof entry !== "string" && entry[0] === name);
  if (!pair) throw new TypeError(`stanc3's output has no field ${name}. The version in package.json must be used.`);
  return pair[1];
}
