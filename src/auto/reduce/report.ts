// The subspace that a fit reports.
import { DEFAULT_RULE } from "../../subspace/selection.ts";
import { type Spectrum, spectrumOf } from "../../subspace/spectrum.ts";
import { type SubspaceRecord, splitOf, wholeSpace } from "../../subspace/subspace.ts";
import type { Scores } from "../transforms/sharpen.ts";

/** The whole space, if the spectrum ended before the informed directions did. */
export function reportOf(spectrum: Spectrum, dimension: number): SubspaceRecord {
  const split = splitOf(spectrum, DEFAULT_RULE, dimension);
  if (spectrum.remainder <= DEFAULT_RULE.tolerance) return split;
  return { ...wholeSpace(dimension), eigenvalues: split.eigenvalues, ranges: split.ranges };
}

/** From draws of the posterior. A direction takes three of them to be seen. */
export function subspaceOf({ points, gradients }: Scores): SubspaceRecord {
  const reach = { mostVectors: Math.ceil(points.count / 3), negligible: 0 };
  return reportOf(spectrumOf(gradients.add(points), undefined, reach), points.rows);
}
