// Measures the subspace between stages, and lays the transforms out as the plan then says.

import { clamp } from "../numerics.ts";
import type { Run } from "../smc/method.ts";
import { type Target, temperedGradients } from "../smc/target.ts";
import { FULL_REACH, growSpectrum, hasBasis } from "../subspace/estimate.ts";
import { chooseDimension, DEFAULT_RULE, type SubspaceRule } from "../subspace/selection.ts";
import { type Spectrum, spectrumOf } from "../subspace/spectrum.ts";
import {
  activeBasis,
  givenSplit,
  type SubspaceChoice,
  type SubspaceRecord,
  splitOf,
  wholeSpace,
} from "../subspace/subspace.ts";
import type { Batch } from "../wasm/batch.ts";
import { thin } from "../wasm/resampling.ts";
import type { Adaptation } from "./adaptation.ts";
import { mostMapped, planFor, type SurveyKind, surveyFor } from "./plan.ts";
import { SETTINGS } from "./settings.ts";
import { type Layout, scoresAt } from "./transforms/approximation.ts";
import { standardising, standardOf } from "./transforms/diagonal.ts";

interface Survey {
  /** What the data inform, by the user's rule. */
  readonly split: SubspaceRecord;
  readonly frame: Layout;
}

/** Equally weighted points, and their target. */
interface Sight {
  readonly target: Target;
  readonly points: Batch;
}

/** The directions in which the target departs most from independent normals with its means and sds. */
async function standardisedLayout(
  { likelihood, random }: Run,
  { target, points }: Sight,
  most: number,
): Promise<Layout> {
  const { stiff } = SETTINGS.survey;
  const change = standardising(standardOf(points));
  const scores = await scoresAt(likelihood, target, thin(random, points, 4 * most), change);
  const spectrum = spectrumOf(scores.gradients.add(scores.points), undefined, {
    mostVectors: 2 * most,
    negligible: stiff,
  });
  const dimension = clamp(spectrum.eigenvalues.filter((value) => value > stiff).length, 1, most);
  return { basis: activeBasis(splitOf(spectrum, { dimension }, likelihood.dimension)), isStandardised: true };
}

function spectrumAt(
  { likelihood, random, settings }: Run,
  { target, points }: Sight,
  previous: SubspaceRecord,
): Promise<Spectrum> {
  const { subspace: choice } = settings;
  const { mappedRule, negligible } = SETTINGS.survey;
  const isInFull = choice !== undefined || (target.temperature === 1 && likelihood.hasGradient);
  const reach = isInFull ? FULL_REACH : { mostVectors: mostMapped(points.count) + 1, negligible };
  const fewest = Math.min(likelihood.hasGradient ? 128 : 24, Math.max(16, points.count));
  // Before the first survey every direction counts as active, which is too expensive a guess for finite differences.
  const expected = likelihood.hasGradient || previous.eigenvalues.length > 0 ? previous.dimension : 0;
  return growSpectrum(
    (count) => temperedGradients(likelihood, target, thin(random, points, count)),
    Math.max(fewest, 4 * Math.min(expected, reach.mostVectors)),
    reach,
    choice && !hasBasis(choice) ? choice : mappedRule,
  );
}

const onBasisOf = (split: SubspaceRecord): Layout => ({ basis: activeBasis(split), isStandardised: false });

async function fromSpectrum(run: Run, sight: Sight, previous: Survey): Promise<Survey> {
  const { dimension } = run.likelihood;
  const rule = run.settings.subspace as SubspaceRule | undefined;
  const spectrum = await spectrumAt(run, sight, previous.split);
  const split = splitOf(spectrum, rule ?? DEFAULT_RULE, dimension);
  if (rule) return { split, frame: onBasisOf(split) };
  const { regime, mapped } = planFor({
    dimension,
    particles: sight.points.count,
    directions: {
      informed: split.dimension,
      worthMapping: chooseDimension(spectrum, SETTINGS.survey.mappedRule, dimension),
    },
    wasStandardised: previous.frame.isStandardised,
  });
  if (regime === "own-axes") return { split, frame: { isStandardised: false } };
  if (regime === "active-subspace")
    return { split, frame: onBasisOf(splitOf(spectrum, { dimension: mapped }, dimension)) };
  const isSeen = spectrum.remainder <= DEFAULT_RULE.tolerance;
  return {
    split: isSeen ? split : { ...wholeSpace(dimension), eigenvalues: split.eigenvalues, ranges: split.ranges },
    frame: await standardisedLayout(run, sight, mapped),
  };
}

const SURVEYS: Record<Exclude<SurveyKind, "none">, typeof fromSpectrum> = {
  spectrum: fromSpectrum,
  async given({ settings }) {
    const split = givenSplit((settings.subspace as Exclude<SubspaceChoice, SubspaceRule>).basis);
    return { split, frame: onBasisOf(split) };
  },
  async stiffness(run, sight) {
    const { dimension } = run.likelihood;
    const { mapped } = planFor({ dimension, particles: sight.points.count, wasStandardised: true });
    return { split: wholeSpace(dimension), frame: await standardisedLayout(run, sight, mapped) };
  },
};

export async function survey(
  run: Run,
  sight: Sight,
  split: SubspaceRecord,
  own: Adaptation,
): Promise<{ split: SubspaceRecord; own: Adaptation }> {
  const { likelihood, settings } = run;
  const credit = own.credit + SETTINGS.survey.differencesShare * own.cost * sight.points.count;
  const { kind } = surveyFor({
    ...own,
    credit,
    dimension: likelihood.dimension,
    particles: sight.points.count,
    temperature: sight.target.temperature,
    differencesCost: likelihood.hasGradient ? undefined : likelihood.gradientCost,
    activeDimension: split.dimension,
    hasGivenBasis: settings.subspace !== undefined && hasBasis(settings.subspace),
  });
  if (kind === "none") return { split, own: { ...own, credit } };
  const before = likelihood.tally.likelihood;
  const found = await likelihood.engine.asyncScope(() => SURVEYS[kind](run, sight, { split, frame: own.frame }));
  const left = Math.min(0, credit) - (likelihood.tally.likelihood - before);
  return { split: found.split, own: { ...own, frame: found.frame, credit: left } };
}
