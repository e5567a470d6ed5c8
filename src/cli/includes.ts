import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { textOf } from "../stan/data/text.ts";
import { bytesAt } from "./files.ts";

export const textAt = (name: string): string => textOf({ name, content: bytesAt(name) });

/** The files that a program includes, from its own folder. Stan reports any that is not there. */
export function includesOf(text: string, program: string, found: Record<string, string> = {}): Record<string, string> {
  for (const [, quoted, bare] of text.matchAll(/#include\s+(?:["'<]([^"'>\n]+)["'>]|(\S+))/g)) {
    const [name, path] = [quoted ?? bare, join(dirname(program), quoted ?? bare)];
    if (Object.hasOwn(found, name) || !existsSync(path)) continue;
    found[name] = textAt(path);
    includesOf(found[name], program, found);
  }
  return found;
}
