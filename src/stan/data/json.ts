// Reads Stan's JSON.
import { describe, messageOf } from "../../errors.ts";
import { dataFault } from "../faults.ts";

/** Just after the quotation mark that closes a string. A pattern for the whole string would overflow the stack. */
function endOfString(text: string, start: number): number {
  const marks = /\\.|"/gs;
  marks.lastIndex = start;
  for (let mark = marks.exec(text); mark; mark = marks.exec(text)) if (mark[0] === '"') return marks.lastIndex;
  return text.length;
}

/** Python writes NaN and Infinity without quotes, and Stan reads them. `names` are the object's own, repeats included. */
function scan(text: string): { quoted: string; names: string[] } {
  const [tokens, colon] = [/["{}]|[-+]?\b(?:NaN|Infinity|Inf)\b/g, /\s*:/y];
  const [parts, names]: string[][] = [[], []];
  let [copied, depth] = [0, 0];
  for (let token = tokens.exec(text); token; token = tokens.exec(text)) {
    const { 0: word, index } = token;
    if (word === '"') {
      colon.lastIndex = tokens.lastIndex = endOfString(text, index + 1);
      if (depth === 1 && colon.test(text)) names.push(text.slice(index, tokens.lastIndex));
    } else if (word === "{" || word === "}") depth += word === "{" ? 1 : -1;
    else {
      parts.push(text.slice(copied, index), `"${word}"`);
      copied = tokens.lastIndex;
    }
  }
  return { quoted: parts.join("") + text.slice(copied), names };
}

/** The usual reasons, which the engine's own message does not name. */
const MISTAKES: readonly [RegExp, string][] = [
  [/```/, "Remove the lines of backticks around it."],
  [/[{,:]\s*[“”„‘’']/, "Put names in straight double quotes."],
  [/(^|\s)(\/\/|\/\*|#)/, "JSON has no comments."],
  [/,\s*[\]}]/, "Remove the comma before a closing bracket."],
  [/\}\s*\{/, "Put all the variables in one object."],
  [/[\u00a0\u200b\u202f\ufeff]/, "It holds an invisible or non-breaking space."],
  [/[−–]\d/, "Write a minus sign as a plain hyphen."],
];

/** A name that the file repeats comes that many times, with its last value. */
export function readJson(file: string, text: string): [string, unknown][] {
  const { quoted, names } = scan(text);
  let parsed: unknown;
  try {
    parsed = JSON.parse(quoted);
  } catch (error) {
    const [pattern, cure] = MISTAKES.find(([mistake]) => mistake.test(text)) ?? [];
    const line = pattern && text.slice(0, text.search(pattern) + 1).split("\n").length;
    throw dataFault(
      `${file} is not valid JSON: ${messageOf(error).replace(/\s+/g, " ")}${cure ? `. See line ${line}. ${cure}` : ""}`,
    );
  }
  if (typeof parsed !== "object" || parsed === null || Array.isArray(parsed))
    throw dataFault(`${file} must hold an object with a field for each variable, not ${describe(parsed)}.`);
  const values = new Map(Object.entries(parsed));
  return names.map((name): string => JSON.parse(name)).map((name) => [name, values.get(name)]);
}
