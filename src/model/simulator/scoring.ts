// A simulator's likelihood with the simulator left out: a model in which its outputs are one more parameter.
import { invalidOption, suggest } from "../../checks.ts";
import { ActiveSmcError, describe } from "../../errors.ts";
import { normal } from "../distributions/real.ts";
import type { Expression } from "../expression.ts";
import { type PriorBuilder, type Quantity, type Recording, record } from "../recording.ts";
import { type Noise, readNoise, readObserved } from "./noise.ts";

/** Of the observation, in `predict` and in reports. */
const DATA_NAME = "data";
/** A name that no user's parameter is likely to have. */
const OUTPUTS_NAME = "(outputs)";

export interface Observing {
  /** The simulator's inputs, and the parameters of the noise. */
  prior(builder: PriorBuilder): void;
  /** One number for each output. */
  data: ArrayLike<number>;
  noise: Noise;
}

export interface Scoring {
  readonly data: Float64Array;
  /** The last coordinates and the last parameter are the outputs, and the last term is the data's. */
  readonly recording: Recording;
  /** The parameters that the simulator gets. */
  readonly inputs: Recording["quantities"];
  /** Each datum's log density, were these the outputs. */
  logDensity(outputs: Expression): Expression;
}

export function scoringOf({ prior, data: given, noise }: Observing): Scoring {
  const data = readObserved(given);
  const [parameters, read] = [new Map<string, Expression>(), new Set<string>()];
  const watched = new Proxy<Record<string, Expression>>(
    {},
    {
      get(_, name) {
        const value = parameters.get(name as string);
        if (!value) throw invalidOption(`noise reads ${describe(name)}. ${suggest(name, [...parameters.keys()])}`);
        read.add(name as string);
        return value;
      },
    },
  );
  let logDensity: Scoring["logDensity"] | undefined;
  const recording = record(({ param, track, observe }) => {
    const declare: PriorBuilder["param"] = (name, ...layout) =>
      parameters.set(name, param(name, ...layout)).get(name) as Expression;
    prior({ param: declare, track });
    const scalars = [...parameters].filter(([, value]) => !value.isVector).map(([name]) => name);
    const distribution = readNoise(noise, data.length, scalars);
    observe(data, distribution(param(OUTPUTS_NAME, normal(0, 1), data.length), watched), DATA_NAME);
    logDensity = (outputs) => distribution(outputs, watched).logDensity(data);
  });
  const isInput = ({ name }: Quantity): boolean => parameters.has(name) && !read.has(name);
  const inputs = recording.quantities.filter(isInput);
  if (logDensity && inputs.length > 0) return { data, recording, inputs, logDensity };
  throw new ActiveSmcError(
    "invalid-model",
    "The simulator has no inputs. Declare a parameter that noise does not read.",
  );
}
