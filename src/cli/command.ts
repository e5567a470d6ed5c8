// The command `active-smc`. docs/command.md is its manual.
import { Console } from "node:console";
import { readFileSync } from "node:fs";
import { Writable } from "node:stream";
import { ActiveSmcError, type ErrorCode, messageOf, owningUp } from "../errors.ts";
import { readCommand, USAGE } from "./arguments.ts";
import { print, tell } from "./files.ts";

const STATUS: Partial<Record<ErrorCode, number>> = { "invalid-option": 2, aborted: 130 };

/** Each job is imported only if it is asked for, since Stan's compiler is slow to load. */
async function main(): Promise<void> {
  const command = readCommand(process.argv.slice(2));
  if (command.kind === "sample") await (await import("./sample.ts")).sampleCommand(command);
  else if (command.kind === "compare")
    await print((await import("./compare.ts")).compareCommand(command.fits, command.isJson), command.fits);
  else if ("fit" in command) await print(await (await import("./after-fit.ts")).afterFitCommand(command));
  else if (command.kind === "help") await print(USAGE);
  else await print(JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8")).version);
}

// What a model's module logs must not mix with the result.
globalThis.console = new Console(
  new Writable({
    write(chunk: Buffer, _, done) {
      tell(chunk.toString().replace(/\n$/, ""));
      done();
    },
  }),
);
// A closed or full stream must not end the run. `print` reports its own failure.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

owningUp(main).catch((error: unknown) => {
  tell(`active-smc: ${messageOf(error)}`);
  process.exitCode = (error instanceof ActiveSmcError && STATUS[error.code]) || 1;
});
