// Names a character that stanc3 only points at, since many of those that come with pasted text cannot be seen.

const KINDS: readonly [RegExp, string][] = [
  [/\p{Zs}/u, "a special space. Type a plain one"],
  [/[\p{Pi}\p{Pf}„]/u, 'a curly quotation mark. Type a straight " instead'],
  [/[\p{Pd}−]/u, "a dash. Type a plain hyphen for a minus"],
  [/\p{C}/u, "an invisible character. Remove it"],
  [/./su, "which Stan allows only in comments and strings"],
];

/** A sentence to add to stanc3's message, or nothing. */
export function strayCharacter(message: string, text: string, fileName: string): string {
  const line = message.split(`'${fileName}', line `)[1]?.match(/^(\d+),[^\n]*lexing error/)?.[1];
  if (!line || message.includes("included from")) return "";
  const code = text.replace(/\/\/.*|\/\*[\s\S]*?\*\/|"[^"\n]*"/g, (skipped) => skipped.replace(/[^\n]+/g, ""));
  const [sign] = code.split("\n")[Number(line) - 1]?.match(/[^\t\r -~]/u) ?? [];
  if (!sign) return "";
  const number = (sign.codePointAt(0) as number).toString(16).toUpperCase().padStart(4, "0");
  return ` The line holds U+${number}, ${KINDS.find(([kind]) => kind.test(sign))?.[1]}.`;
}
