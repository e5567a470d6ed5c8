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
import { SETTINGS } from "../settings.ts";
import { centring, type Sites } from "./centring.ts";
import { type Standard, standardising, standardOf } from "./diagonal.ts";
import type { Ordering } from "./fit-map.ts";
import { onSubspace } from "./low-rank.ts";
import { fitMixture, type Mixture, mixtureTransform } from "./mixture.ts";
import { findModes, modesAround } from "./modes.ts";
import { withinSector } from "./sector.ts";
import { chanceMisfit, type Scores, scoresNeeded } from "./sharpen.ts";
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

/** The fitted transforms as plain data, which can be sent to a worker. */
export interface Approximation extends Omit<Layout, "isStandardised"> {
  readonly standard?: Standard;
  readonly mixture: Mixture;
  /** A proposal with a squared length above this is refused unseen. */
  readonly bound: number;
}

/** The squared length past which a proposal is refused, given that of the furthest point that has mass. */
export const boundBeyond = (furthest: number): number => (1.5 * Math.sqrt(furthest) + SETTINGS.fitting.beyond) ** 2;

/** The changes of variables that come before the maps, outermost first. An older model file cannot be centred. */
export function changesOf(
  likelihood: Likelihood,
  { sites, standard }: Pick<Approximation, "sites" | "standard">,
): Change[] {
  return [
    ...(sites && likelihood.source.structure.hierarchy ? [centring(likelihood, sites)] : []),
    ...(standard ? [standardising(standard)] : []),
  ];
}

export function transformOf(likelihood: Likelihood, approximation: Approximation): Transform {
  const { basis, mixture, key } = approximation;
  const mapped = basis ? onSubspace(basis, mixtureTransform(mixture)) : mixtureTransform(mixture);
  const whole = changesOf(likelihood, approximation).reduceRight((inner, change) => through(change, inner), mapped);
  return key ? withinSector(key, whole) : whole;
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

export function scoresThrough(changes: readonly Change[], scores: Scores): Scores {
  return changes.reduce((outer, change) => {
    const inner = change.inward(outer.points).points;
    return { points: inner, gradients: change.pullBack(inner, outer.gradients) };
  }, scores);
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
  const isWanted = target.temperature === 1 || chanceMisfit(size, distinct) > SETTINGS.fitting.harmlessMisfit;
  const count = scoresNeeded(size, distinct);
  if (!likelihood.hasGradient || !isWanted || count > 2 * distinct) return undefined;
  const chosen = thin(new Random(likelihood.engine, key), points, count);
  const scores = await scoresAt(likelihood, target, chosen, changes);
  return { points: activePart(scores.points, basis), gradients: activePart(scores.gradients, basis) };
}

function fitApproximation(
  likelihood: Likelihood,
  input: ApproximationInput,
): Promise<{ approximation: Approximation; ordering: Ordering | undefined; isFilledOut: boolean }> {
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
