// Independent draws from the approximation.
import type { Batch } from "../../wasm/batch.ts";
import { total } from "../../wasm/statistics.ts";
import { drawLabels } from "../transforms/mixture.ts";
import {
  type Move,
  type Mover,
  type Outcome,
  type PlacedParticles,
  propose,
  scaledNormals,
  settle,
  type Walk,
} from "./move.ts";

/** As many as there are particles. */
export function drawIndependent(walk: Walk, particles: PlacedParticles): Promise<PlacedParticles> {
  const { random, transform } = walk;
  const { rows, count } = particles.points;
  const mapped = scaledNormals(walk, particles.mapped, transform.degrees - 2, transform.degrees);
  const labels = drawLabels(random, transform.shares, count);
  return propose(walk, particles, { labels, mapped, rest: transform.hasRest ? random.normal(rows, count) : undefined });
}

export interface IndependentMover extends Mover {
  /** `watch` sees the proposals, which are an importance sample. */
  step(watch?: (draws: PlacedParticles) => void): Promise<Outcome>;
}

export const independent = {
  name: "independent",
  crossesModes: true,
  open(walk, particles): IndependentMover {
    // Progress is measured on the particles that no draw has yet replaced, for some may never be.
    const isOld: Batch = particles.excess.copy().assign(1);
    let progress = 1;
    return {
      cost: () => 1,
      progress: () => progress,
      restart: () => void isOld.assign(1),
      tuning: () => ({}),
      async step(watch) {
        const draws = await drawIndependent(walk, particles);
        watch?.(draws);
        const { accepted, acceptance } = settle(walk, particles, draws);
        progress = (total(isOld.mul(accepted)) + acceptance) / (total(isOld) + 1);
        isOld.assignWhere(accepted, 0);
        return { cost: 1, acceptance };
      },
    };
  },
} satisfies Move;
