import { readdirSync, readFileSync } from "node:fs";
import { range } from "../../src/numerics.ts";
import { Engine } from "../../src/wasm/engine.ts";
import { Random } from "../../src/wasm/random.ts";
import { TapeRunner } from "../../src/wasm/tapes.ts";
import { run, wobble } from "../model/harness.ts";

const folder = new URL("programs/", import.meta.url);

export const PROGRAMS = Object.fromEntries(
  readdirSync(folder).map((file) => [file.replace(".stan", ""), readFileSync(new URL(file, folder), "utf8")]),
);

/** Made-up rows, of which each program takes what it declares. */
export function dataOf(N) {
  const [x, other, noise] = [0, 1, 2].map((phase) => wobble(N, phase));
  return {
    N,
    K: 3,
    J: 4,
    x,
    X: range(N).map((row) => [1, x[row], other[row]]),
    y: x.map((value, row) => 0.5 + value + noise[row]),
    g: range(N).map((row) => 1 + (row % 4)),
    grade: noise.map((value) => 1 + Number(value > -0.4) + Number(value > 0.5)),
    counts: other.map((value) => Math.floor(3 * value * value)),
    prior_only: 0,
  };
}

export const QUIET = { print() {} };

/** The log-likelihood at a whitened point, then its gradient. */
export const densityAt = ({ source }, point) => run(source.likelihoodTapes(true), [point])[0];

const engine = await Engine.create();
const host = { tapes: new TapeRunner(engine), pause() {} };

/** The generated quantities, from the elements of the parameters. */
export const generatedAt = ({ source }, draw) =>
  engine.asyncScope(async () => [
    ...(await source.generator(engine.batchFrom(draw, draw.length), new Random(engine, 1), host)).read(),
  ]);
