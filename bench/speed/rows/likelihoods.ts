import { record } from "../../../src/model/recording.ts";
import { compileLikelihood, compileQuantities } from "../../../src/model/tape/compile.ts";
import { Engine } from "../../../src/wasm/engine.ts";
import { TapeRunner } from "../../../src/wasm/tapes.ts";
import type { Definition } from "../../problems/models.ts";
import { lotkaVolterraModel, normals, populationData, sonarData, sonarModel } from "../../problems/timed.ts";
import { type LogLikelihood, logistic, logisticWithGradient, lotkaVolterra } from "../baseline/likelihoods.ts";
import { type Contest, checkEqual, type Row } from "../row.ts";

const PARTICLES = 1024;
/** Points stay near the prior's centre, where the ODE's fixed steps are stable. */
const SPREAD = 0.4;

type Evaluate = (points: Float64Array, at: number, out: Float64Array, to: number) => void;

function storing(logLikelihood: LogLikelihood): Evaluate {
  return (points, at, out, to) => {
    out[to] = logLikelihood(points, at);
  };
}

/** The tape starts from whitened coordinates. The baseline is handed the parameters, and so spared that map. */
async function prepareLikelihood(model: Definition, withGradient: boolean, evaluate: Evaluate): Promise<Contest> {
  const engine = await Engine.create();
  const runner = new TapeRunner(engine);
  const recording = record(model);
  const { dimension } = recording;
  const tape = compileLikelihood(recording, withGradient);
  const whitened = engine.batchFrom(normals(7, dimension * PARTICLES, SPREAD), dimension);
  const points = runner.run(compileQuantities(recording, true), whitened).read();
  const output = engine.batch(tape.outputs, PARTICLES);
  const expected = new Float64Array(tape.outputs * PARTICLES);
  const library = (): unknown => runner.run(tape, whitened, output);
  const baseline = (): void => {
    for (let particle = 0; particle < PARTICLES; particle++) {
      evaluate(points, particle * dimension, expected, particle * tape.outputs);
    }
  };
  return {
    library,
    baseline,
    check() {
      library();
      baseline();
      return checkEqual(output.read(), expected);
    },
  };
}

export const likelihoodRows: Row[] = [
  {
    name: "logistic likelihood, 208 × 61",
    target: 13,
    prepare: () => prepareLikelihood(sonarModel, false, storing(logistic(sonarData))),
  },
  {
    name: "logistic likelihood and gradient",
    target: 10,
    prepare: () => prepareLikelihood(sonarModel, true, logisticWithGradient(sonarData)),
  },
  {
    name: "Lotka-Volterra likelihood",
    target: 2.5,
    prepare: () => prepareLikelihood(lotkaVolterraModel, false, storing(lotkaVolterra(populationData))),
  },
];
