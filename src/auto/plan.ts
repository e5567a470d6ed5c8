// The default sampler's decisions, as functions of what it has measured. They evaluate nothing and draw nothing.

import { clamp } from "../numerics.ts";
import type { Settings } from "../smc/settings.ts";
import { TILE } from "../wasm/batch.ts";
import type { Adaptation } from "./adaptation.ts";
import { MOVES } from "./moves/portfolio.ts";
import { SETTINGS } from "./settings.ts";
import type { Layout } from "./transforms/approximation.ts";
import { ORDERINGS, type Ordering } from "./transforms/fit-map.ts";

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
  /** Whether scouts have found a part of the posterior that may hold too few particles to show its directions. */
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
  readonly particles: number;
  readonly regime: Regime;
  readonly reason: string;
  /** How many directions have maps; when standardised, at most. */
  readonly mapped: number;
  readonly moves: readonly string[];
}

/** Where the halves of a population meet. Fewer than two tiles cannot be divided, and are fitted to themselves. */
export function middleOf(count: number): number {
  return count < 2 * TILE ? 0 : TILE * Math.round(count / (2 * TILE));
}

/** About how many different points an approximation is fitted to. */
export function distinctInHalf(count: number, ess: number): number {
  const { efficiency, mostFitted } = SETTINGS.fitting;
  return (efficiency * ess * Math.min(mostFitted, middleOf(count) > 0 ? count / 2 : count)) / count;
}

/** The most directions that a population of this size can fit maps to. */
export function mostMapped(particles: number): number {
  const { pointsPerDirection, mostMapped: most } = SETTINGS.plan;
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
  const plan = (regime: Regime, mapped: number, reason: string): Plan => ({
    particles,
    regime,
    reason,
    mapped,
    moves: MOVES.map(({ name }) => name),
  });
  const standardised = (reason: string): Plan => plan("standardised", Math.ceil(most / 2), reason);
  const isNearlyAll = directions && directions.worthMapping >= SETTINGS.plan.nearlyAll * dimension;
  if (isNearlyAll && dimension <= most) return plan("own-axes", dimension, "the data inform nearly every direction");
  if ((isBlind || hasAnchors) && dimension <= most) return plan("own-axes", dimension, "the gradients miss directions");
  if (isBlind) return standardised("the gradients miss directions, and there are too many to map");
  if (wasStandardised) return standardised("the data informed too many directions before");
  if (!directions) return plan("own-axes", dimension, "no gradient has been taken");
  if (directions.informed > most) return standardised("the data inform too many directions to map");
  return plan("active-subspace", Math.min(directions.worthMapping, most), "the data inform few directions");
}

/** Options that speak of the path from the prior, or of the moves on it, keep the run on that path. */
export function mayTakeShortPath(settings: Settings, dimension: number, hasGradient: boolean): boolean {
  const { schedule, moves, subspace, resampleThreshold } = settings;
  const isFree = [schedule.batchSize, schedule.temperatures, moves, subspace].every((given) => given === undefined);
  return (
    isFree && schedule.ess === 0.5 && resampleThreshold === 0.5 && hasGradient && dimension > SETTINGS.short.fewInformed
  );
}

export interface PilotMeasures extends Pick<Measures, "dimension" | "particles"> {
  /** Between the guide and the posterior, both ways. A path's length is about its root. */
  readonly divergence: number;
  /** Whether the chains agreed on one place, and saw no other that matters. */
  readonly isAlone: boolean;
}

/** Undefined if the pilot saw signs of several modes, and the path from the prior is within reach. */
export function shortPathFor({
  dimension,
  particles,
  divergence,
  isAlone,
}: PilotMeasures): { particles: number; stageCost: number } | undefined {
  const {
    particles: { perLength, fewest, most },
    pathGradients,
    stageCost,
  } = SETTINGS.short;
  if (!isAlone && dimension <= mostMapped(SETTINGS.plan.particles)) return undefined;
  const length = Math.sqrt(clamp(divergence || 0, 1, 1e6));
  const count = particles ?? clamp(2 * TILE * Math.ceil((perLength * length) / (2 * TILE)), fewest, most);
  return {
    particles: count,
    stageCost: clamp(pathGradients / (Math.min(count, most) * length), stageCost.least, stageCost.most),
  };
}

export interface SurveyMeasures extends Pick<Adaptation, "frame" | "cost" | "credit" | "stage"> {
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
export function surveyFor(measures: SurveyMeasures): { kind: SurveyKind; reason: string } {
  const { dimension, particles, temperature, differencesCost, activeDimension, frame } = measures;
  const isAllMapped = frame.basis === undefined && measures.cost > 0 && dimension <= mostMapped(particles);
  // The fit reports the last subspace, so that is taken by finite differences too if it costs about one move.
  const isAffordable =
    differencesCost === undefined || (temperature === 1 && 4 * activeDimension * differencesCost <= particles);
  if (!isAffordable && measures.credit < 0 && !measures.hasAnchors)
    return { kind: "none", reason: "finite differences have had their share" };
  if (isAllMapped && (!isAffordable || (temperature < 1 && measures.stage % SETTINGS.plan.surveyPeriod !== 0))) {
    return { kind: "none", reason: "every direction is mapped" };
  }
  if (measures.hasGivenBasis) return { kind: "given", reason: "the user gave a basis" };
  if (
    frame.isStandardised &&
    !(frame.sites && measures.stage % SETTINGS.plan.surveyPeriod === 0) &&
    (temperature < 1 || differencesCost !== undefined)
  ) {
    return { kind: "stiffness", reason: "the data inform too many directions to list" };
  }
  return { kind: "spectrum", reason: "the subspace may have changed" };
}

export function allOrderings({ basis }: Layout): Ordering[] {
  return ORDERINGS.filter((ordering) => !basis || ordering !== "written");
}

/** The orderings that compete when maps are next fitted: all of them if that may pay, or else the last winners. */
export function orderingsFor(
  dimension: number,
  { frame, cost, stage, orderings }: Adaptation,
  isBehind: boolean,
): readonly Ordering[] {
  const { cheapMoves, quickToFit } = SETTINGS.plan;
  const isDue = isBehind || (cost > cheapMoves && ((frame.basis?.rows ?? dimension) <= quickToFit || stage % 3 === 0));
  return isDue ? allOrderings(frame) : orderings;
}
