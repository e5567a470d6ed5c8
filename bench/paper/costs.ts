// What an independent draw costs each method when it tunes itself, as it does for a user.
import type { SampleOptions } from "active-smc";
import { banana, plane, smoothing } from "../problems/solved.ts";
import { type Measurement, measure } from "./measure.ts";

const PARTICLES = 2000;

const METHODS: readonly SampleOptions[] = [
  { method: "smc", particles: PARTICLES },
  { method: "smc", particles: PARTICLES, proposal: "mala" },
  { method: "as-smc", particles: PARTICLES },
  { method: "as-smc", particles: PARTICLES, proposal: "mala" },
  { method: "adaptive-as-smc", particles: PARTICLES },
  { method: "as-smc2", particles: PARTICLES },
  { method: "hybrid", particles: PARTICLES },
  { method: "as-mh" },
];

/** A row for each method, with a measurement for each problem. */
export async function measureCosts(): Promise<Measurement[][]> {
  // Smoothing's error is a mean over 100 parameters, so fewer runs measure it.
  const trials = [
    { problem: plane(), runs: 10 },
    { problem: banana(), runs: 10 },
    { problem: smoothing(), runs: 4 },
  ];
  const rows: Measurement[][] = [];
  for (const options of METHODS) {
    const label = `\`"${options.method}"\`${options.proposal ? " with MALA" : ""}`;
    const row: Measurement[] = [];
    for (const { problem, runs } of trials) row.push(await measure(problem, label, options, runs));
    rows.push(row);
  }
  return rows;
}
