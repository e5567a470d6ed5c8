// Measures the subspace between stages, and lays the transforms out as the plan then says.

import { type Dense, rowsOf } from "../../linear-algebra.ts";
import { clamp } from "../../numerics.ts";
import type { Run } from "../../smc/method.ts";
import { type Target, temperedGradients } from "../../smc/target.ts";
import { FULL_REACH, growSpectrum, hasBasis } from "../../subspace/estimate.ts";
import { reportOf } from "../../subspace/report.ts";
import { chooseDimension, DEFAULT_RULE, type SubspaceRule } from "../../subspace/selection.ts";
import { type Spectrum, spectrumOf } from "../../subspace/spectrum.ts";
import {
  activeBasis,
  givenSplit,
  replaceActive,
  type SubspaceChoice,
  type SubspaceRecord,
  splitOf,
  wholeSpace,
} from "../../subspace/subspace.ts";
import type { Batch } from "../../wasm/batch.ts";
import { thin } from "../../wasm/resampling.ts";
import { means } from "../../wasm/statistics.ts";
import type { Adaptation } from "../adaptation.ts";
import { UNADAPTED } from "../adaptation.ts";
import { SETTINGS } from "../settings.ts";
import { inward, type Layout, scoresAt } from "../transforms/approximation.ts";
import { fitSites, gainOf, heated, type Sites } from "../transforms/centring.ts";
import { standardising, standardOf } from "../transforms/diagonal.ts";
import { changesOf } from "../transforms/guide.ts";
import { TRANSFORMS } from "../transforms/settings.ts";
import type { Change } from "../transforms/transform.ts";
import { mostMapped, planFor, type SurveyKind, surveyFor } from "./plan.ts";

interface Survey {
  /** What the data inform, by the user's rule. */
  readonly split: SubspaceRecord;
  readonly frame: Layout;
}

/** Equally weighted points, and their target. */
export interface Sight {
  readonly target: Target;
  /** As the moves take them. */
  readonly points: Batch;
  /** The changes of variables that come before the subspace. */
  readonly changes: readonly Change[];
}

/** The directions in which the target departs most from independent normals with its means and sds. */
async function standardisedLayout(
  { likelihood, random }: Run,
  { target, points, changes }: Sight,
  most: number,
): Promise<Layout> {
  const { stiff } = SETTINGS.survey;
  const all = [...changes, standardising(standardOf(inward(changes, points)))];
  const scores = await scoresAt(likelihood, target, thin(random, points, 4 * most), all);
  const spectrum = spectrumOf(scores.gradients.add(scores.points), undefined, {
    mostVectors: 2 * most,
    negligible: stiff,
  });
  const dimension = clamp(spectrum.eigenvalues.filter((value) => value > stiff).length, 1, most);
  return { basis: activeBasis(splitOf(spectrum, { dimension }, likelihood.dimension)), isStandardised: true };
}

/** `expected` is about how many directions there will be. */
function spectrumAt(
  { likelihood, random, settings }: Run,
  { target, points, changes }: Sight,
  expected: number,
): Promise<Spectrum> {
  const { subspace: choice } = settings;
  const { mappedRule, negligible } = SETTINGS.survey;
  const isInFull = choice !== undefined || (target.temperature === 1 && likelihood.hasGradient && changes.length === 0);
  const reach = isInFull ? FULL_REACH : { mostVectors: mostMapped(points.count) + 1, negligible };
  const fewest = Math.min(likelihood.hasGradient ? 128 : 24, Math.max(16, points.count));
  const gradientsAt = async (chosen: Batch): Promise<Batch> => {
    if (changes.length === 0) return temperedGradients(likelihood, target, chosen);
    const scores = await scoresAt(likelihood, target, chosen, changes);
    return scores.gradients.add(scores.points);
  };
  return growSpectrum(
    (count) => gradientsAt(thin(random, points, count)),
    Math.max(fewest, 4 * Math.min(expected, reach.mostVectors)),
    reach,
    choice && !hasBasis(choice) ? choice : mappedRule,
  );
}

/** Before the first survey every direction counts as active, which is too expensive a guess for finite differences. */
function expectedOf({ likelihood }: Run, split: SubspaceRecord): number {
  return likelihood.hasGradient || split.eigenvalues.length > 0 ? split.dimension : 0;
}

const onBasisOf = (split: SubspaceRecord): Layout => ({ basis: activeBasis(split), isStandardised: false });

/**
 * Whether some coordinate departs from the prior outside a basis. Gradients miss what a likelihood does by steps and
 * cliffs, as at a changepoint or the edge of its support.
 */
function departsOutside(basis: Dense | undefined, points: Batch): boolean {
  if (!basis) return false;
  const outside = replaceActive(points.copy(), basis, points.engine.batch(basis.rows, points.count).assign(0));
  const [shifts, squares] = [means(outside), means(outside, undefined, outside)];
  const room = shifts.map(() => 1);
  for (const vector of rowsOf(basis))
    vector.forEach((entry, row) => {
      room[row] -= entry ** 2;
    });
  const limit =
    SETTINGS.survey.blindDivergence + (SETTINGS.survey.blindChance * Math.log(2 * points.rows)) / points.count;
  return room.some((variance, row) => {
    const divergence = (squares[row] / variance - 1 - Math.log((squares[row] - shifts[row] ** 2) / variance)) / 2;
    return variance > 0.1 && divergence > limit;
  });
}

