// Writes the list of supported functions into docs/stan.md, from the table that the code uses.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { LIBRARY } from "../src/stan/library/library.ts";
import { root, writeOutput } from "./output.ts";

const PAGE = "docs/stan.md";
const SUFFIX = /_(lpdf|lpmf|lcdf|lccdf|cdf|rng|constrain|unconstrain|jacobian)$/;

const wrapped = (text: string): string =>
  text
    .replace(/(.{1,120})(?: |$)/g, "$1\n")
    .trimEnd()
    .replaceAll("\n", "\n  ");
const listed = (names: readonly string[]): string => names.map((name) => `\`${name}\``).join(", ");

function linesFor(group: string, all: readonly string[]): string[] {
  const names = all.filter((name) => !/__$|^Fn/.test(name)).sort();
  const families = [...new Set(names.filter((name) => SUFFIX.test(name)).map((name) => name.replace(SUFFIX, "")))];
  const bySuffixes = new Map<string, string[]>([["", names.filter((name) => !SUFFIX.test(name))]]);
  for (const family of families) {
    const own = names.filter((name) => name !== family && name.replace(SUFFIX, "") === family);
    const key = ` with ${own.map((name) => name.slice(family.length + 1)).join(", ")}`;
    bySuffixes.set(key, [...(bySuffixes.get(key) ?? []), family]);
  }
  return Array.from(bySuffixes).flatMap(([key, some]) =>
    some.length > 0 ? wrapped(`- **${group}${key}:** ${listed(some)}`) : [],
  );
}

const lines = Object.entries(LIBRARY).flatMap(([group, table]) => linesFor(group, Object.keys(table)));
const page = readFileSync(join(root, PAGE), "utf8");
const fresh = page.replace(/(?<=<!-- functions -->\n).*(?=<!-- end -->)/s, `\n${lines.join("\n")}\n\n`);
if (!process.argv.includes("--check")) writeOutput(PAGE, fresh);
else if (fresh !== page) throw new Error(`${PAGE} is out of date. Run: npx tsx scripts/list-stan-functions.ts`);
