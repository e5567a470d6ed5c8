// Writes the fixtures of format version 1. It replaces those that exist only with --replace: once a release has
// written that version, they stand for its users' files, and must stay as they are.
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { createSampler, sample, saveFit, saveModel } from "../../src/index.ts";
import { CHECKPOINTS, counts, FIXTURES, ridge } from "./cases.ts";

if (existsSync(FIXTURES) && !process.argv.includes("--replace")) {
  throw new Error("The fixtures exist. Pass --replace only if no release has written this version.");
}
mkdirSync(FIXTURES, { recursive: true });
const write = (name, contents) => writeFileSync(new URL(name, FIXTURES), contents);

const stageEvidence = {};
for (const [name, { stages, options, model = ridge }] of Object.entries(CHECKPOINTS)) {
  const sampler = await createSampler(model, options);
  while (sampler.stages.length < stages) await sampler.step();
  write(`${name}.checkpoint`, sampler.checkpoint());
  stageEvidence[name] = sampler.stages.map(({ logEvidence }) => logEvidence);
}

const fit = await sample(ridge, { ...CHECKPOINTS["adaptive-as-smc"].options, particles: 40 });
write("ridge.fit", saveFit(fit));
write("counts.model", saveModel(counts));

const { logEvidence, evaluations, warnings } = fit;
const answers = { logEvidence, evaluations, warnings, mean: fit.mean("sum"), median: fit.quantile("sum", 0.5) };
write("expected.json", `${JSON.stringify({ stageEvidence, fit: answers }, null, 2)}\n`);
