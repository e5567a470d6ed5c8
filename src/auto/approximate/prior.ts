// The first particles of a path that begins at the prior.

import type { Likelihood } from "../../model/likelihood.ts";
import { sumOf } from "../../numerics.ts";
import { checkMemory } from "../../smc/memory.ts";
import type { Run, Started } from "../../smc/method.ts";
import { type Particles, type Target, temperedAt } from "../../smc/target.ts";
import { leadingAxes, wholeSpace } from "../../subspace/subspace.ts";
import { type Batch, TILE } from "../../wasm/batch.ts";
import { joinParticles } from "../../wasm/columns.ts";
import { Operation } from "../../wasm/operations.ts";
import { among } from "../../wasm/resampling.ts";
import { total } from "../../wasm/statistics.ts";
import { readsInputs } from "../../wasm/tapes.ts";
import { type Adaptation, UNADAPTED } from "../adaptation.ts";
import { dealt } from "../anneal/cross-fit.ts";
import { watchingForNaN } from "../judge/undefined.ts";
import { SETTINGS } from "../settings.ts";

/** The value that nearly all of one row shares, if there is one and few lie above it. */
export function floorOf(values: Batch): number | undefined {
  const sorted = values.read().sort();
  const rare = Math.floor(SETTINGS.start.rareShare * sorted.length);
  const median = sorted[(sorted.length - 1) >> 1];
  return median === sorted[sorted.length - 1 - rare] ? median : undefined;
}

/** `isPromising` says that something lies above the floor, or must. */
function mostDraws({ source, work }: Likelihood, particles: number, isPromising: boolean): number {
  const { callbackDraws, blindDraws, tapeWork } = SETTINGS.start;
  const tape = source.likelihoodTapes?.(false);
  if (!tape) return Math.min(callbackDraws * particles, tapeWork / work);
  return readsInputs(tape) ? Math.min(isPromising ? Infinity : blindDraws, tapeWork / work) : 0;
}

/** The particles for which a row of 0s and 1s has a 1, at most `most` of them. */
function those(isWanted: Batch, most: number, { points, tempered, slopes }: Particles): Particles[] {
  const found = total(isWanted);
  if (found === 0 || most === 0) return [];
  const select = among(isWanted, Math.min(found, most));
  return [{ points: select(points), tempered: select(tempered), slopes: select(slopes) }];
}

/**
 * A likelihood that is flat or 0 on nearly all of the prior gives tempering and gradients nothing to follow. So many
 * more draws are made, the few that rise above the floor are kept, and weights make up for the choice.
 */
async function searchFloor(
  run: Run,
  target: Target,
  first: Particles,
  floor: number,
): Promise<Particles & { logWeights: Batch }> {
  const { likelihood, random } = run;
  const { engine, dimension } = likelihood;
  const { count } = first.points;
  const isAbove = ({ slopes }: Particles): Batch => slopes.mul(-1).map(Operation.Less, -floor);
  const above = those(isAbove(first), count, first);
  let [drawn, hits] = [count, total(isAbove(first))];
  const kept = (): number => sumOf(above.map(({ points }) => points.count));
  const [blind, most] = [false, true].map((isPromising) => mostDraws(likelihood, count, isPromising));
  for (let size = count; hits < SETTINGS.start.wantedShare * count; drawn += size) {
    size = Math.max(count, Math.min(drawn, Math.floor(2 ** 16 / dimension)));
    if (drawn + size > (hits > 0 || floor === -Infinity ? most : blind)) break;
    const found = await engine.asyncScope(async () => {
      const points = random.normal(dimension, size);
      const draws = { points, ...(await temperedAt(likelihood, target, points)) };
      hits += total(isAbove(draws));
      return those(isAbove(draws), Math.floor(count / 2) - kept(), draws);
    });
    above.push(...found);
  }
  const rest = count - kept();
  const parts = [...above, ...those(isAbove(first).map(Operation.Less, 0.5), rest, first)];
  const [points, tempered, slopes] = (["points", "tempered", "slopes"] as const).map((name) =>
    dealt(joinParticles(parts.map((part) => part[name]))),
  );
  const weights = new Float64Array(count).fill((1 - hits / drawn) / rest).fill(hits / drawn / kept(), 0, kept());
  return { points, tempered, slopes, logWeights: dealt(engine.batchFrom(weights, 1).log()) };
}

/** A marginal likelihood has few dimensions, and if it is dear it gets only the particles that those need. */
function particlesFor(likelihood: Likelihood): number {
  const { particles, marginal } = SETTINGS.plan;
  if (likelihood.whole === likelihood) return particles;
  const affordable = Math.max(
    marginal.work / likelihood.work,
    marginal.perDimension * (likelihood.activeDimension + 1),
  );
  return Math.min(particles, 2 * TILE * Math.ceil(affordable / (2 * TILE)));
}

export async function startFromPrior(run: Run, target: Target): Promise<Started<Adaptation>> {
  const { likelihood, random, settings } = run;
  const { dimension } = likelihood;
  const { particles = particlesFor(likelihood) } = settings;
  checkMemory(likelihood.source, settings, particles, 1);
  const drawsFrom = async (model: Likelihood): Promise<Particles> => {
    const points = random.normal(model.dimension, particles);
    return { points, ...(await temperedAt(model, target, points)) };
  };
  // Newton's steps may overflow far from the posterior, which says nothing of the model.
  const watched = likelihood.givenActive ? likelihood.whole : likelihood;
  const { first: seen, mayIgnoreUndefined } = await watchingForNaN(watched, () => drawsFrom(watched));
  const first = watched === likelihood ? seen : await drawsFrom(likelihood);
  const found = floorOf(first.slopes);
  // A first batch of data that says nothing hides nothing, since the later batches are yet to come.
  const floor = target.end < 1 && found !== -Infinity ? undefined : found;
  const { logWeights, ...chosen } =
    floor === undefined ? { ...first, logWeights: undefined } : await searchFloor(run, target, first, floor);
  const cloud = { ...chosen, logWeights: chosen.tempered.copy() };
  const own = { ...UNADAPTED, mayIgnoreUndefined };
  if (!likelihood.givenActive) return { split: wholeSpace(dimension), cloud, logWeights, own };
  // A reduction has settled the subspace, and its normals are no components of a mixture.
  const split = leadingAxes(likelihood.activeDimension, dimension);
  return { split, cloud, logWeights, own: { ...own, frame: { ...own.frame, basis: split.basis }, exchangeable: [] } };
}
