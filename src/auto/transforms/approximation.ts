// The default sampler's picture of its target: a mixture of maps on the active variables, and a standard
// normal on the rest. Moves leave it invariant, and so are accepted by how much the target exceeds it.

import type { Dense } from "../../linear-algebra.ts";
import type { Likelihood } from "../../model/likelihood.ts";
import { type Target, temperedGradients } from "../../smc/target.ts";
import { activePart } from "../../subspace/subspace.ts";
import type { Batch } from "../../wasm/batch.ts";
import { Random } from "../../wasm/random.ts";
import { thin } from "../../wasm/resampling.ts";
import { largest } from "../../wasm/statistics.ts";
import type { Sites } from "./centring.ts";
import { type Standard, standardOf } from "./diagonal.ts";
import type { Ordering } from "./fit-map.ts";
import { changesOf, type Guide, guideChange } from "./guide.ts";
import { changeOf } from "./map.ts";
import { fitMixture, type Mixture, mixtureTransform } from "./mixture.ts";
import { findModes, modesAround } from "./modes.ts";
import { withinSector } from "./sector.ts";
import { TRANSFORMS } from "./settings.ts";
import { chanceMisfit, type Scores, scoresNeeded, scoresThrough } from "./sharpen.ts";
import { onSubspace } from "./subspace.ts";
import { type Change, type Transform, through } from "./transform.ts";

/** Which transforms an approximation is to be made of. */
export interface Layout {
  /** The active directions of x. Left out, all the model's own axes. */
  readonly basis?: Dense;
  readonly isStandardised: boolean;
  /** For a hierarchy, how far each element is centred. This change comes before the others. */
  readonly sites?: Sites;
  /** For components that can be relabelled, the coordinates by which the particles have them sorted. */
  readonly key?: readonly number[];
}

/** Maps that were fitted to particles. */
export interface Maps extends Omit<Layout, "isStandardised"> {
  readonly standard?: Standard;
  readonly mixture: Mixture;
  /** A proposal with a squared length above this is refused unseen. */
  readonly bound: number;
}

/** A mixture of guides, each of which was fitted to one mode. */
export interface Guides extends Pick<Maps, "key" | "bound"> {
  readonly guides: readonly Guide[];
  readonly shares: Float64Array;
}

/** Plain data, which can be sent to a worker. */
export type Approximation = Maps | Guides;

/** The squared length past which a proposal is refused, given that of the furthest point that has mass. */
export const boundBeyond = (furthest: number): number => (1.5 * Math.sqrt(furthest) + TRANSFORMS.fitting.beyond) ** 2;

function mapsTransform(likelihood: Likelihood, maps: Maps): Transform {
  const { basis, mixture } = maps;
  const inner = mixtureTransform(mixture.maps.map(changeOf), mixture.shares, mixture.degrees);
  const mapped = basis ? onSubspace(basis, inner) : inner;
  return changesOf(likelihood, maps).reduceRight((within, change) => through(change, within), mapped);
}

function guidesTransform(likelihood: Likelihood, { guides, shares }: Guides): Transform {
  const changes = guides.map((guide) => guideChange(likelihood, guide));
  return { ...mixtureTransform(changes, shares, Infinity), watched: ({ mapped }) => [mapped] };
}

export function transformOf(likelihood: Likelihood, approximation: Approximation): Transform {
  const whole =
    "guides" in approximation ? guidesTransform(likelihood, approximation) : mapsTransform(likelihood, approximation);
  return approximation.key ? withinSector(approximation.key, whole) : whole;
}

export function inward(changes: readonly Change[], points: Batch): Batch {
  return changes.reduce((outer, change) => change.inward(outer).points, points);
}

/** Points and the gradients of the log posterior at them, as they are after some changes of variables. */
export async function scoresAt(
  likelihood: Likelihood,
  target: Target,
  points: Batch,
  changes: readonly Change[] = [],
): Promise<Scores> {
  const gradients = (await temperedGradients(likelihood, target, points)).sub(points);
  return scoresThrough(changes, { points, gradients });
}

/** Draws that show where a part of the target lies, and the part's share. */
export interface Anchor {
  readonly points: Batch;
  readonly share: number;
}

export interface ApproximationInput {
  readonly key: number;
  readonly target: Target;
  /** Equally weighted. */
  readonly points: Batch;
  readonly distinct: number;
  readonly layout: Layout;
  readonly isBlind?: boolean;
  /** Each gets maps of its own, however few of the points lie there. */
  readonly anchors?: readonly Anchor[];
  readonly orderings: readonly Ordering[];
}

/** The log posterior's gradients in the active variables, if they are to be had and likely to pay. */
async function scoresOf(
  likelihood: Likelihood,
  { key, target, points, distinct, layout: { basis } }: ApproximationInput,
  changes: readonly Change[],
): Promise<Scores | undefined> {
  const size = basis?.rows ?? points.rows;
  const isWanted = target.temperature === 1 || chanceMisfit(size, distinct) > TRANSFORMS.fitting.mostMisfit;
  const count = scoresNeeded(size, distinct);
  if (!likelihood.hasGradient || !isWanted || count > 2 * distinct) return undefined;
  const chosen = thin(new Random(likelihood.engine, key), points, count);
  const scores = await scoresAt(likelihood, target, chosen, changes);
  return { points: activePart(scores.points, basis), gradients: activePart(scores.gradients, basis) };
}

function fitApproximation(
  likelihood: Likelihood,
  input: ApproximationInput,
): Promise<{ approximation: Maps; ordering: Ordering | undefined; isFilledOut: boolean }> {
  const { engine } = likelihood;
  const { points, distinct, layout, orderings } = input;
  return engine.asyncScope(async () => {
    const { basis, sites, key } = layout;
    const standard = layout.isStandardised ? standardOf(inward(changesOf(likelihood, layout), points)) : undefined;
    const changes = changesOf(likelihood, { sites, standard });
    const activeOf = (whitened: Batch): Batch => activePart(inward(changes, whitened), basis);
    const anchors = input.anchors?.map((anchor) => ({ ...anchor, points: activeOf(anchor.points) }));
    const weights = engine.batch(1, points.count).assign(1 / points.count);
    const takeScores = (): Promise<Scores | undefined> => scoresOf(likelihood, input, changes);
    const sample = { points: activeOf(points), weights, distinct, hasCliffs: input.isBlind };
    const modes = anchors ? modesAround(anchors, sample) : findModes(sample);
    const { mixture, ...found } = await fitMixture(modes, orderings, takeScores);
    const furthest = Math.max(
      ...[input, ...(input.anchors ?? [])].map((set) => largest(set.points.squaredNorm()).value),
    );
    const bound = boundBeyond(furthest);
    return { approximation: { basis, sites, key, standard, mixture, bound }, ...found };
  });
}

export const FIT_APPROXIMATION = { name: "fitApproximation", evaluatesLittle: true, run: fitApproximation };
