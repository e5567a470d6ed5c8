// Posteriors with many informed directions and a second part, which the search must find.
import { logSumExp, normal } from "../../../src/index.ts";
import { range, sumOf } from "../../../src/numerics.ts";
import type { HardInput } from "../hard.ts";

interface Part {
  /** Of the evidence. */
  readonly share: number;
  readonly centre: number;
  readonly sd: number;
}

/** Standard normal parameters, and a likelihood that is a sum of round normals. The evidence is 1. */
function twoParts(name: string, dimension: number, parts: readonly Part[]): HardInput {
  const logMassOf = ({ centre, sd }: Part): number =>
    (-dimension * (centre ** 2 / (1 + sd ** 2) + Math.log(2 * Math.PI * (1 + sd ** 2)))) / 2;
  const meanOf = ({ centre, sd }: Part): number => centre / (1 + sd ** 2);
  const mean = sumOf(parts.map((part) => part.share * meanOf(part)));
  const variance = sumOf(parts.map((part) => part.share * ((meanOf(part) - mean) ** 2 + 1 / (1 + part.sd ** -2))));
  return {
    name: `${name}, d = ${dimension}`,
    logEvidence: 0,
    moments: range(2).map((index) => ["x", index, mean, Math.sqrt(variance)]),
    define({ param, factor }) {
      const x = param("x", normal(0, 1), dimension);
      const termOf = (part: Part): ReturnType<typeof x.sum> =>
        normal(part.centre, part.sd)
          .logDensity(x)
          .sum()
          .add(Math.log(part.share) - logMassOf(part));
      factor(logSumExp(parts.map(termOf)));
    },
  };
}

const WIDE = { share: 0.6, centre: 0.3, sd: 0.3 };

export const MANY_DIRECTIONS: readonly HardInput[] = [20, 150].flatMap((dimension) => [
  twoParts("a lesser spike on an informed slab", dimension, [WIDE, { share: 0.4, centre: 0.28, sd: 0.01 }]),
  twoParts("two unequal modes", dimension, [WIDE, { share: 0.4, centre: -0.3, sd: 0.25 }]),
]);
