// The measurements as the tables of docs/methods.md.
import { formatTable } from "../../examples/support/terminal.ts";
import { meanInnerVariance } from "./findings.ts";
import { type Measurement, rootMeanSquare, standardDeviation } from "./measure.ts";

const count = (value: number): string => Math.round(value).toLocaleString("en");
const signed = (value: number): string => `${value < 0 ? "−" : "+"}${Math.abs(value).toFixed(2)}`;

function size({ options: { particles, innerParticles } }: Measurement): string {
  return [particles, innerParticles].flatMap((value) => (value === undefined ? [] : count(value))).join(" × ");
}

function activeDimensions({ runs }: Measurement): string {
  const dimensions = new Set(runs.map(({ subspace }) => subspace.dimension));
  return [...dimensions].sort((first, second) => first - second).join(", ");
}

const evidenceError = ({ evidenceError: { mean, sd } }: Measurement): string => `${signed(mean)} ± ${sd.toFixed(2)}`;

export function accuracyTable(measurements: readonly Measurement[]): string {
  return formatTable([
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
  return formatTable([
    ["Method", "Particles", "Variance", "Likelihoods an estimate", "Likelihoods a run", "RMSE", "Log-evidence error"],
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

/** The evaluations paid for one independent draw, to two digits. A gradient counts as two likelihoods. */
function drawCost({ evaluations: { likelihood, gradient }, rmse }: Measurement): number {
  return Number(((likelihood + 2 * gradient) * rmse ** 2).toPrecision(2));
}

export function costTable(rows: readonly (readonly Measurement[])[]): string {
  const cell = (measurement: Measurement): string => {
    const error = rootMeanSquare(measurement.runs.map((run) => run.evidenceError));
    return `${count(drawCost(measurement))} (${error.toFixed(2)})`;
  };
  return formatTable([
    ["Method", ...rows[0].map(({ problem }) => problem)],
    ...rows.map((row) => [row[0].label, ...row.map(cell)]),
  ]);
}
