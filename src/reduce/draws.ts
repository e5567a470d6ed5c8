// The job that turns draws of a reduced model into draws of every quantity.

import type { Likelihood } from "../model/likelihood.ts";
import type { Batch } from "../wasm/batch.ts";
import { Random } from "../wasm/random.ts";
import type { Marginal } from "./marginal.ts";

interface Input {
  readonly key: number;
  readonly reduced: Batch;
  readonly isBalanced: boolean;
}

async function drawQuantities(
  likelihood: Likelihood,
  { key, reduced, isBalanced }: Input,
): Promise<{ quantities: Batch; logLikelihoods: Batch }> {
  const { engine, host, source } = likelihood.whole;
  const random = new Random(engine, key, isBalanced);
  const { points, logLikelihoods } = await (likelihood as Marginal).withEffects(reduced, random);
  return { quantities: host.tapes.run(source.quantityTape(), points), logLikelihoods };
}

export const DRAW_QUANTITIES = { name: "drawQuantities", run: drawQuantities };
