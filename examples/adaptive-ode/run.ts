// A likelihood of one's own in WebAssembly, on two threads: npx tsx examples/adaptive-ode/run.ts
import { sample } from "active-smc";
import { progressBar } from "../support/terminal.ts";
import { clearanceModel } from "./model.ts";

const fit = await sample(await clearanceModel(), { seed: 1, workers: 2, onStage: progressBar() });
console.log(`\n${fit.summary()}`);
