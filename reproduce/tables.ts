// The measurements as Markdown tables, which read as well in a terminal.
import { meanInnerVariance } from "./findings.ts";
import { type Measurement, standardDeviation } from "./measure.ts";

const count = (value: number): string => Math.round(value).toLocaleString("en");
const signed = (value: number): string => `${value < 0 ? "−" : "+"}${Math.abs(value).toFixed(2)}`;

function table(rows: readonly string[][]): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`;
  return [rows[0], widths.map((width) => "-".repeat(width)), ...rows.slice(1)].map(line).join("\n");
}

function size({ options: { particles, innerParticles } }: Measurement): string {
  return [particles, innerParticles].flatMap((value) => (value === undefined ? [] : count(value))).join(" × ");
}

function activeDimensions({ runs }: Measurement): string {
  const dimensions = new Set(runs.map(({ subspace }) => subspace.dimension));
  return [...dimensions].sort((first, second) => first - second).join(", ");
}

const evidenceError = ({ evidenceError: { mean, sd } }: Measurement): string => `${signed(mean)} ± ${sd.toFixed(2)}`;

export function accuracyTable(measurements: readonly Measurement[]): string {
  return table([
    ["Model", "Method", "Particles", "Active", "RMSE", "Log-evidence error", "Likelihoods", "Gradients"],
    ...measurements.map((row) => [
      row.problem,
      row.label,
      size(row),
      activeDimensions(row),
      row.rmse.toFixed(3),
      evidenceError(row),
      count(row.evaluations.likelihood),
      count(row.evaluations.gradient),
    ]),
  ]);
}

/** Importance sampling evaluates each inner point once, and the inner SMC once at every stage. */
function estimateCost({ options: { method, innerParticles = 1 }, runs }: Measurement): number {
  return innerParticles * (method === "as-smc2" ? runs[0].stages.length : 1);
}

export function innerEstimateTable(measurements: readonly Measurement[]): string {
  return table([
    ["Method", "Particles", "Variance", "Likelihoods: one estimate", "The run", "RMSE", "Log-evidence error"],
    ...measurements.map((row) => {
      const variances = row.runs.map(({ innerVariance }) => innerVariance);
      const error = standardDeviation(variances) / Math.sqrt(variances.length);
      return [
        row.label,
        size(row),
        `${meanInnerVariance(row).toFixed(2)} ± ${error.toFixed(2)}`,
        count(estimateCost(row)),
        count(row.evaluations.likelihood),
        row.rmse.toFixed(3),
        evidenceError(row),
      ];
    }),
  ]);
}
