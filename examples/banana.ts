// The paper's banana: 25 parameters, of which the data pin down one slightly curved combination.
import { mkdirSync, writeFileSync } from "node:fs";
import { defineModel, normal, sample } from "active-smc";
import { renderReport } from "active-smc/plots";
import { exactBanana } from "./support/exact-banana.ts";
import { normalDraws } from "./support/random.ts";
import { formatSpectrum, progressBar } from "./support/terminal.ts";

const dimension = 25;
const priorSd = Math.sqrt(5000);
const curvature = 0.001;
const y = normalDraws(100, 1);

const banana = defineModel(({ param, observe, track }) => {
  const theta = param("theta", normal(0, priorSd), dimension);
  const bend = theta.slice(0, 3).square().sum().mul(curvature);
  observe(y, normal(track("sum", theta.sum()).add(bend), 1));
});

console.log(`Fitting the banana: ${dimension} parameters, ${y.length} observations\n`);
const fit = await sample(banana, { seed: 1, onStage: progressBar() });

console.log(`\nSpectrum: the data inform ${fit.subspace.dimension} of ${dimension} directions`);
console.log(formatSpectrum(fit.subspace));

console.log(`\nPosterior\n${fit.summary()}`);

const exact = exactBanana({ y, dimension, priorSd, curvature });
const { likelihood, gradient } = fit.evaluations;
console.log(`
Log evidence
  estimated  ${fit.logEvidence.toFixed(3)} ± ${fit.logEvidenceError.toFixed(3)}
  exact      ${exact.logEvidence.toFixed(3)} (by quadrature)

${likelihood.toLocaleString("en")} likelihood and ${gradient.toLocaleString("en")} gradient evaluations`);

const report = "build/report.html";
mkdirSync("build", { recursive: true });
writeFileSync(report, renderReport(fit, { title: "The banana" }));
console.log(`\nPlots are in ${report}`);
