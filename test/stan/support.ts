import { readdirSync, readFileSync } from "node:fs";
import { range } from "../../src/numerics.ts";
import { wobble } from "../model/harness.ts";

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
