// The log density of each observed row at a fit's draws: from the model's tapes, or from a generated log_lik.
import { fingerprintOf } from "../model/generation.ts";
import { type Model, sourceOf } from "../model/model.ts";
import { widthOf } from "../model/parameters.ts";
import { numbersIn } from "../model/structure/row-blocks.ts";
import { sumOf } from "../numerics.ts";
import { Engine } from "../wasm/engine.ts";
import { valuesAt } from "./draw-order.ts";
import { Fit } from "./fit.ts";
import type { FitData } from "./fit-data.ts";
import { mismatch, needed, type Pairing, pair } from "./pairing.ts";
import { heldReader, type RowReader } from "./row-reader.ts";

export interface RowDensities {
  readonly fit: FitData;
  readonly engine: Engine;
  readonly name: string | undefined;
  readonly rows: number;
  readerAt(draws: Uint32Array): Pick<RowReader, "elements">;
}

/** Stan's users give it this name. */
export const LOG_LIK = "log_lik";

/** From the model's own terms. */
export function ownRows({ fit, engine, densities, reader }: Pairing, caller: string): RowDensities {
  const { name, blocks } = needed(densities(), caller);
  return { fit, engine, name, rows: sumOf(blocks.map(numbersIn)), readerAt: (draws) => reader(blocks, draws) };
}

export async function rowDensities(model: Model, given: Fit): Promise<RowDensities> {
  const [{ quantities, structure }, fit] = [sourceOf(model), Fit.dataOf(given)];
  const { generation } = structure;
  const own = [...quantities, ...(generation?.quantities ?? [])];
  const index = own.findIndex(({ name, firstIndex }) => name === LOG_LIK && firstIndex === 1);
  if (index < 0) {
    return ownRows(await pair(model, given, "loo"), "loo");
  }
  const isSame = fit.quantities[index]?.name === LOG_LIK && fit.quantities[index].size === own[index].size;
  if (!isSame || (generation && fit.fingerprint !== fingerprintOf(generation))) {
    throw mismatch("its log_lik is from another program, or from other data");
  }
  const [first, rows] = [widthOf(own.slice(0, index)), own[index].size ?? 1];
  const readerAt: RowDensities["readerAt"] = (draws) =>
    heldReader(rows, draws.length, (row) => valuesAt(fit.estimates, first + row, draws));
  return { fit, engine: await Engine.create(), name: LOG_LIK, rows, readerAt };
}
