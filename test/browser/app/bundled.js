// A page for a bundler.
import * as library from "active-smc";
import { toStanCsv } from "active-smc/export";
import { fitPlots, renderReport, renderSvg } from "active-smc/plots";
import { umbridgeModel } from "active-smc/umbridge";
import { play, scenariosOf } from "./scenarios.js";

const { defineModel, normal, sample } = library;

play({
  ...scenariosOf(library),
  async served() {
    const model = await umbridgeModel({ url: location.origin, prior: ({ param }) => void param("x", normal(0, 1)) });
    const { logEvidence } = await sample(model, { method: "smc", particles: 16, schedule: [1], moves: 1, seed: 1 });
    return { logEvidence };
  },
  async pictures() {
    const model = defineModel(({ param, observe }) => {
      observe(3, normal(param("<b>x</b>", normal(0, 1), 6).sum(), 0.2));
    });
    const fit = await sample(model, { particles: 500, seed: 1 });
    const plain = defineModel(({ param }) => void param("x", normal(0, 1)));
    const [csv] = toStanCsv(await sample(plain, { particles: 200, seed: 1 }));
    return { report: renderReport(fit), spectrum: renderSvg(fitPlots(fit).spectrum), csv };
  },
});
