// How the default sampler follows the subspace from stage to stage, and which coordinates it then moves in.
import type { Likelihood } from "../model/likelihood.ts";
import { clamp } from "../numerics.ts";
import { type Target, temperedGradients } from "../smc/target.ts";
import { FULL_REACH, growSpectrum, hasBasis } from "../subspace/estimate.ts";
import { chooseDimension, DEFAULT_RULE } from "../subspace/selection.ts";
import { type Spectrum, spectrumOf } from "../subspace/spectrum.ts";
import { activeBasis, givenSplit, type Split, type SubspaceChoice, splitOf, wholeSpace } from "../subspace/subspace.ts";
import type { Batch } from "../wasm/batch.ts";
import type { Random } from "../wasm/random.ts";
import { thin } from "../wasm/resampling.ts";
import { type Frame, posteriorGradients, standardise, standardOf } from "./transforms/approximation.ts";

export interface Tracked {
  /** What the data inform, by the user's rule. */
  readonly split: Split;
  readonly frame: Frame;
}

export interface Survey {
  readonly likelihood: Likelihood;
  readonly random: Random;
  readonly target: Target;
  /** Equally weighted. */
  readonly points: Batch;
  /** About how many different points a map will be fitted to. */
  readonly distinct: number;
  readonly choice: SubspaceChoice | undefined;
}

export const OWN_AXES: Frame = { isStandardised: false };

/** The maps take in weaker directions than the default rule reports, since what they leave out costs acceptance. */
const MAPPED_RULE = { tolerance: 0.1 };
/** With this share of the directions active, the model's own axes serve better: its structure is sparse in them. */
const NEARLY_ALL = 0.7;
/** A map needs this many points for each direction. */
const POINTS_PER_DIRECTION = 4;
const MOST_MAPPED = 200;
const NEGLIGIBLE = 0.005;
/** After standardising, a direction is mapped if its eigenvalue is above this. */
const STIFF = 1;

export function mostMapped(distinct: number): number {
  return clamp(Math.floor(distinct / POINTS_PER_DIRECTION), 2, MOST_MAPPED);
}

/** The directions in which the target departs most from independent normals with its means and sds. */
async function standardisedFrame(survey: Survey): Promise<Frame> {
  const { likelihood, target, distinct } = survey;
  const most = Math.ceil(mostMapped(distinct) / 2);
  const standard = standardOf(survey.points);
  const points = thin(survey.random, survey.points, 4 * most);
  const gradients = posteriorGradients(standard, points, await temperedGradients(likelihood, target, points));
  const spectrum = spectrumOf(gradients.add(standardise(standard, points)), undefined, {
    mostVectors: 2 * most,
    negligible: STIFF,
  });
  const dimension = clamp(spectrum.eigenvalues.filter((value) => value > STIFF).length, 1, most);
  return { basis: activeBasis(splitOf(spectrum, { dimension }, likelihood.dimension)), isStandardised: true };
}

function spectrumAt(survey: Survey, previous: Split): Promise<Spectrum> {
  const { likelihood, target, distinct, choice } = survey;
  const rule = choice && !hasBasis(choice) ? choice : MAPPED_RULE;
  const isInFull = choice !== undefined || (target.temperature === 1 && likelihood.hasGradient);
  const reach = isInFull ? FULL_REACH : { mostVectors: mostMapped(distinct) + 1, negligible: NEGLIGIBLE };
  const fewest = Math.min(likelihood.hasGradient ? 128 : 24, Math.max(16, survey.points.count));
  // Before the first survey every direction counts as active, which is too dear a guess for finite differences.
  const expected = likelihood.hasGradient || previous.eigenvalues.length > 0 ? previous.dimension : 0;
  const first = Math.max(fewest, 4 * Math.min(expected, reach.mostVectors));
  return growSpectrum(
    (count) => temperedGradients(likelihood, target, thin(survey.random, survey.points, count)),
    first,
    reach,
    rule,
  );
}

export async function track(survey: Survey, previous: Tracked): Promise<Tracked> {
  const { likelihood, target, distinct, choice } = survey;
  const { dimension } = likelihood;
  if (choice && hasBasis(choice)) {
    const split = givenSplit(choice.basis);
    return { split, frame: { basis: activeBasis(split), isStandardised: false } };
  }
  if (previous.frame.isStandardised && (target.temperature < 1 || !likelihood.hasGradient)) {
    return { split: wholeSpace(dimension), frame: await standardisedFrame(survey) };
  }
  const spectrum = await spectrumAt(survey, previous.split);
  const split = splitOf(spectrum, choice ?? DEFAULT_RULE, dimension);
  if (choice) return { split, frame: { basis: activeBasis(split), isStandardised: false } };

  const mapped = chooseDimension(spectrum, MAPPED_RULE, dimension);
  const most = mostMapped(distinct);
  if (mapped >= NEARLY_ALL * dimension && dimension <= most) return { split, frame: OWN_AXES };
  if (split.dimension <= most && !previous.frame.isStandardised) {
    const basis = activeBasis(splitOf(spectrum, { dimension: Math.min(mapped, most) }, dimension));
    return { split, frame: { basis, isStandardised: false } };
  }
  const isSeen = spectrum.remainder <= DEFAULT_RULE.tolerance;
  return {
    split: isSeen ? split : { ...wholeSpace(dimension), eigenvalues: split.eigenvalues, ranges: split.ranges },
    frame: await standardisedFrame(survey),
  };
}
