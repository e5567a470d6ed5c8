// Independent draws from the approximation.

import type { Likelihood } from "../../model/likelihood.ts";
import type { Batch } from "../../wasm/batch.ts";
import type { Random } from "../../wasm/random.ts";
import { total } from "../../wasm/statistics.ts";
import { type Approximation, transformOf } from "../transforms/approximation.ts";
import { drawLabels } from "../transforms/mixture.ts";
import type { Coordinates, Transform, Weighed } from "../transforms/transform.ts";
import {
  acceptOrReject,
  type Move,
  type Mover,
  type Outcome,
  type PlacedParticles,
  propose,
  scaledNormals,
  type Walk,
} from "./move.ts";

/** Draws from a transform's reference. `rows` counts its mapped directions, and all of them. */
function drawCoordinates(
  random: Random,
  transform: Transform,
  rows: { mapped: number; all: number },
  count: number,
): Coordinates {
  const mapped = scaledNormals(random, rows.mapped, count, transform.degrees - 2, transform.degrees);
  return {
    mapped,
    labels: drawLabels(random, transform.shares, count),
    rest: transform.hasRest ? random.normal(rows.all, count) : undefined,
  };
}

export function drawFrom(likelihood: Likelihood, random: Random, approximation: Approximation, count: number): Weighed {
  const transform = transformOf(likelihood, approximation);
  const mapped = ("basis" in approximation && approximation.basis?.rows) || likelihood.dimension;
  return transform.place(drawCoordinates(random, transform, { mapped, all: likelihood.dimension }, count));
}

/** As many as there are particles. With `keepsRest`, only the mapped directions are drawn. */
export function drawIndependent(walk: Walk, particles: PlacedParticles, keepsRest = false): Promise<PlacedParticles> {
  const { points, mapped } = particles;
  const transform = keepsRest ? { ...walk.transform, hasRest: false } : walk.transform;
  const drawn = drawCoordinates(walk.random, transform, { mapped: mapped.rows, all: points.rows }, points.count);
  return propose(walk, particles, keepsRest ? { ...drawn, rest: points.copy() } : drawn);
}

export interface IndependentMover extends Mover {
  /** `watch` sees the proposals, which are an importance sample. */
  step(watch?: (draws: PlacedParticles) => void): Promise<Outcome>;
}

export const independent = {
  crossesModes: true,
  open(walk, particles, _, keepsRest = false): IndependentMover {
    // Progress is measured on the particles that no draw has yet replaced, for some may never be.
    const isOld: Batch = particles.logWeights.copy().assign(1);
    let progress = 1;
    return {
      cost: () => 1,
      // A guide's draws do least for the particles in its thin tails, which need moving most.
      progress: () => (walk.isOrigin ? progress ** 2 : progress),
      restart: () => void isOld.assign(1),
      tuning: () => ({}),
      async step(watch) {
        const draws = await drawIndependent(walk, particles, keepsRest);
        watch?.(draws);
        const { accepted, acceptance } = acceptOrReject(walk, particles, draws);
        progress = (total(isOld.mul(accepted)) + acceptance) / (total(isOld) + 1);
        isOld.assignWhere(accepted, 0);
        return { cost: 1, acceptance };
      },
    };
  },
} satisfies Move;
