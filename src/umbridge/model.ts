import { ActiveSmcError, describe } from "../errors.ts";
import { callbackModel } from "../model/callback-model.ts";
import type { Model } from "../model/model.ts";
import { formatParameters, namer, type Parameters, widthOf } from "../model/parameters.ts";
import { type PriorBuilder, type Quantity, record } from "../model/recording.ts";
import { sumOf } from "../numerics.ts";
import { Client } from "./client.ts";
import { mapInLanes } from "./concurrency.ts";
import { type GaussianNoise, readNoise } from "./noise.ts";
import { readOptions, type UmbridgeOptions } from "./options.ts";
import { findModel, type ServedModel } from "./protocol.ts";

/** UM-Bridge's balancer cannot pass on −∞, so a log-likelihood this low stands for it. */
const IMPOSSIBLE = -1e300;

type Task<Result> = (point: Parameters, signal: AbortSignal) => Promise<Result>;

/** The log-likelihood and its gradient at one point. */
interface PointLikelihood {
  readonly value: Task<number>;
  readonly gradient: Task<Parameters>;
}

function flatten(point: Parameters, quantities: readonly Quantity[]): number[] {
  return quantities.flatMap(({ name }) => (typeof point[name] === "number" ? point[name] : [...point[name]]));
}

function checkSizes(served: ServedModel, sent: readonly Quantity[], noise: GaussianNoise | undefined): void {
  const model = `The server's model ${describe(served.name)}`;
  const [inputs, outputs] = [served.inputSizes, served.outputSizes].map((sizes) => sizes.join(" + ") || "0");
  if (sumOf(served.inputSizes) !== widthOf(sent)) {
    const parts = sent.slice(0, 8).map(({ name, size = 1 }) => `${size} in ${describe(name)}`);
    const message = `${model} takes ${inputs} numbers, but the prior gives it ${widthOf(sent)}: ${parts.join(", ")}`;
    throw new ActiveSmcError("invalid-model", message + (sent.length > parts.length ? ", …" : "."));
  }
  if (sumOf(served.outputSizes) === (noise?.size ?? 1)) return;
  if (noise)
    throw new ActiveSmcError("invalid-data", `${model} predicts ${outputs} numbers, but data has ${noise.size}.`);
  const message = `${model} gives ${outputs} numbers, not one log-likelihood. If they are a prediction, give data and noise.`;
  throw new ActiveSmcError("invalid-model", message);
}

function pointLikelihood(
  served: ServedModel,
  sent: readonly Quantity[],
  noise: GaussianNoise | undefined,
): PointLikelihood {
  const name = namer(sent);
  return {
    async value(point, signal) {
      const output = await served.evaluate(flatten(point, sent), signal);
      const logLikelihood = noise ? noise.score(output, point).logLikelihood : output[0];
      return logLikelihood <= IMPOSSIBLE ? -Infinity : logLikelihood;
    },
    async gradient(point, signal) {
      const input = flatten(point, sent);
      if (!noise) return name(Float64Array.from(await served.gradient(input, [1], signal)));
      const { sensitivity, noiseSlope } = noise.score(await served.evaluate(input, signal), point);
      // JSON cannot carry a sensitivity that is not finite.
      const slopes = sensitivity.every(Number.isFinite)
        ? await served.gradient(input, sensitivity, signal)
        : input.map(() => Number.NaN);
      const own = noise.parameter === undefined ? {} : { [noise.parameter]: noiseSlope };
      return { ...name(Float64Array.from(slopes)), ...own };
    },
  };
}

/** A failure of the model belongs to a point. A server that is away, or an abort, does not. */
function atPoint(error: unknown, parameters: Parameters): unknown {
  if (!(error instanceof ActiveSmcError) || error.code !== "server-failed") return error;
  return new ActiveSmcError(error.code, `${error.message} The point was ${formatParameters(parameters)}.`, {
    parameters,
  });
}

/** Makes a model whose likelihood comes from a UM-Bridge server, once that has confirmed its sizes. */
export async function umbridgeModel(options: UmbridgeOptions): Promise<Model> {
  const { link, config } = readOptions(options);
  const prior = ({ param, track }: PriorBuilder): void => options.prior({ param, track });
  const parameters = record(prior).quantities.filter(({ isParameter }) => isParameter);
  const noise = readNoise(options.data, options.noise, parameters);
  const sent = parameters.filter(({ name }) => name !== noise?.parameter);

  const client = new Client(link);
  const [served] = await mapInLanes([options.name], 1, options.signal, (name, signal) =>
    findModel(client, name, config, signal),
  );
  checkSizes(served, sent, noise);
  if (options.gradient && !served.hasGradient)
    throw new ActiveSmcError("invalid-model", `The server's model ${describe(served.name)} does not support Gradient.`);

  const { value, gradient } = pointLikelihood(served, sent, noise);
  const batched =
    <Result>(task: Task<Result>) =>
    (points: Parameters[], _rows: unknown, signal?: AbortSignal): Promise<Result[]> =>
      mapInLanes(points, link.concurrency, signal, (point, lane) =>
        task(point, lane).catch((error) => Promise.reject(atPoint(error, point))),
      );
  const usesGradient = options.gradient ?? served.hasGradient;
  return callbackModel({
    prior,
    logLikelihoods: batched(value),
    gradients: usesGradient ? batched(gradient) : undefined,
  });
}
