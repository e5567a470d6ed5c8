// The child of kill.suite.ts. It runs with a checkpoint file, says when it starts, and saves its fit.
import { writeFileSync } from "node:fs";
import { defineModel, normal, sample, saveFit } from "../../src/index.ts";

const [options, fitPath] = [JSON.parse(process.argv[2]), process.argv[3]];
const model = defineModel(({ param, observe }) => {
  const theta = param("theta", normal(0, 3), 12);
  observe([1, 2, 0.5], normal(theta.sum().add(theta.at(0).square().mul(0.05)), 0.5));
});

process.send("started");
writeFileSync(fitPath, saveFit(await sample(model, { ...options, onStage: () => process.send("stage") })));
process.disconnect();
