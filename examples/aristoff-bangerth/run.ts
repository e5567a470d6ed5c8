// The benchmark of Aristoff and Bangerth (SIAM Review 65(4), 2023): 64 coefficients of a PDE from 169 measurements.
import { availableParallelism } from "node:os";
import { parseArgs } from "node:util";
import { type Fit, type SampleOptions, sample } from "active-smc";
import { formatTable, progressBar } from "../support/terminal.ts";
import { FOLDER_VARIABLE, type PublishedMean, readWellDeterminedMeans } from "./benchmark.ts";
import { compareWithTestVectors } from "./check.ts";

const USAGE = `Usage: npx tsx examples/aristoff-bangerth/run.ts <folder> [--particles N] [--moves N] [--seed N] [--workers N] [--check]

  <folder>     holds data.json, reference.json and test_vectors.json
  --particles  default: the sampler's own
  --moves      in each stage; it makes the run start from the prior, which is very slow here
  --seed       default: 1
  --workers    threads; default: the machine's cores
  --check      compares the model with the test vectors, and samples nothing`;

function check(folder: string): void {
  for (const { what, error, tolerance } of compareWithTestVectors(folder)) {
    const holds = error <= tolerance;
    if (!holds) process.exitCode = 1;
    const detail = `largest error ${error.toExponential(1)} (at most ${tolerance.toExponential(0)})`;
    console.log(`${holds ? "ok    " : "FAILED"}  ${what}: ${detail}`);
  }
}

function meansTable(fit: Fit, published: readonly PublishedMean[]): string {
  return formatTable([
    ["Parameter", "Cell", "Published", "Mean", "MCSE", "sd", "Gap in MCSEs", "Gap in sds"],
    ...published.map(({ index, cell, mean: expected }) => {
      const [mean, mcse, sd] = [fit.mean("theta", index), fit.mcse("theta", index), fit.sd("theta", index)];
      const estimates = [expected, mean, mcse, sd].map((value) => value.toFixed(4));
      return [
        `theta[${index}]`,
        cell,
        ...estimates,
        ...[mcse, sd].map((unit) => ((mean - expected) / unit).toFixed(2)),
      ];
    }),
  ]);
}

async function infer(folder: string, options: SampleOptions): Promise<void> {
  const published = readWellDeterminedMeans(folder);
  process.env[FOLDER_VARIABLE] = folder;
  const { default: model } = await import("./model.ts");
  console.log("Fitting the Aristoff–Bangerth benchmark. Each evaluation solves a PDE, so this takes a while.\n");
  const fit = await sample(model, { ...options, onStage: progressBar() });

  const { likelihood, gradient } = fit.evaluations;
  console.log(`
The well-determined posterior means

${meansTable(fit, published)}

Log evidence, without the likelihood's constant: ${fit.logEvidence.toFixed(2)} ± ${fit.logEvidenceError.toFixed(2)}
${likelihood.toLocaleString("en")} likelihood and ${gradient.toLocaleString("en")} gradient evaluations
`);
  console.log(fit.warnings.map(({ code, message }) => `Warning (${code}): ${message}`).join("\n") || "No warnings.");
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      particles: { type: "string" },
      moves: { type: "string" },
      seed: { type: "string", default: "1" },
      workers: { type: "string", default: String(availableParallelism()) },
      check: { type: "boolean" },
      help: { type: "boolean" },
    },
  });
  if (values.help) return console.log(USAGE);
  if (positionals.length !== 1) throw new Error(USAGE);
  if (values.check) return check(positionals[0]);
  const [particles, moves] = [values.particles, values.moves].map((text) => (text === undefined ? text : Number(text)));
  await infer(positionals[0], { particles, moves, seed: Number(values.seed), workers: Number(values.workers) });
}

await main().catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
