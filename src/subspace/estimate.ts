// Finds a subspace from as many gradients as it takes to see every informed direction.
import type { Likelihood } from "../model/likelihood.ts";
import type { Warn } from "../warnings.ts";
import type { Batch } from "../wasm/batch.ts";
import { joinParticles } from "../wasm/columns.ts";
import type { Random } from "../wasm/random.ts";
import { chooseDimension, DEFAULT_RULE, type SubspaceRule } from "./selection.ts";
import { type Reach, type Spectrum, spectrumOf } from "./spectrum.ts";
import { givenSplit, type SubspaceChoice, type SubspaceRecord, splitOf, wholeSpace } from "./subspace.ts";

/** Past this many vectors the eigendecomposition takes longer than the sampling. */
export const FULL_REACH: Reach = { mostVectors: 400, negligible: 0 };

/** A direction is well seen with this many gradients for each active one. */
const GRADIENTS_PER_DIRECTION = 3;

export function hasBasis(choice: SubspaceChoice): choice is Exclude<SubspaceChoice, SubspaceRule> {
  return typeof choice === "object" && "basis" in choice;
}

/** Draws `first` gradients, and doubles their number while the directions found crowd them. */
export async function growSpectrum(
  draw: (count: number) => Promise<Batch>,
  first: number,
  reach: Reach,
  rule: SubspaceRule,
): Promise<Spectrum> {
  let gradients = await draw(first);
  for (;;) {
    const spectrum = spectrumOf(gradients, undefined, reach);
    const found = chooseDimension(spectrum, rule, gradients.rows);
    const isEnough = GRADIENTS_PER_DIRECTION * found <= gradients.count - spectrum.leftOut;
    if (isEnough || gradients.count >= GRADIENTS_PER_DIRECTION * reach.mostVectors) return spectrum;
    gradients = joinParticles([gradients, await draw(gradients.count)]);
  }
}

/** Applies a rule to a spectrum, and says what the spectrum missed. */
export function splitWithWarnings(
  spectrum: Spectrum,
  rule: SubspaceRule,
  coordinates: number,
  warn: Warn,
): SubspaceRecord {
  if (spectrum.leftOut > 0) {
    const cure = "If they are many, the subspace may miss a direction: look for a kink, a bound or an overflow.";
    warn(
      "undefined-gradient",
      `${spectrum.leftOut} gradients were not finite, and were left out of the subspace. ${cure}`,
    );
  }
  const split = splitOf(spectrum, rule, coordinates);
  const tolerance = typeof rule === "object" && "tolerance" in rule ? rule.tolerance : Infinity;
  if (spectrum.remainder <= tolerance) return split;
  warn(
    "unseen-directions",
    `The data inform more than ${spectrum.eigenvalues.length} directions, so all ${coordinates} were taken as ` +
      "active, and the later eigenvalues were not computed. A subspace method gains nothing here.",
  );
  return { ...wholeSpace(coordinates), eigenvalues: split.eigenvalues, ranges: split.ranges };
}

/** Gradients are costly without a formula, so fewer are tried first. */
export function firstGradients(likelihood: Likelihood): number {
  return likelihood.hasGradient ? 256 : 32;
}

/** The subspace under the prior. Its draws are its own, which keeps the estimate of the evidence unbiased. */
export async function priorSplit(
  likelihood: Likelihood,
  random: Random,
  warn: Warn,
  choice: SubspaceChoice = DEFAULT_RULE,
  gradients = firstGradients(likelihood),
): Promise<SubspaceRecord> {
  if (hasBasis(choice)) return givenSplit(choice.basis);
  const { dimension, engine } = likelihood;
  const draw = (count: number): Promise<Batch> => likelihood.gradients(random.normal(dimension, count));
  const spectrum = await engine.asyncScope(() => growSpectrum(draw, gradients, FULL_REACH, choice));
  return splitWithWarnings(spectrum, choice, dimension, warn);
}
