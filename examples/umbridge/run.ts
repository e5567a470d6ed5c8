// Fits the decay curve of server.py to made-up data.
//   npx tsx examples/umbridge/run.ts <url> [checkpoint file]
import { halfNormal, logNormal, sample } from "active-smc";
import { umbridgeModel } from "active-smc/umbridge";
import { progressBar } from "../support/terminal.ts";

const [url, checkpoint] = process.argv.slice(2);

const model = await umbridgeModel({
  url,
  prior({ param }) {
    param("amount", logNormal(2, 1));
    param("rate", logNormal(-1, 1));
    param("sigma", halfNormal(1));
  },
  data: [8.4, 6.5, 4.7, 2.8, 1.5, 0.3],
  noise: "sigma",
});

const fit = await sample(model, { particles: 200, seed: 1, checkpoint, onStage: progressBar() });
console.log(fit.summary());
