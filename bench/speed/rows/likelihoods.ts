import { record } from "../../../src/model/recording.ts";
import { compileLikelihood, compileQuantities } from "../../../src/model/tape/compile.ts";
import { Engine } from "../../../src/wasm/engine.ts";
import { TapeRunner } from "../../../src/wasm/tapes.ts";
import { processData, processModel } from "../../problems/gaussian-process.ts";
import type { Definition } from "../../problems/models.ts";
import {
  adaptiveLotkaVolterraModel,
  lotkaVolterraModel,
  normals,
  populationData,
  sonarData,
  sonarModel,
} from "../../problems/timed.ts";
import { adaptiveLotkaVolterra } from "../baseline/adaptive-ode.ts";
import { gaussianProcess } from "../baseline/gaussian-process.ts";
import { logistic, logisticWithGradient, lotkaVolterra } from "../baseline/likelihoods.ts";
import { oneByOne, type PointLoop } from "../baseline/loops.ts";
import { adaptiveLotkaVolterra as tunedAdaptive } from "../baseline/tuned/adaptive-ode.ts";
import { gaussianProcess as tunedProcess } from "../baseline/tuned/gaussian-process.ts";
import { logistic as tunedLogistic } from "../baseline/tuned/likelihoods.ts";
import { lotkaVolterra as tunedLotkaVolterra } from "../baseline/tuned/lotka-volterra.ts";
import { type Contest, checkEqual, type Row } from "../row.ts";

const PARTICLES = 1024;
/** A Gaussian process is so expensive that one tile of particles is enough. */
const FEW_PARTICLES = 64;
/** Points stay near the prior's centre, where the ODE's fixed steps are stable. */
const SPREAD = 0.4;

function plainGradients(): PointLoop {
  const evaluate = logisticWithGradient(sonarData);
  return (count, points, from, stride, out, to, outStride) => {
    for (let point = 0; point < count; point++) evaluate(points, from + point * stride, out, to + point * outStride);
  };
}

/** The tape starts from whitened coordinates. The baselines are handed the parameters, and so spared that map. */
async function prepareLikelihood(
  model: Definition,
  withGradient: boolean,
  tuned: PointLoop,
  plain: PointLoop,
  particles = PARTICLES,
): Promise<Contest> {
  const engine = await Engine.create();
  const runner = new TapeRunner(engine);
  const recording = record(model);
  const { dimension } = recording;
  const tape = compileLikelihood(recording, withGradient);
  const whitened = engine.batchFrom(normals(7, dimension * particles, SPREAD), dimension);
  const points = runner.run(compileQuantities(recording, true), whitened).read();
  const output = engine.batch(tape.outputs, particles);
  const library = (): unknown => runner.run(tape, whitened, output);
  const [baseline, plainLoop] = [tuned, plain].map((evaluate) => {
    const out = new Float64Array(tape.outputs * particles);
    return (): Float64Array => {
      evaluate(particles, points, 0, dimension, out, 0, tape.outputs);
      return out;
    };
  });
  return {
    library,
    baseline,
    plain: plainLoop,
    check() {
      library();
      checkEqual(baseline(), plainLoop());
      return checkEqual(output.read(), baseline());
    },
  };
}

export const likelihoodRows: Row[] = [
  {
    name: "logistic likelihood, 208 × 61",
    prepare: () => prepareLikelihood(sonarModel, false, tunedLogistic(sonarData), oneByOne(logistic(sonarData))),
  },
  {
    name: "logistic likelihood and gradient",
    prepare: () => prepareLikelihood(sonarModel, true, tunedLogistic(sonarData, true), plainGradients()),
  },
  {
    name: "Lotka-Volterra likelihood",
    prepare: () =>
      prepareLikelihood(
        lotkaVolterraModel,
        false,
        tunedLotkaVolterra(populationData),
        oneByOne(lotkaVolterra(populationData)),
      ),
  },
  {
    name: "Lotka-Volterra by solveOde",
    prepare: () =>
      prepareLikelihood(
        adaptiveLotkaVolterraModel,
        false,
        oneByOne(tunedAdaptive(populationData)),
        oneByOne(adaptiveLotkaVolterra(populationData)),
      ),
  },
  {
    name: "Gaussian process, 200 points",
    prepare: () =>
      prepareLikelihood(
        processModel,
        false,
        oneByOne(tunedProcess(processData)),
        oneByOne(gaussianProcess(processData)),
        FEW_PARTICLES,
      ),
  },
];
