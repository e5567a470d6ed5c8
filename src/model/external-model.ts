// A model whose prior is on tapes and whose likelihood is outside the kernels, where it sees the parameters.

import { once } from "../once.ts";
import { type Batch, stackRows } from "../wasm/batch.ts";
import type { Remote } from "./model.ts";
import { type Caller, type Evaluator, type Host, Model, priorSource } from "./model.ts";
import { widthOf } from "./parameters.ts";
import { type PriorBuilder, type Quantity, type RowRange, record } from "./recording.ts";
import { compileCallbackInputs, compileLikelihood, compilePullBack } from "./tape/compile.ts";

export interface External {
  prior(builder: PriorBuilder): void;
  readonly rows: number;
  readonly hasGradient: boolean;
  readonly remote: Remote | undefined;
  connect(parameters: readonly Quantity[], host: Pick<Host, "pause" | "signal">): Caller;
}

export function externalModel(external: External): Model {
  const { rows, hasGradient, remote } = external;
  const recording = record(({ param, track }) => external.prior({ param, track }));
  const prior = priorSource(recording);
  const parameters = prior.quantities.filter(({ isParameter }) => isParameter);
  const width = widthOf(parameters);
  const parameterTape = once(() => compileCallbackInputs(recording));
  const pullBackTape = once(() => compilePullBack(recording));
  const ratios = { ...recording, terms: recording.terms.filter(({ isPrior }) => isPrior) };
  const ratioTapes = [false, true].map((withGradient) => once(() => compileLikelihood(ratios, withGradient)));
  const connectCaller = (host: Pick<Host, "pause" | "signal">): Caller => external.connect(parameters, host);

  const connect = (host: Host): Evaluator => {
    const caller = connectCaller(host);
    /** A block of results for each block of points. */
    const evaluate = async (isGradient: boolean, points: Batch, range?: RowRange): Promise<Batch> => {
      const blocks = points.split(prior.dimension).map((block) => host.tapes.run(parameterTape(), block));
      const call = { isGradient, width, points: stackRows(blocks).read(), rows: range };
      const results = await (host.delegate?.call(caller, call) ?? caller(call));
      return points.engine.batchFrom(results, results.length / points.count);
    };
    /** Adds the ratio of the priors to their references, or its gradient. */
    const reweigh = (isGradient: boolean, points: Batch, results: Batch): Batch => {
      if (ratios.terms.length === 0) return results;
      const blocks = points
        .split(prior.dimension)
        .map((block) => host.tapes.run(ratioTapes[Number(isGradient)](), block));
      return results.add(stackRows(isGradient ? blocks.map((block) => block.slice(1, block.rows)) : blocks));
    };
    const values: Evaluator["values"] = async (points, range) =>
      reweigh(false, points, await evaluate(false, points, range));
    if (!hasGradient) return { values };
    return {
      values,
      async gradients(points, range) {
        const seeds = (await evaluate(true, points, range)).split(width);
        const blocks = points.split(prior.dimension).map((block, index) => stackRows([block, seeds[index]]));
        return reweigh(true, points, stackRows(blocks.map((block) => host.tapes.run(pullBackTape(), block))));
      },
    };
  };
  return new Model({ ...prior, rows, hasUserGradient: hasGradient, remote, connectCaller, connect });
}
