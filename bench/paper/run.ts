// Reruns the paper's experiments, prints their tables, and draws docs/figures.
// With --costs, compares the methods at their own tuning instead.
import { mkdirSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { renderSvg } from "../../src/plots/index.ts";
import { measureCosts } from "./costs.ts";
import { runExperiments } from "./experiments.ts";
import { figuresOf } from "./figures.ts";
import { planeFinding, smoothingFinding, toyFinding } from "./findings.ts";
import { accuracyTable, costTable, innerEstimateTable } from "./tables.ts";

async function reproduce(): Promise<void> {
  const results = await runExperiments();
  const { plane, banana, toy, smoothing } = results;

  console.log("\nPosterior means (RMSE in posterior sds) and evidence (mean ± sd over the runs)\n");
  console.log(accuracyTable([plane, banana, toy].flatMap((methods) => Object.values(methods))));
  console.log("\nSmoothing: the variance of the log of the inner estimate (mean ± standard error)\n");
  console.log(innerEstimateTable(Object.values(smoothing)));

  const folder = new URL("../../docs/figures/", import.meta.url);
  mkdirSync(folder, { recursive: true });
  for (const [name, plot] of Object.entries(figuresOf(results))) {
    writeFileSync(new URL(name, folder), `${renderSvg(plot)}\n`);
  }
  console.log("\nThe figures are in docs/figures.\n");

  const findings = [
    planeFinding(plane.smc, plane.asSmc),
    toyFinding(toy.adaptive),
    smoothingFinding(smoothing.asSmc, smoothing.asSmc2),
  ];
  for (const { holds, statement } of findings) console.log(`${holds ? "ok    " : "FAILED"}  ${statement}`);
  if (findings.some(({ holds }) => !holds)) process.exitCode = 1;
}

async function compareCosts(): Promise<void> {
  const table = costTable(await measureCosts());
  console.log(`\nEvaluations for an independent draw (and the RMS error of the log evidence)\n\n${table}`);
}

const { values } = parseArgs({ options: { costs: { type: "boolean" } } });
await (values.costs ? compareCosts() : reproduce());
