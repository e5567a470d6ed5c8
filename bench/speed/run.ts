// Sets each hot loop, and whole runs, beside pure TypeScript.
//   npm run bench               every row
//   npm run bench -- logistic   the rows whose names hold any of the words given
//   npm run bench -- --check    only the checks that both sides give the same answer
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { messageOf } from "../../src/errors.ts";
import type { Contest, Row } from "./row.ts";
import { likelihoodRows } from "./rows/likelihoods.ts";
import { matrixRow } from "./rows/matrix.ts";
import { particleRows } from "./rows/particles.ts";
import { runRows } from "./rows/runs.ts";
import { workersRow } from "./rows/workers.ts";
import { ratioOf, takeTurns } from "./timing.ts";

const ROWS: Row[] = [...likelihoodRows, ...particleRows, matrixRow, ...runRows, workersRow];
const NAME_WIDTH = Math.max(...ROWS.map(({ name }) => name.length));

function printLine(name: string, cells: string[]): void {
  console.log([name.padEnd(NAME_WIDTH), ...cells.map((cell) => cell.padStart(14))].join("  "));
}

function formatSeconds(seconds: number): string {
  const [scale, unit] = seconds < 1e-3 ? [1e6, "µs"] : seconds < 1 ? [1e3, "ms"] : [1, "s"];
  return `${Number((seconds * scale).toPrecision(3))} ${unit}`;
}

/** The turn with the median ratio, and the range of the ratios. */
async function measure({ target, isAsync = false, isBaselineAsync = false }: Row, contest: Contest): Promise<string[]> {
  const turns = await takeTurns({ run: contest.baseline, isAsync: isBaselineAsync }, { run: contest.library, isAsync });
  const median = turns[Math.floor(turns.length / 2)];
  const [lowest, ratio, highest] = [turns[0], median, turns[turns.length - 1]].map(ratioOf);
  return [
    formatSeconds(median.baseline),
    formatSeconds(median.library),
    target === undefined ? `${Math.round(100 * ratio)}% of peak` : `${ratio.toFixed(2)}×`,
    `${lowest.toFixed(2)}–${highest.toFixed(2)}`,
    target === undefined ? "" : `${target}× ${ratio >= target ? "met" : "missed"}`,
  ];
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
  printLine("", ["baseline", "library", "ratio", "range", "target"]);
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
