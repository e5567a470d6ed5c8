// The model, in a module that needs no arguments, so that a worker thread can import it too.
import { callbackModel, logNormal } from "active-smc";
import { FOLDER_VARIABLE, LOG_PRIOR, readMeasurements } from "./benchmark.ts";
import { PoissonLikelihood } from "./likelihood.ts";
import { PARAMETERS } from "./poisson.ts";

const folder = process.env[FOLDER_VARIABLE];
if (!folder) throw new Error(`Set ${FOLDER_VARIABLE} to the folder that holds data.json.`);
const likelihood = new PoissonLikelihood(readMeasurements(folder));

export default callbackModel<{ theta: Float64Array }>({
  module: new URL("for-workers.js", import.meta.url),
  prior: ({ param }) => param("theta", logNormal(LOG_PRIOR.mean, LOG_PRIOR.sd), PARAMETERS),
  logLikelihood: ({ theta }) => likelihood.value(theta),
  gradient: ({ theta }) => ({ theta: likelihood.gradient(theta) }),
});
