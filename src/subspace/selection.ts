// Rules for the number of active directions.
import { sumOf } from "../numerics.ts";
import type { Spectrum } from "./spectrum.ts";

/** How many of the leading eigenvectors are active. */
export type SubspaceRule =
  /** Cut at the largest ratio of neighbouring eigenvalues, each with the prior's 1 added. */
  | "gap"
  /** The fewest that hold this share of the eigenvalues' sum. */
  | { explainedVariance: number }
  /** The fewest for which the discarded eigenvalues sum to at most this. The default is 0.5. */
  | { tolerance: number }
  | { dimension: number };

export const DEFAULT_RULE = { tolerance: 0.5 };

function fewestWithin({ eigenvalues, remainder }: Spectrum, tolerance: number): number {
  let kept = eigenvalues.length;
  for (let discarded = remainder; kept > 0 && discarded + eigenvalues[kept - 1] <= tolerance; kept--) {
    discarded += eigenvalues[kept - 1];
  }
  return kept;
}

/**
 * In whitened coordinates an eigenvalue far below 1 means that the prior outweighs the data, however small
 * it is. Adding 1 stops a drop from small to tiny, or to zero, from counting as a gap.
 */
function largestGap({ eigenvalues, remainder }: Spectrum, dimension: number): number {
  const cuts = Math.min(remainder > 0 ? eigenvalues.length - 1 : eigenvalues.length, dimension - 1);
  const ratios = eigenvalues.slice(0, cuts).map((value, index) => (1 + value) / (1 + (eigenvalues[index + 1] ?? 0)));
  return ratios.indexOf(Math.max(...ratios)) + 1;
}

/** At least 1, as the paper requires. */
export function chooseDimension(spectrum: Spectrum, rule: SubspaceRule, dimension: number): number {
  if (rule === "gap") return Math.max(1, largestGap(spectrum, dimension));
  if ("dimension" in rule) return rule.dimension;
  const trace = sumOf(spectrum.eigenvalues) + spectrum.remainder;
  return Math.max(
    1,
    fewestWithin(spectrum, "tolerance" in rule ? rule.tolerance : (1 - rule.explainedVariance) * trace),
  );
}
