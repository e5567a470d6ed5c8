// Makes the stored references again: all of them, or those that are named.
import { execFileSync } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { filesOf } from "../../problems/reference.ts";
import { fileOf, isStored, makeStored, RECIPES, REMAKE } from "./stored.ts";

const shortened = (_: string, value: unknown): unknown =>
  typeof value === "number" ? Number(value.toPrecision(10)) : value;

const [root = "", ...named] = process.argv.slice(2);
const names = named.length > 0 ? named : Object.keys(RECIPES);
if (existsSync(root) && names.every(isStored)) {
  for (const name of names) {
    const stored = makeStored(name, filesOf(root, name));
    const file = fileURLToPath(fileOf(name));
    writeFileSync(file, JSON.stringify(stored, shortened));
    execFileSync("npx", ["biome", "format", "--write", file], { stdio: "ignore" });
    const { logEvidence, effectiveDraws } = stored;
    console.log(`${name}: log evidence ${logEvidence.value} ± ${logEvidence.error}, ${effectiveDraws} effective draws`);
  }
} else {
  console.error(`Usage: ${REMAKE} [${Object.keys(RECIPES).join(" | ")}]...`);
  process.exitCode = 2;
}
