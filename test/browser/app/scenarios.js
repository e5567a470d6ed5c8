// What a user's page does with the library. The page runs the scenario that its query names, and shows the outcome.
import { counts, exposures, prior } from "./data.js";

const PACKAGE = "/node_modules/active-smc/dist/";
const OPTIONS = { particles: 1000, seed: 1 };

const seen = { started: 0, answers: 0, jobs: [], violations: [] };
globalThis.Worker = class extends Worker {
  /** Those not yet answered. A worker answers in order. */
  #requests = [];
  constructor(...settings) {
    super(...settings);
    seen.started++;
    this.addEventListener("message", ({ data }) => {
      const { kind, name, claims } = this.#requests.shift();
      if (!data.result) return;
      seen.answers++;
      if (kind === "job") seen.jobs.push({ name, isClaimed: claims !== undefined });
    });
  }
  postMessage(request, transfer) {
    this.#requests.push(request);
    super.postMessage(request, transfer);
  }
};
addEventListener("securitypolicyviolation", ({ effectiveDirective }) => seen.violations.push(effectiveDirective));

// Under this clock every piece of work looks long, so all of it is shared, however fast the machine is.
let ticks = 0;
performance.now = () => 1e4 * ticks++;

export function scenariosOf(library) {
  const { configure, createSampler, defineModel, gamma, loadFit, normal, poisson, sample, saveFit } = library;
  const traced = defineModel(({ param, observe }) => {
    observe(counts, poisson(param("rate", gamma(prior.shape, prior.rate)).mul(exposures)));
  });

  async function outcomeOf(fit) {
    const digest = new BigUint64Array(await crypto.subtle.digest("SHA-256", saveFit(fit))).join();
    return { mean: fit.mean("rate"), sd: fit.sd("rate"), logEvidence: fit.logEvidence, digest, ...seen };
  }
  const oneAndTwo = async (model = traced, options = OPTIONS) => ({
    one: await outcomeOf(await sample(model, options)),
    two: await outcomeOf(await sample(model, { ...options, workers: 2 })),
  });
  const refuseToCompile = () => {
    WebAssembly.compile = () => Promise.reject(new WebAssembly.CompileError("invalid value type 's128'"));
  };

  return {
    oneAndTwo,
    async wholeJobs() {
      const model = defineModel(({ param, observe }) => {
        const x = param("x", normal(0, 1), 5);
        observe([0.8, 1.1, 0.4, 1.3], normal(x.sum().add(x.at(0).square()), param("rate", gamma(3, 3))));
      });
      const runs = [];
      for (const options of [{ particles: 4200 }, { method: "smc", particles: 5000, moves: 2 }]) {
        for (const workers of [1, 3]) {
          seen.jobs = [];
          runs.push(await outcomeOf(await sample(model, { ...options, seed: 1, workers })));
        }
      }
      return { runs };
    },
    async everyMethod() {
      const model = defineModel(({ param, observe }) => {
        const theta = param("theta", normal(0, 1), 6);
        observe(3, normal(theta.slice(0, 4).sum(), 1));
        observe(1, normal(theta.at(4), 1));
      });
      const fitted = { method: "as-smc", subspace: { dimension: 1 }, inactiveProposal: "gaussian" };
      const methods = ["auto", "smc", "as-mh", "as-smc", "adaptive-as-smc", "as-smc2", "hybrid"];
      const fits = [];
      for (const options of [fitted, ...methods.map((method) => ({ method }))]) {
        const fit = await sample(model, { ...OPTIONS, ...options });
        fits.push({ options, mean: fit.mean("theta", 4), logEvidence: fit.logEvidence });
      }
      return { fits };
    },
    twoWorkers: () => sample(traced, { ...OPTIONS, workers: 2 }),
    ownWorker() {
      configure({ createWorker: () => new Worker(`${PACKAGE}worker.js`, { type: "module" }) });
      return oneAndTwo();
    },
    missingWorker() {
      configure({ createWorker: () => new Worker("/missing.js", { type: "module" }) });
      return sample(traced, { ...OPTIONS, workers: 2 });
    },
    async ownEngine() {
      refuseToCompile();
      configure({ engine: await WebAssembly.compileStreaming(fetch(`${PACKAGE}engine.wasm`)) });
      return oneAndTwo();
    },
    noSimd() {
      refuseToCompile();
      return sample(traced, OPTIONS);
    },
    abort() {
      const controller = new AbortController();
      const onStage = () => seen.answers > 0 && controller.abort();
      return sample(traced, { ...OPTIONS, workers: 2, signal: controller.signal, onStage });
    },
    async save() {
      const sampler = await createSampler(traced, OPTIONS);
      await sampler.step();
      await sampler.step();
      await (await caches.open("runs")).put("/checkpoint", new Response(sampler.checkpoint()));
      return { ...(await outcomeOf(await sampler.fit())), stages: sampler.stages.length };
    },
    async resume() {
      const resume = await (await caches.match("/checkpoint")).arrayBuffer();
      let stages = 0;
      const fit = await sample(traced, { ...OPTIONS, resume, workers: 2, onStage: () => stages++ });
      return { ...(await outcomeOf(loadFit(saveFit(fit)))), stages };
    },
    checkpointFile: () => sample(traced, { checkpoint: "run.checkpoint" }),
  };
}

export async function play(scenarios) {
  const outcome = await scenarios[location.search.slice(1)]().catch(({ name, code, message }) => ({
    error: { name, code, message },
  }));
  const output = document.createElement("output");
  output.textContent = JSON.stringify({ ...outcome, isIsolated: crossOriginIsolated });
  document.body.append(output);
  if (location.hash === "#post") await fetch("/", { method: "POST", body: output.textContent });
}
