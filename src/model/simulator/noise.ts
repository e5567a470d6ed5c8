// How data scatter about a simulator's outputs.
import { checkPositive, invalidOption, suggest } from "../../checks.ts";
import { ActiveSmcError, describe } from "../../errors.ts";
import { isList, readNumbers } from "../data.ts";
import { Distribution, REAL, Univariate } from "../distributions/distribution.ts";
import { normal } from "../distributions/real.ts";
import type { Expression } from "../expression.ts";

/** The distribution of the data. The parameters that it reads belong to the noise, and are not sent to the simulator. */
export type NoiseFunction = (outputs: Expression, parameters: Readonly<Record<string, Expression>>) => Distribution;

/** The sd of normal noise, as a number, one for each datum or the name of a parameter; or any other distribution. */
export type Noise = number | ArrayLike<number> | string | Distribution | NoiseFunction;

/** The outputs plus noise of a distribution. */
function added(noise: Distribution): NoiseFunction {
  const { fromNormal } = noise instanceof Univariate ? noise.definition : { fromNormal: undefined };
  if (!fromNormal) {
    const cure = "Give a function of the outputs, such as (outputs) => poisson(outputs).";
    throw invalidOption(`noise is added to each output, which a draw from ${noise.name} cannot be. ${cure}`);
  }
  return (outputs) =>
    new Univariate({
      name: noise.name,
      arguments: [outputs],
      support: REAL,
      logDensity: (x) => noise.logDensity(x.sub(outputs)),
      fromNormal: (z) => fromNormal(z).add(outputs),
    });
}

export function readObserved(data: unknown): Float64Array {
  if (isList(data)) return readNumbers(data, "data").slice();
  throw new ActiveSmcError("invalid-data", `With noise, data must be an array of numbers, not ${describe(data)}.`);
}

function readSds(noise: unknown, size: number): number | number[] {
  if (!isList(noise)) return checkPositive(noise, "noise, the sd of the data,");
  if (noise.length === size) return Array.from(noise, (sd, row) => checkPositive(sd, `noise: row ${row}`));
  throw new ActiveSmcError("invalid-data", `noise has ${noise.length} numbers, but data has ${size}.`);
}

/** `scalars` are the names of the scalar parameters. */
export function readNoise(noise: unknown, size: number, scalars: readonly string[]): NoiseFunction {
  if (noise instanceof Distribution) return added(noise);
  if (typeof noise === "function") {
    return (outputs, parameters) => {
      const made: unknown = noise(outputs, parameters);
      if (made instanceof Distribution) return made;
      throw invalidOption(`noise must return a distribution, such as normal(outputs, 0.1), not ${describe(made)}.`);
    };
  }
  if (typeof noise !== "string") {
    const sds = readSds(noise, size);
    return (outputs) => normal(outputs, sds);
  }
  if (scalars.includes(noise)) return (outputs, parameters) => normal(outputs, parameters[noise]);
  const cure = scalars.length > 0 ? suggest(noise, scalars) : "The prior has none.";
  throw invalidOption(`noise is ${describe(noise)}, which is not a scalar parameter. ${cure}`);
}
