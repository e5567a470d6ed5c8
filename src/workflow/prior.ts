// Draws from a model's prior, and the data that it predicts.
import { checkKeys } from "../checks.ts";
import { ActiveSmcError, describe } from "../errors.ts";
import { withFewDraws } from "../fit/added.ts";
import { Fit } from "../fit/fit.ts";
import type { FitData } from "../fit/fit-data.ts";
import { Predictions } from "../fit/predictions.ts";
import { Model, sourceOf } from "../model/model.ts";
import { improperNames, widthOf } from "../model/parameters.ts";
import { isRefusal } from "../model/structure/observations.ts";
import { drawsOfGenerated } from "../run/generated.ts";
import { sample } from "../run/sampler.ts";
import type { PriorOptions } from "./options.ts";
import { predict } from "./predict.ts";
import { variantsOf } from "./variants.ts";

function noDraws(names: readonly string[], cause?: unknown): ActiveSmcError {
  const message = `The prior of ${names.map(describe).join(", ")} is flat, so it has no draws. Give it a proper prior.`;
  return new ActiveSmcError("invalid-model", message, { cause });
}

/** The replicates join the fit as quantities, under the names of the data. */
async function withReplicates(model: Model, data: FitData): Promise<FitData> {
  const { program, structure } = model.source;
  const own = program ? program.replicates() : structure.replicates;
  if (!own || isRefusal(own)) return data;
  const series = Predictions.seriesOf(await predict(model, new Fit(data), { seed: data.seed }), data).filter(
    ({ name }) => !data.quantities.some((quantity) => quantity.name === name),
  );
  const quantities = series.map(({ name, shape, observed }) => ({
    name,
    size: shape.length > 0 ? observed.length : undefined,
    ...(shape.length > 1 && { shape }),
    isParameter: false,
    ...(program && { firstIndex: 1 as const }),
  }));
  const added = await withFewDraws(data, quantities, drawsOfGenerated(widthOf(quantities)), (draws, values) => {
    let element = 0;
    for (const { readerAt } of series)
      for (const [, replicates] of readerAt(draws).elements()) values.set(replicates, draws.length * element++);
  });
  return { ...data, ...added };
}

export async function samplePrior(model: Model, options: PriorOptions): Promise<Fit> {
  const source = sourceOf(model);
  checkKeys(options, ["seed", "signal"], "the options");
  const prior = variantsOf(source, "samplePrior").prior();
  const doubtful = improperNames(prior.quantities);
  if (doubtful.length > 0 && !prior.structure.normalisation?.rest) throw noDraws(doubtful);
  const fit = await sample(new Model(prior), options).catch((error) => {
    throw error instanceof ActiveSmcError && error.code === "improper-posterior" ? noDraws(doubtful, error) : error;
  });
  const data = Fit.dataOf(fit);
  if (improperNames(data.quantities).length > 0) throw noDraws(improperNames(data.quantities));
  return new Fit(await withReplicates(model, { ...data, isPrior: true, outcomes: undefined }));
}
