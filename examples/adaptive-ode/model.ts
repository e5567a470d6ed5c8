import { readFileSync } from "node:fs";
import { halfNormal, logNormal, type Model, type PriorBuilder, wasmModel } from "active-smc";
import asc from "assemblyscript/asc";

export const DOSE = 10;
/** Made up: hours, and concentrations. */
export const TIMES = [0.25, 0.5, 1, 2, 3, 4, 6, 8, 10, 12];
export const LEVELS = [2.5, 4.0, 6.3, 7.3, 6.8, 6.1, 4.0, 2.2, 1.1, 0.3];

export function prior({ param }: PriorBuilder): void {
  param("absorption", logNormal(0, 0.7));
  param("capacity", logNormal(0, 0.7));
  param("half", logNormal(1, 0.7));
  param("noise", halfNormal(0.5));
}

/** A project of your own would do this once, with `asc likelihood.as.ts -O3 --runtime stub -o likelihood.wasm`. */
export async function compileLikelihood(source: string): Promise<Uint8Array> {
  const { error, stderr, binary } = await asc.compileString(source, { optimizeLevel: 3, runtime: "stub" });
  if (error || !binary) throw new Error(stderr.toString());
  return binary;
}

export async function clearanceModel(): Promise<Model> {
  const module = await compileLikelihood(readFileSync(new URL("likelihood.as.ts", import.meta.url), "utf8"));
  return wasmModel({ prior, module, data: [DOSE, ...TIMES.flatMap((time, index) => [time, LEVELS[index]])] });
}
