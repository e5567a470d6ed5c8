// WebPPL's SMC. It has no tempering, so the likelihood is dealt out over a fixed ladder of factors.
import { createRequire } from "node:module";
import { join } from "node:path";
import { range } from "../../../src/numerics.ts";
import { serve } from "../exchange.ts";
import { MODELS } from "./webppl-models.ts";

interface WebPpl {
  compile(code: string): unknown;
  prepare(program: unknown, done: (store: unknown, logEvidence: number) => void): { run(): void };
}

interface Tensor {
  readonly data: Float64Array;
}

/** The drift kernel is a Crank-Nicolson step, which leaves the prior as it is. */
const PROGRAM = `
var drift = function(point) {
  var step = host.step();
  return DiagCovGaussian({mu: T.mul(point, Math.sqrt(1 - step * step)), sigma: T.mul(unit, step)});
};
var climb = function(stage, logLikelihood) {
  factor(host.rise(stage) * logLikelihood);
  if (stage + 1 < host.stages) climb(stage + 1, logLikelihood);
};
var model = function() {
  var point = sample(prior, {driftKernel: drift});
  climb(0, host.logLikelihood(point));
  return point;
};
SMC(model, {
  particles: host.particles, rejuvSteps: host.moves, importance: 'ignoreGuide', onlyMAP: true, callbacks: [host.tally]
}).normalizationConstant`;

// The bundle of this file lies in the folder that WebPPL is installed in.
const require = createRequire(import.meta.url);
const webppl = require("webppl") as WebPpl;
const { seedRNG } = require("webppl/src/util") as { seedRNG(seed: number): void };

await serve(({ root, problem, settings }) => {
  const { dimension, constrain, logLikelihood } = MODELS[problem](join(root, problem));
  const { particles, moves, stages, firstTemperature, lastStep } = settings as Record<string, number>;
  const temperatures = [0, ...range(stages).map((stage) => firstTemperature ** (1 - stage / (stages - 1)))];
  const program = webppl.compile(`
    var unit = ones([${dimension}, 1]);
    var prior = TensorGaussian({mu: 0, sigma: 1, dims: [${dimension}, 1]});${PROGRAM}`);

  return async (seed) => {
    const [sums, squares] = [new Float64Array(dimension), new Float64Array(dimension)];
    let [count, reached] = [0, 0];
    const host = {
      particles,
      moves,
      stages,
      step: (): number => lastStep ** ((reached + 1) / stages),
      rise(stage: number): number {
        reached = Math.max(reached, stage);
        return temperatures[stage + 1] - temperatures[stage];
      },
      logLikelihood: ({ data }: Tensor): number => logLikelihood(data) || Number.NEGATIVE_INFINITY,
      tally: {
        sample({ value }: { value: Tensor }): void {
          count++;
          for (const [index, parameter] of constrain(value.data).entries()) {
            sums[index] += parameter;
            squares[index] += parameter * parameter;
          }
        },
      },
    };
    Object.assign(globalThis, { host });
    seedRNG(seed);
    const logEvidence = await new Promise<number>((resolve) => {
      webppl.prepare(program, (_, value) => resolve(value)).run();
    });
    const means = Array.from(sums, (sum) => sum / count);
    const sds = means.map((mean, index) => Math.sqrt(Math.max(0, squares[index] / count - mean * mean)));
    return { means, sds, logEvidence };
  };
});
