// Sets each hot loop, and whole runs, beside tuned and plain TypeScript, and prints the Markdown tables of the manual.
//   npm run bench               every row
//   npm run bench -- logistic   the rows whose names hold any of the words given
//   npm run bench -- --check    only the checks that all sides give the same answer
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

interface Table {
  readonly header: string[];
  readonly rows: Row[];
}

const TABLES: Table[] = [
  {
    header: ["Work", "Library", "Tuned", "Lead over tuned", "Range", "Plain", "Lead over plain"],
    rows: [...likelihoodRows, ...particleRows, ...runRows],
  },
  { header: ["Comparison", "First", "Second", "Speed of the first", "Range"], rows: [matrixRow, workersRow] },
];
const NAMES = TABLES.flatMap(({ rows }) => rows.map(({ name }) => name));
const NAME_WIDTH = Math.max(...NAMES.map((name) => name.length));
const CELL_WIDTH = 9;

/** Each line is printed as soon as it is measured, so the columns have fixed widths. */
function printLine(header: string[], cells: string[], padding = " "): void {
  const widthOf = (column: number): number => Math.max(header[column].length, column === 0 ? NAME_WIDTH : CELL_WIDTH);
  console.log(`| ${header.map((_, column) => (cells[column] ?? "").padEnd(widthOf(column), padding)).join(" | ")} |`);
}

function formatSeconds(seconds: number): string {
  const [scale, unit] = seconds < 1e-3 ? [1e6, "µs"] : seconds < 1 ? [1e3, "ms"] : [1, "s"];
  return `${Number((seconds * scale).toPrecision(3))} ${unit}`;
}

const formatRatio = (ratio: number): string => ratio.toFixed(ratio < 1.5 ? 2 : 1);

/** The turn with the median ratio, and the range of the ratios. */
async function measure({ isAsync = false, isBaselineAsync = false }: Row, contest: Contest): Promise<string[]> {
  const turns = await takeTurns(
    { run: contest.baseline, isAsync: isBaselineAsync },
    { run: contest.library, isAsync },
    contest.plain && { run: contest.plain, isAsync: false },
  );
  const median = turns[Math.floor(turns.length / 2)];
  const { library, baseline, plain } = median;
  const [lowest, ratio, highest] = [turns[0], median, turns[turns.length - 1]].map(ratioOf).map(formatRatio);
  const cells = [formatSeconds(library), formatSeconds(baseline), `${ratio}×`, `${lowest}–${highest}`];
  return contest.plain ? [...cells, formatSeconds(plain), `${formatRatio(plain / library)}×`] : cells;
}

const { values, positionals: words } = parseArgs({ options: { check: { type: "boolean" } }, allowPositionals: true });
const isChosen = (name: string): boolean =>
  words.length === 0 || words.some((word) => name.toLowerCase().includes(word.toLowerCase()));

if (!NAMES.some(isChosen)) {
  console.error(`No row matches. The rows are:\n${NAMES.map((name) => `  ${name}`).join("\n")}`);
  process.exitCode = 1;
} else if (!values.check) {
  console.log(`Node ${process.versions.node} on ${cpus()[0]?.model ?? "an unknown processor"}`);
}

for (const table of TABLES) {
  const chosen = table.rows.filter(({ name }) => isChosen(name));
  if (chosen.length === 0) continue;
  const header = values.check ? [table.header[0], "Answers"] : table.header;
  console.log();
  printLine(header, header);
  printLine(header, [], "-");
  for (const row of chosen) {
    try {
      const contest = await row.prepare();
      const agreement = await contest.check();
      printLine(header, [row.name, ...(values.check ? [`agrees: ${agreement}`] : await measure(row, contest))]);
    } catch (cause) {
      printLine(header, [row.name, `FAILED: ${messageOf(cause)}`]);
      process.exitCode = 1;
    }
  }
}
