// The subspace that a fit reports.

import type { Batch } from "../wasm/batch.ts";
import { DEFAULT_RULE } from "./selection.ts";
import { type Spectrum, spectrumOf } from "./spectrum.ts";
import { type SubspaceRecord, splitOf, wholeSpace } from "./subspace.ts";

/** The whole space, if the spectrum ended before the informed directions did. */
export function reportOf(spectrum: Spectrum, dimension: number): SubspaceRecord {
  const split = splitOf(spectrum, DEFAULT_RULE, dimension);
  if (spectrum.remainder <= DEFAULT_RULE.tolerance) return split;
  return { ...wholeSpace(dimension), eigenvalues: split.eigenvalues, ranges: split.ranges };
}

/** From the log-likelihood's gradients at draws of the posterior. A direction takes three of them to be seen. */
export function subspaceOf(gradients: Batch): SubspaceRecord {
  const reach = { mostVectors: Math.ceil(gradients.count / 3), negligible: 0 };
  return reportOf(spectrumOf(gradients, undefined, reach), gradients.rows);
}