async function fromSpectrum(
  run: Run,
  sight: Sight,
  previous: Survey,
  own: Adaptation,
): Promise<Survey & { isBlind?: boolean }> {
  const { dimension } = run.likelihood;
  const rule = run.settings.subspace as SubspaceRule | undefined;
  const expected = sight.changes.length > 0 ? (previous.frame.basis?.rows ?? 0) : expectedOf(run, previous.split);
  const spectrum = await spectrumAt(run, sight, expected);
  const split = splitOf(spectrum, rule ?? DEFAULT_RULE, dimension);
  if (rule) return { split, frame: onBasisOf(split) };
  const worthMapping = chooseDimension(spectrum, SETTINGS.survey.mappedRule, dimension);
  const leading = (size: number): Layout => onBasisOf(splitOf(spectrum, { dimension: size }, dimension));
  const isComplete = spectrum.remainder <= SETTINGS.survey.mappedRule.tolerance;
  const isBlind =
    own.isBlind || (isComplete && departsOutside(leading(worthMapping).basis, inward(sight.changes, sight.points)));
  const { regime, mapped } = planFor({
    dimension,
    particles: sight.points.count,
    directions: { informed: split.dimension, worthMapping },
    wasStandardised: previous.frame.isStandardised && sight.changes.length === 0,
    isBlind,
    hasAnchors: own.anchors !== undefined,
  });
  if (regime === "own-axes") return { split, isBlind, frame: { isStandardised: false } };
  if (regime === "active-subspace") return { split, isBlind, frame: leading(mapped) };
  return { split: reportOf(spectrum, dimension), isBlind, frame: await standardisedLayout(run, sight, mapped) };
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

/** How far to centre a hierarchy's elements, unless the non-centred form fits the points better. */
async function sitesFor(run: Run, target: Target, points: Batch, own: Adaptation): Promise<Sites | undefined> {
  const { likelihood, random } = run;
  const chosen = thin(random, points, TRANSFORMS.centring.gradients);
  const sites = fitSites(likelihood, target.temperature, await scoresAt(likelihood, target, chosen));
  const isSettled = own.frame.sites && target.temperature < 1 && own.stage % SETTINGS.plan.surveyPeriod !== 0;
  return isSettled || gainOf(likelihood, sites, points) > TRANSFORMS.maps.leastGain ? sites : undefined;
}

/** The subspace to report, where the moves have theirs in other coordinates. */
export async function reportedSubspace(
  run: Run,
  target: Target,
  points: Batch,
  previous: SubspaceRecord,
): Promise<SubspaceRecord> {
  const spectrum = await spectrumAt(run, { target, points, changes: [] }, expectedOf(run, previous));
  return reportOf(spectrum, run.likelihood.dimension);
}

/** It leaves `split` alone if the points are centred or sorted, since the spectrum is then not the model's own. */
export async function survey(
  run: Run,
  target: Target,
  points: Batch,
  split: SubspaceRecord,
  own: Adaptation,
): Promise<{ split: SubspaceRecord; own: Adaptation }> {
  const { likelihood, settings } = run;
  // A reduction has settled which directions are active.
  if (likelihood.whole !== likelihood) return { split, own };
  const { engine, source, hasGradient, tally } = likelihood;
  const before = tally.likelihood;
  const credit = own.credit + SETTINGS.survey.differencesShare * own.cost * points.count;
  const isRefitted = !settings.subspace && (hasGradient || credit >= 0) && source.structure.hierarchy;
  const sites = isRefitted
    ? await engine.asyncScope(() => sitesFor(run, target, points, own))
    : own.frame.sites && heated(own.frame.sites, target.temperature);
  // What was learnt of the subspace in one form says nothing of the other.
  const isNewForm = Boolean(sites) !== Boolean(own.frame.sites);
  const frame = isNewForm ? UNADAPTED.frame : own.frame;
  const kind = surveyFor({
    ...own,
    frame,
    cost: isNewForm ? 0 : own.cost,
    credit,
    dimension: likelihood.dimension,
    particles: points.count,
    temperature: target.temperature,
    differencesCost: hasGradient ? undefined : likelihood.gradientCost,
    activeDimension: split.dimension,
    hasGivenBasis: settings.subspace !== undefined && hasBasis(settings.subspace),
    hasAnchors: own.anchors !== undefined,
  });
  const sight = { target, points, changes: changesOf(likelihood, { sites }) };
  const found: Survey & { isBlind?: boolean } =
    kind === "none"
      ? { split, frame }
      : await engine.asyncScope(() => SURVEYS[kind](run, sight, { split, frame }, own));
  const spent = tally.likelihood - before;
  const { key } = own.frame;
  return {
    split: sites || key ? split : found.split,
    own: {
      ...own,
      frame: { ...found.frame, sites, key },
      isBlind: found.isBlind ?? own.isBlind,
      credit: kind === "none" && !isRefitted ? credit : Math.min(0, credit) - spent,
    },
  };
}
