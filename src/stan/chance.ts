// Random numbers for a program that runs on plain numbers.
import { drawReplicate } from "../model/distributions/simulation.ts";
import type { Batch } from "../wasm/batch.ts";
import type { Random } from "../wasm/random.ts";
import type { Chance } from "./interpreter/machine.ts";

const STOCK = 1024;

function stocked(random: Random, fill: () => Batch): () => number {
  let [stock, used]: [Float64Array, number] = [new Float64Array(), 0];
  return () => {
    if (used === stock.length) [stock, used] = [random.engine.scope(() => fill().read()), 0];
    return stock[used++];
  };
}

export function chanceFrom(random: Random): Chance {
  const uniform = stocked(random, () => random.uniform(1, STOCK));
  const drawn = new Float64Array(1);
  return {
    normal: stocked(random, () => random.normal(1, STOCK)),
    variate(kind, args) {
      drawReplicate({ kind }, args as unknown as Float64Array, uniform, drawn);
      return drawn[0];
    },
  };
}
