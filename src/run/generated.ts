// Adds a model's generated quantities to its fit.
import type { FreshEstimates } from "../fit/estimates.ts";
import type { FitData } from "../fit/fit-data.ts";
import { fingerprintOf, offeredMaker } from "../model/generation.ts";
import { widthOf } from "../model/parameters.ts";
import { joined } from "../numerics.ts";
import { warnOfExtremes } from "../smc/diagnosis.ts";
import type { Conclusion, Run } from "../smc/method.ts";
import type { Batch } from "../wasm/batch.ts";

type Reported = Pick<FitData, "quantities" | "priorDraws" | "fingerprint"> & { estimates: FreshEstimates };

const BY_ELEMENT = ["values", "mean", "sd", "error", "ess", "sdError", "tailEss", "rHat"] as const;

export async function withGenerated(
  { likelihood: { source, engine, host }, random, warn }: Run,
  { blocks, summarise }: Pick<Conclusion, "blocks" | "summarise">,
  own: Reported,
): Promise<Reported> {
  const { generation } = source.structure;
  if (!generation) return own;
  const made = source.generator ? { ...generation, generator: source.generator } : await offeredMaker()?.(generation);
  if (!made) {
    warn(
      "missing-quantities",
      'The fit lacks the generated quantities. Import "active-smc/stan" before sampling a saved Stan model.',
    );
    return own;
  }
  const generated: Batch[] = [];
  for (const block of blocks) generated.push(await engine.asyncScope(() => made.generator(block, random, host)));
  const more = summarise(generated);
  warnOfExtremes(warn, made.quantities, more);
  const parts = BY_ELEMENT.flatMap((part) =>
    more[part] ? [[part, joined(own.estimates[part] as Float64Array, more[part])]] : [],
  );
  const priorCount = own.priorDraws.length / widthOf(own.quantities);
  return {
    quantities: [...own.quantities, ...made.quantities],
    estimates: { ...own.estimates, ...Object.fromEntries(parts) },
    priorDraws: joined(own.priorDraws, new Float64Array(priorCount * widthOf(made.quantities)).fill(Number.NaN)),
    fingerprint: fingerprintOf(generation),
  };
}
