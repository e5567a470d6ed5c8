// Sets each hot loop, and whole runs, beside pure TypeScript.
//   npm run bench               every row
//   npm run bench -- logistic   the rows whose names hold any of the words given
//   npm run bench -- --check    only the checks that both sides give the same answer
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { messageOf } from "../src/errors.ts";
import type { Contest, Row } from "./row.ts";
import { likelihoodRows } from "./rows/likelihoods.ts";
import { matrixRow } from "./rows/matrix.ts";
import { particleRows } from "./rows/particles.ts";
import { runRows } from "./rows/runs.ts";
import { workersRow } from "./rows/workers.ts";
import { type Timing, time } from "./timing.ts";

const ROWS: Row[] = [...likelihoodRows, ...particleRows, matrixRow, ...runRows, workersRow];
const NAME_WIDTH = Math.max(...ROWS.map(({ name }) => name.length));

function printLine(name: string, cells: string[]): void {
  console.log([name.padEnd(NAME_WIDTH), ...cells.map((cell) => cell.padStart(14))].join("  "));
}

function formatTiming({ seconds, margin }: Timing): string {
  const [scale, unit] = seconds < 1e-3 ? [1e6, "µs"] : seconds < 1 ? [1e3, "ms"] : [1, "s"];
  return `${Number((seconds * scale).toPrecision(3))} ${unit} ±${Math.round(100 * margin)}%`;
}

async function measure({ target, isAsync = false, isBaselineAsync = false }: Row, contest: Contest): Promise<string[]> {
  const baseline = await time(contest.baseline, isBaselineAsync);
  const library = await time(contest.library, isAsync);
  const ratio = baseline.seconds / library.seconds;
  const verdict =
    target === undefined
      ? [`${Math.round(100 * ratio)}% of peak`]
      : [`${ratio.toFixed(2)}×`, `${target}× ${ratio >= target ? "met" : "missed"}`];
  return [formatTiming(baseline), formatTiming(library), ...verdict];
}

const { values, positionals: words } = parseArgs({ options: { check: { type: "boolean" } }, allowPositionals: true });
const chosen = ROWS.filter(
  ({ name }) => words.length === 0 || words.some((word) => name.toLowerCase().includes(word.toLowerCase())),
);

if (chosen.length === 0) {
  console.error(`No row matches. The rows are:\n${ROWS.map(({ name }) => `  ${name}`).join("\n")}`);
  process.exitCode = 1;
} else if (!values.check) {
  console.log(`Node ${process.versions.node} on ${cpus()[0]?.model ?? "an unknown processor"}\n`);
  printLine("", ["baseline", "library", "ratio", "target"]);
}

for (const row of chosen) {
  try {
    const contest = await row.prepare();
    const agreement = await contest.check();
    printLine(row.name, values.check ? [`agrees: ${agreement}`] : await measure(row, contest));
  } catch (cause) {
    printLine(row.name, [`FAILED: ${messageOf(cause)}`]);
    process.exitCode = 1;
  }
}
