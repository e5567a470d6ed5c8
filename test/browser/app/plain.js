// A page with no bundler.
import callback from "./callback-model.js";
import { toRows } from "./node_modules/active-smc/dist/browser/export/index.js";
import * as library from "./node_modules/active-smc/dist/browser/index.js";
import { play, scenariosOf } from "./scenarios.js";

const scenarios = scenariosOf(library);
play({
  ...scenarios,
  callback: () => scenarios.oneAndTwo(callback, { method: "smc", particles: 300, moves: 3, seed: 1 }),
  async rows() {
    const model = library.defineModel(({ param }) => void param("x", library.normal(0, 1)));
    return { rows: toRows(await library.sample(model, { particles: 200, seed: 1 })) };
  },
});
