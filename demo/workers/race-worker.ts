// Times some rows of the benchmark in this browser.
import { likelihoodRows } from "../../bench/speed/rows/likelihoods.ts";
import { runRows } from "../../bench/speed/rows/runs.ts";
import { messageOf } from "../../src/errors.ts";
import type { RaceMessage } from "../messages.ts";

/** The other rows take too long for a visitor to wait. */
const ROWS = Object.entries({
  "A logistic regression's likelihood": likelihoodRows[0],
  "That likelihood with its gradient": likelihoodRows[1],
  "A differential equation's likelihood": likelihoodRows[2],
  "A whole run on the paper's banana": runRows[0],
});
const ROUNDS = 5;
/** In milliseconds, and long beside a browser's coarse clock. */
const SHORTEST_ROUND = 60;

const send = (message: RaceMessage): void => postMessage(message);
const median = (values: readonly number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1];

async function timeOfCall(work: () => unknown): Promise<number> {
  const start = performance.now();
  for (let calls = 1; ; calls++) {
    await work();
    const elapsed = performance.now() - start;
    if (elapsed >= SHORTEST_ROUND) return elapsed / calls;
  }
}

async function race(): Promise<void> {
  for (const [index, [name, { prepare }]] of ROWS.entries()) {
    send({ kind: "begun", name, place: index + 1, of: ROWS.length });
    const contest = await prepare();
    const agreement = await contest.check();
    const [library, baseline]: number[][] = [[], []];
    // The sides take turns, so that a busy moment slows both. The first round lets the compilers warm up.
    for (let round = 0; round <= ROUNDS; round++) {
      library.push(await timeOfCall(contest.library));
      baseline.push(await timeOfCall(contest.baseline));
    }
    send({
      kind: "lap",
      lap: { name, agreement, library: median(library.slice(1)), baseline: median(baseline.slice(1)) },
    });
  }
  send({ kind: "done" });
}

race().catch((error) => send({ kind: "fault", fault: { message: messageOf(error) } }));
