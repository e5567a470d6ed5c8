// A model that a worker imports. The rows of its likelihood are summed afresh each time, to make it slow.

import { counts, exposures, prior } from "./data.js";
import { callbackModel, gamma } from "./node_modules/active-smc/dist/browser/index.js";

const LOG_FACTORIALS = [1, 1, 2, 6, 24, 120, 720].map(Math.log);

export default callbackModel({
  module: import.meta.url,
  prior: ({ param }) => void param("rate", gamma(prior.shape, prior.rate)),
  logLikelihood: ({ rate }) =>
    counts.reduce((sum, count, row) => {
      const mean = rate * exposures[row];
      return sum + count * Math.log(mean) - mean - LOG_FACTORIALS[count];
    }, 0),
});
