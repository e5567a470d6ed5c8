// stanc3 cannot be stopped once it has started, and needs kilobytes for each token. So a program is measured first.
import { checkLimit } from "../../limits.ts";

/** A comment, an `#include` with its file's name, a string, a name or number, or a symbol. */
const TOKEN = /(\/\/.*|\/\*[\s\S]*?(?:\*\/|$))|#include\s*["<]?([^\s">]+)[">]?|"[^"\n]*"|[\w.]+|\S/g;

export function checkLength(program: string, includes: Readonly<Record<string, string>>): void {
  const texts = new Set([program]);
  let tokens = 0;
  for (const text of texts) {
    for (const [, comment, file] of text.matchAll(TOKEN)) {
      if (file && Object.hasOwn(includes, file)) texts.add(includes[file]);
      if (!comment) tokens++;
    }
  }
  checkLimit("tokens in a Stan program", tokens, "Pass the numbers as data, and write repeated lines as a loop.");
}
