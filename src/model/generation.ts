// Quantities that are made from a fit's draws after its run, as a Stan program's generated quantities are.

import { bytesOf, crc32 } from "../crc32.ts";
import { encodeText } from "../utf8.ts";
import type { Batch } from "../wasm/batch.ts";
import type { Random } from "../wasm/random.ts";
import type { TapeRunner } from "../wasm/tapes.ts";
import type { Quantity } from "./recording.ts";

/** What a model file holds of them: their names, and the program and data that make them. */
export interface Generation {
  readonly quantities: readonly Quantity[];
  readonly text: string;
  readonly includes: readonly (readonly string[])[];
  readonly seed: number;
  readonly data: readonly { readonly name: string; readonly sizes: readonly number[]; readonly values: Float64Array }[];
}

/** A checksum of the program, but for its spaces, and of its data. */
export function fingerprintOf({ text, data }: Pick<Generation, "text" | "data">): number {
  return data.reduce((sum, { values }) => crc32(bytesOf(values), sum), crc32(encodeText(text.replace(/\s/g, ""))));
}

/** From a row for each element of the model's own quantities, to a row for each generated element. */
export type Generator = (
  draws: Batch,
  random: Random,
  host: { readonly tapes: TapeRunner; pause(): Promise<void> | undefined },
) => Promise<Batch>;

type Maker = (generation: Generation) => Promise<{ quantities: Quantity[]; generator: Generator } | undefined>;

let maker: Maker | undefined;

/** The core does not carry Stan's compiler. `active-smc/stan` offers it here when it is imported. */
export function offerGenerators(given: Maker): void {
  maker = given;
}

export const offeredMaker = (): Maker | undefined => maker;
