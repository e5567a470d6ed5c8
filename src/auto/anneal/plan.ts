// The default sampler's decisions, as functions of what it has measured. They evaluate nothing and draw nothing.

import { clamp } from "../../numerics.ts";
import { TILE } from "../../wasm/batch.ts";
import { SETTINGS } from "../settings.ts";
import type { Layout } from "../transforms/approximation.ts";
import { ORDERINGS, type Ordering } from "../transforms/fit-map.ts";
import { TRANSFORMS } from "../transforms/settings.ts";

export interface Measures {
  readonly dimension: number;
  /** The user's number of particles, if there is one. */
  readonly particles?: number;
  /** What the spectrum says, once there is one: the directions that the fit reports, and those worth a map. */
  readonly directions?: { readonly informed: number; readonly worthMapping: number };
  /** Whether an earlier stage found too many directions to map. */
  readonly wasStandardised?: boolean;
  /** Whether the data inform directions that the gradients do not show. */
  readonly isBlind?: boolean;
  /** Whether a search has found a part of the posterior that may hold too few particles to show its directions. */
  readonly hasAnchors?: boolean;
}

export type Regime =
  /** Maps on all of the model's own axes. */
  | "own-axes"
  /** Maps on the leading directions of the spectrum, and the prior on the rest. */
  | "active-subspace"
  /** Every coordinate shifted and scaled, and maps on the directions that are still stiff. */
  | "standardised";

export interface Plan {
  readonly regime: Regime;
  /** How many directions have maps; when standardised, at most. */
  readonly mapped: number;
}

/** The two halves of a population. Fewer than two tiles cannot be divided, and are fitted to themselves. */
export function halvesOf(count: number): [number, number][] {
  const middle = TILE * Math.round(count / (2 * TILE));
  return count < 2 * TILE
    ? [[0, count]]
    : [
        [0, middle],
        [middle, count],
      ];
}

/** About how many different points an approximation is fitted to. */
export function distinctInHalf(count: number, ess: number): number {
  const { efficiency, mostFitted } = TRANSFORMS.fitting;
  return (efficiency * ess * Math.min(mostFitted, count / halvesOf(count).length)) / count;
}

/** The most directions that a population of this size can fit maps to. */
export function mostMapped(particles: number): number {
  const { pointsPerDirection, mostMapped: most } = TRANSFORMS.fitting;
  return clamp(Math.floor(distinctInHalf(particles, particles / 2) / pointsPerDirection), 2, most);
}

export function planFor({
  dimension,
  particles = SETTINGS.plan.particles,
  directions,
  wasStandardised,
  isBlind,
  hasAnchors,
}: Measures): Plan {
  const most = mostMapped(particles);
  const standardised: Plan = { regime: "standardised", mapped: Math.ceil(most / 2) };
  const ownAxes: Plan = { regime: "own-axes", mapped: dimension };
  const isNearlyAll = directions && directions.worthMapping >= SETTINGS.plan.nearlyAll * dimension;
  if ((isNearlyAll || isBlind || hasAnchors) && dimension <= most) return ownAxes;
  if (isBlind || wasStandardised) return standardised;
  if (!directions) return ownAxes;
  if (directions.informed > most) return standardised;
  return { regime: "active-subspace", mapped: Math.min(directions.worthMapping, most) };
}

/** As in `Adaptation`. */
interface History {
  readonly frame: Layout;
  readonly cost: number;
  readonly stage: number;
}

export interface SurveyMeasures extends History {
  readonly credit: number;
  readonly dimension: number;
  readonly particles: number;
  readonly temperature: number;
  /** Undefined where the gradient has a formula; otherwise its price in evaluations. */
  readonly differencesCost: number | undefined;
  /** By the last survey. */
  readonly activeDimension: number;
  readonly hasGivenBasis: boolean;
  readonly hasAnchors?: boolean;
}

export type SurveyKind =
  /** The last survey stands. */
  | "none"
  /** The user's basis stands. */
  | "given"
  /** Only the stiff directions of the standardised coordinates are sought. */
  | "stiffness"
  /** The whole spectrum is taken, and the plan is made again. */
  | "spectrum";

/** How much of the subspace is measured before a sweep of moves. */
export function surveyFor(measures: SurveyMeasures): SurveyKind {
  const { dimension, particles, temperature, differencesCost, activeDimension, frame } = measures;
  const isAllMapped = frame.basis === undefined && measures.cost > 0 && dimension <= mostMapped(particles);
  // The fit reports the last subspace, so that is taken by finite differences too if it costs about one move.
  const isAffordable =
    differencesCost === undefined || (temperature === 1 && 4 * activeDimension * differencesCost <= particles);
  if (!isAffordable && measures.credit < 0 && !measures.hasAnchors) return "none";
  if (isAllMapped && (!isAffordable || (temperature < 1 && measures.stage % SETTINGS.plan.surveyPeriod !== 0))) {
    return "none";
  }
  if (measures.hasGivenBasis) return "given";
  if (
    frame.isStandardised &&
    !(frame.sites && measures.stage % SETTINGS.plan.surveyPeriod === 0) &&
    (temperature < 1 || differencesCost !== undefined)
  ) {
    return "stiffness";
  }
  return "spectrum";
}

export function allOrderings({ basis }: Layout): Ordering[] {
  return ORDERINGS.filter((ordering) => !basis || ordering !== "written");
}

/** The orderings that compete when maps are next fitted: all of them if that may pay, or else the last winners. */
export function orderingsFor(
  dimension: number,
  { frame, cost, stage, orderings }: History & { readonly orderings: readonly Ordering[] },
  isBehind: boolean,
): readonly Ordering[] {
  const { cheapMoves, quickToFit } = SETTINGS.plan;
  const isDue = isBehind || (cost > cheapMoves && ((frame.basis?.rows ?? dimension) <= quickToFit || stage % 3 === 0));
  return isDue ? allOrderings(frame) : orderings;
}
