// Compares a prediction with data under independent Gaussian noise.
import { checkPositive, invalidOption, suggest } from "../checks.ts";
import { ActiveSmcError, describe } from "../errors.ts";
import { isList, readNumbers } from "../model/data.ts";
import type { Parameters } from "../model/parameters.ts";
import type { Quantity } from "../model/recording.ts";
import { LOG_ROOT_TWO_PI } from "../numerics.ts";

export interface Score {
  readonly logLikelihood: number;
  /** Its derivatives with respect to each number of the prediction, and to an sd that all the data share. */
  readonly sensitivity: number[];
  readonly noiseSlope: number;
}

export interface GaussianNoise {
  readonly size: number;
  /** The parameter that is the sd, if one is. */
  readonly parameter?: string;
  score(prediction: number[], point: Parameters): Score;
}

function sdReader(
  noise: unknown,
  size: number,
  parameters: readonly Quantity[],
): (row: number, point: Parameters) => number {
  if (typeof noise === "string") {
    const scalars = parameters.filter((parameter) => parameter.size === undefined).map(({ name }) => name);
    if (scalars.includes(noise)) return (_, point) => point[noise] as number;
    const cure = scalars.length > 0 ? suggest(noise, scalars) : "The prior has none.";
    throw invalidOption(`noise is ${describe(noise)}, which is not a scalar parameter. ${cure}`);
  }
  if (!isList(noise)) {
    const sd = checkPositive(noise, "noise, the sd of the data,");
    return () => sd;
  }
  if (noise.length !== size)
    throw new ActiveSmcError("invalid-data", `noise has ${noise.length} numbers, but data has ${size}.`);
  const sds = Array.from(noise, (sd, row) => checkPositive(sd, `noise: row ${row}`));
  return (row) => sds[row];
}

/** Undefined if there are no data. */
export function readNoise(data: unknown, noise: unknown, parameters: readonly Quantity[]): GaussianNoise | undefined {
  if (data === undefined && noise === undefined) return undefined;
  if (!isList(data))
    throw new ActiveSmcError("invalid-data", `With noise, data must be an array of numbers, not ${describe(data)}.`);
  const observed = readNumbers(data, "data");
  const sdAt = sdReader(noise, observed.length, parameters);
  return {
    size: observed.length,
    parameter: typeof noise === "string" ? noise : undefined,
    score(prediction, point) {
      let [logLikelihood, noiseSlope] = [0, 0];
      const sensitivity = prediction.map((predicted, row) => {
        const sd = sdAt(row, point);
        // An infinite prediction is a simulator's breakdown, of which NaN makes the fit warn.
        const residual = Number.isFinite(predicted) ? (observed[row] - predicted) / sd : Number.NaN;
        logLikelihood -= (residual * residual) / 2 + Math.log(sd) + LOG_ROOT_TWO_PI;
        noiseSlope += (residual * residual - 1) / sd;
        return residual / sd;
      });
      return { logLikelihood, sensitivity, noiseSlope };
    },
  };
}
