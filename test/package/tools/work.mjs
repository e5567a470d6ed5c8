// A little of everything that depends on the host. It returns numbers and text for the suite to judge.
import { createSampler, defineModel, loadFit, loadModel, normal, sample, saveFit, saveModel } from "active-smc";
import { renderReport } from "active-smc/plots";
import { stanModel } from "active-smc/stan";

const STAN = "data { real y; } parameters { real mu; } model { mu ~ normal(0, 1); y ~ normal(mu, 1); }";

export async function work(workers, checkpoint) {
  const model = defineModel(({ param, observe }) => {
    const theta = param("theta", normal(0, 1), 4);
    observe([3], normal(theta.sum(), 1));
  });
  const options = { seed: 1, particles: 4200 };
  const { now } = performance;
  // Under this clock every piece of work looks long, so the workers get their share.
  let ticks = 0;
  performance.now = () => 1e4 * ticks++;
  const sampler = await createSampler(loadModel(saveModel(model)), { ...options, workers });
  await sampler.step();
  const resume = sampler.checkpoint();
  const shared = await sampler.fit();
  performance.now = now;
  const resumed = await sample(model, { ...options, resume });
  const filed = await sample(model, { ...options, checkpoint });
  const missing = await sample(model, { checkpoint: `${checkpoint}/below` }).catch(({ message }) => message);
  return {
    logEvidences: [shared, resumed, loadFit(saveFit(filed))].map((fit) => fit.logEvidence),
    plots: renderReport(shared).split("<svg").length - 1,
    stanMean: (await sample(await stanModel(STAN, { y: 3 }), { seed: 1 })).mean("mu"),
    missing,
  };
}
