#!/usr/bin/env node
// The command `active-smc`. docs/command.md is its manual.
import { Console } from "node:console";
import { readFileSync } from "node:fs";
import { ActiveSmcError, type ErrorCode, messageOf, owningUp } from "../errors.ts";
import { readCommand, USAGE } from "./arguments.ts";
import { tell } from "./files.ts";

const STATUS: Partial<Record<ErrorCode, number>> = { "invalid-option": 2, aborted: 130 };

const print = (text: string): void => void process.stdout.write(`${text}\n`);

/** Each job is imported only if it is asked for, since Stan's compiler is slow to load. */
async function main(): Promise<void> {
  const command = readCommand(process.argv.slice(2));
  if (command.kind === "sample") await (await import("./sample.ts")).sampleCommand(command, print);
  else if (command.kind === "compare")
    print((await import("./compare.ts")).compareCommand(command.fits, command.isJson));
  else if (command.kind === "help") print(USAGE);
  else print(JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8")).version);
}

// What a model's module logs must not mix with the result.
globalThis.console = new Console(process.stderr);
// A reader such as `head` may leave early, and the files are still to be written.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

owningUp(main).catch((error: unknown) => {
  tell(`active-smc: ${messageOf(error)}`);
  process.exitCode = (error instanceof ActiveSmcError && STATUS[error.code]) || 1;
});
