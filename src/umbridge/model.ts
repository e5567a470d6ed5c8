import { ActiveSmcError, describe } from "../errors.ts";
import { callbackModel } from "../model/callback-model.ts";
import { mapInLanes } from "../model/concurrency.ts";
import { Model } from "../model/model.ts";
import { formatParameters, namer, type Parameters, widthOf } from "../model/parameters.ts";
import { type PriorBuilder, type Quantity, record } from "../model/recording.ts";
import type { Noise } from "../model/simulator/noise.ts";
import { scoringOf } from "../model/simulator/scoring.ts";
import { inLanes } from "../model/simulator/simulator-model.ts";
import { type Program, simulatorSource } from "../model/simulator/source.ts";
import { sumOf } from "../numerics.ts";
import { Client } from "./client.ts";
import { readOptions, type UmbridgeOptions } from "./options.ts";
import { findModel, type ServedModel } from "./protocol.ts";

/** UM-Bridge's balancer cannot pass on −∞, so a log-likelihood this low stands for it. */
const IMPOSSIBLE = -1e300;

function flatten(point: Parameters, quantities: readonly Quantity[]): number[] {
  return quantities.flatMap(({ name }) => (typeof point[name] === "number" ? point[name] : [...point[name]]));
}

function checkSizes(served: ServedModel, sent: readonly Quantity[], size?: number): void {
  const model = `The server's model ${describe(served.name)}`;
  const [inputs, outputs] = [served.inputSizes, served.outputSizes].map((sizes) => sizes.join(" + ") || "0");
  if (sumOf(served.inputSizes) !== widthOf(sent)) {
    const parts = sent.slice(0, 8).map(({ name, size = 1 }) => `${size} in ${describe(name)}`);
    const message = `${model} takes ${inputs} numbers, but the prior gives it ${widthOf(sent)}: ${parts.join(", ")}`;
    throw new ActiveSmcError("invalid-model", message + (sent.length > parts.length ? ", …" : "."));
  }
  if (sumOf(served.outputSizes) === (size ?? 1)) return;
  if (size !== undefined)
    throw new ActiveSmcError("invalid-data", `${model} predicts ${outputs} numbers, but data has ${size}.`);
  const message = `${model} gives ${outputs} numbers, not one log-likelihood. If they are a prediction, give data and noise.`;
  throw new ActiveSmcError("invalid-model", message);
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
  const { data, noise } = options as { data: ArrayLike<number>; noise: Noise };
  const scoring = data === undefined && noise === undefined ? undefined : scoringOf({ prior, data, noise });
  const sent = scoring?.inputs ?? record(prior).quantities.filter(({ isParameter }) => isParameter);

  const client = new Client(link);
  const [served] = await mapInLanes([options.name], 1, options.signal, (name, signal) =>
    findModel(client, name, config, signal),
  );
  checkSizes(served, sent, scoring?.data.length);
  if (options.gradient && !served.hasGradient)
    throw new ActiveSmcError("invalid-model", `The server's model ${describe(served.name)} does not support Gradient.`);

  const usesGradient = options.gradient ?? served.hasGradient;
  const evaluate = (point: Parameters, signal: AbortSignal): Promise<number[]> =>
    served.evaluate(flatten(point, sent), signal).catch((error) => Promise.reject(atPoint(error, point)));
  const gradient = (point: Parameters, weights: number[], signal: AbortSignal): Promise<number[]> =>
    served.gradient(flatten(point, sent), weights, signal).catch((error) => Promise.reject(atPoint(error, point)));
  if (scoring) {
    const gradients: Program["gradients"] = inLanes(link.concurrency, ({ point, weights }, signal) =>
      gradient(point, [...weights], signal),
    );
    const outputs = inLanes(link.concurrency, evaluate);
    return new Model(simulatorSource(scoring, usesGradient ? { outputs, gradients } : { outputs }));
  }
  const batched =
    <Result>(task: (point: Parameters, signal: AbortSignal) => Promise<Result>) =>
    (points: Parameters[], _rows: unknown, signal?: AbortSignal): Promise<Result[]> =>
      mapInLanes(points, link.concurrency, signal, task);
  const name = namer(sent);
  return callbackModel({
    prior,
    logLikelihoods: batched(async (point, signal) => {
      const [logLikelihood] = await evaluate(point, signal);
      return logLikelihood <= IMPOSSIBLE ? -Infinity : logLikelihood;
    }),
    gradients: usesGradient
      ? batched(async (point, signal) => name(Float64Array.from(await gradient(point, [1], signal))))
      : undefined,
  });
}
