import type { Stage, Subspace } from "active-smc";

const BAR_WIDTH = 20;
const CLEAR_LINE = "\r\x1b[K";

export interface Output {
  readonly isTTY?: boolean;
  readonly columns?: number;
  write(text: string): unknown;
}

function bar(share: number, rest = ""): string {
  const filled = Math.floor(share * BAR_WIDTH);
  return "█".repeat(filled) + rest.repeat(BAR_WIDTH - filled);
}

/** An `onStage` callback: one line that is redrawn on a terminal, and a line for each stage elsewhere. */
export function progressBar(output: Output = process.stdout): (stage: Stage) => void {
  let first: number | undefined;
  let count = 0;
  return ({ temperature, activeDimension, moves }) => {
    first ??= temperature;
    count++;
    // Temperatures rise about geometrically, so their logs measure the work done.
    const share = temperature === 1 ? 1 : 1 - Math.log(temperature) / Math.log(first);
    const status = `stage ${String(count).padStart(2)}  temperature ${temperature.toExponential(1)}  ${activeDimension} active  ${moves} moves`;
    if (!output.isTTY) {
      output.write(`${status}\n`);
      return;
    }
    // A line that wraps could not be redrawn.
    const line = `${bar(share, "░")} ${String(Math.floor(100 * share)).padStart(3)}%  ${status}`;
    output.write(CLEAR_LINE + line.slice(0, (output.columns || 80) - 1) + (temperature === 1 ? "\n" : ""));
  };
}

/** The active eigenvalues and the next two, with bars on a log scale. */
export function formatSpectrum({ eigenvalues, dimension }: Subspace): string {
  const shown = Array.from(eigenvalues.slice(0, dimension + 2));
  const lines = shown.map((value, index) => {
    const cells = [String(index + 1).padStart(3), value.toExponential(1).padStart(8)];
    const role = index < dimension ? "active  " : "inactive";
    return [...cells, role, bar(Math.log1p(value) / Math.log1p(shown[0]))].join("  ").trimEnd();
  });
  const hidden = eigenvalues.length - shown.length;
  return [...lines, ...(hidden > 0 ? [`     and ${hidden} more inactive`] : [])].join("\n");
}

/** A Markdown table, which reads as well in a terminal. The first row is the header. */
export function formatTable(rows: readonly string[][]): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`;
  return [rows[0], widths.map((width) => "-".repeat(width)), ...rows.slice(1)].map(line).join("\n");
}
