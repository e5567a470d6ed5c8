// Adds a model's generated quantities to its fit. Wide ones are made a few draws at a time, and for fewer draws.
import { appended, BY_ELEMENT, type Reported, withFewDraws, withoutPriors } from "../fit/added.ts";
import type { FreshEstimates } from "../fit/estimates.ts";
import { fingerprintOf, type Generator, offeredMaker } from "../model/generation.ts";
import { NO_PARAMETERS } from "../model/model.ts";
import { widthOf } from "../model/parameters.ts";
import { joined, range } from "../numerics.ts";
import { warnOfExtremes } from "../smc/diagnosis.ts";
import type { Conclusion, Run } from "../smc/method.ts";
import { type Batch, TILE } from "../wasm/batch.ts";
import type { Random } from "../wasm/random.ts";

/** The generated numbers that a fit holds, and that are made at once. Fewer draws than this would not do for `loo`. */
const HELD = { numbers: 2 ** 23, atOnce: 2 ** 19, fewestDraws: 1000 };

export const drawsOfGenerated = (width: number): number => Math.max(HELD.fewestDraws, Math.floor(HELD.numbers / width));

/** Fills `values` with each generated element's draws, one element after another. */
export async function generateInParts(
  generator: Generator,
  random: Random,
  host: Parameters<Generator>[2],
  { count, values, inputAt }: { count: number; values: Float64Array; inputAt(from: number, to: number): Batch },
): Promise<void> {
  const step = TILE * Math.ceil((HELD.atOnce * count) / (TILE * values.length));
  for (let from = 0; from < count; from += step) {
    await host.pause();
    await random.engine.asyncScope(async () => {
      const made = await generator(inputAt(from, Math.min(count, from + step)), random, host);
      for (const row of range(made.rows)) made.row(row).readRow(values, row * count + from);
    });
  }
}

/** Drops the stand-in of a program that has no parameters, which is the first element. */
function withoutStandIn({ quantities, estimates, priorDraws }: Reported): Reported {
  const rest = (values: Float64Array): Float64Array => values.slice(values.length / estimates.mean.length);
  const parts = [...BY_ELEMENT, "values" as const].flatMap((part) =>
    estimates[part] ? [[part, rest(estimates[part])]] : [],
  );
  return {
    quantities: quantities.slice(1),
    estimates: { ...estimates, ...Object.fromEntries(parts) },
    priorDraws: rest(priorDraws),
  };
}

export async function withGenerated(
  { likelihood: { source, engine, host }, random, warn }: Run,
  { blocks, summarise }: Pick<Conclusion, "blocks" | "summarise">,
  own: Reported,
): Promise<Reported> {
  const { generation } = source.structure;
  if (!generation) return { ...own, ...(source.program && { fingerprint: source.program.fingerprint }) };
  const made = source.generator ? { ...generation, generator: source.generator } : await offeredMaker()?.(generation);
  if (!made) {
    warn(
      "missing-quantities",
      'The fit lacks the generated quantities. Import "active-smc/stan" before sampling a saved Stan model.',
    );
    return own;
  }
  const { quantities } = made;
  const first = Number(own.quantities[0].name === NO_PARAMETERS);
  const generator: Generator = (draws, ...rest) => made.generator(draws.slice(first, draws.rows), ...rest);
  const most = drawsOfGenerated(widthOf(quantities));
  let all: Reported;
  if (own.estimates.weights.length > most) {
    all = await withFewDraws(own, quantities, most, ({ length: count }, values, earlier) => {
      const draws = engine.batchFrom(earlier, earlier.length / count, true);
      return generateInParts(generator, random, host, {
        count,
        values,
        inputAt: (from, to) => draws.particles(from, to),
      });
    });
  } else {
    const generated: Batch[] = [];
    for (const block of blocks) generated.push(await engine.asyncScope(() => generator(block, random, host)));
    const more = summarise(generated);
    all = {
      quantities: [...own.quantities, ...quantities],
      estimates: { ...appended(own.estimates, more), values: joined(own.estimates.values, more.values) },
      priorDraws: withoutPriors(own, quantities),
    };
  }
  warnOfExtremes(warn, all.quantities, all.estimates as FreshEstimates);
  return { ...(first ? withoutStandIn(all) : all), fingerprint: fingerprintOf(generation) };
}
