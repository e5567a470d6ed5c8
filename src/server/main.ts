// Does one job for the Python or the R package, over standard input and output. docs/protocol.md is its manual.
import { checkChoice, invalidOption } from "../checks.ts";
import { ActiveSmcError, describe, messageOf, owningUp } from "../errors.ts";
import { Connection } from "./connection.ts";
import { PROTOCOL } from "./frames.ts";
import { JOBS } from "./jobs.ts";

const connection = new Connection(process.stdin, process.stdout);
// Standard output holds messages alone.
console.log = console.error;
process.stdout.on("error", () => connection.stop());
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => connection.stop());

async function serve(): Promise<unknown> {
  const request = (await connection.request()) ?? {};
  if (request.protocol !== PROTOCOL)
    throw invalidOption(`The protocol must be ${PROTOCOL}, not ${describe(request.protocol)}.`);
  return JOBS[checkChoice(request.job, "The job", Object.keys(JOBS))](request, connection);
}

owningUp(serve)
  .then(
    (result) => ({ result }),
    (error) => ({
      error: { code: error instanceof ActiveSmcError ? error.code : "internal-error", message: messageOf(error) },
    }),
  )
  .then((reply) => connection.send(reply))
  .finally(() => process.exit());
