// A Crank–Nicolson step, given the t's scale (Kamatani, 2018). It is reversible with respect to the approximation.

import { clamp } from "../../numerics.ts";
import { steer } from "../../smc/mixing.ts";
import type { Batch } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import { means } from "../../wasm/statistics.ts";
import { acceptOrReject, type Move, type PlacedParticles, propose, scaledNormals, type Walk } from "./move.ts";
import { MOVING } from "./settings.ts";

/** The size is from 0 to 1. */
export async function stepLocally(
  walk: Walk,
  particles: PlacedParticles,
  size: number,
): Promise<{ acceptance: number; progress: number }> {
  const { random, transform } = walk;
  const { mapped, points, labels, rest: oldRest } = particles;
  // Each particle has its own size, so that those in tight corners sometimes get a short step.
  const squares = random.uniform(1, points.count).mul(size ** 2);
  const kept = squares.map(Operation.MultiplyAdd, -1, 1).map(Operation.Sqrt);
  const stepFrom = (from: Batch, noise: Batch): Batch => noise.mul(squares.map(Operation.Sqrt)).addProduct(from, kept);
  const sums = mapped.squaredNorm().add(transform.degrees - 2);
  const noise = scaledNormals(random, mapped.rows, points.count, sums, transform.degrees + mapped.rows);
  // The normals of a reduced model have trajectories of their own.
  const keepsRest = walk.likelihood.givenActive;
  const rest = keepsRest ? points.copy() : oldRest && stepFrom(oldRest, random.normal(points.rows, points.count));
  const proposed = await propose(walk, particles, { labels, mapped: stepFrom(mapped, noise), rest });
  const { accepted, acceptance } = acceptOrReject(walk, particles, proposed);
  return { acceptance, progress: acceptance - means(kept.mul(accepted))[0] };
}

export const local: Move = {
  crossesModes: false,
  open(walk, particles, hints) {
    const { firstSize, firstProgress, leastProgress, acceptance: goal } = MOVING.local;
    const { smallestSize } = MOVING.moves;
    let size = hints.localSize ?? firstSize;
    let progress = Math.min(firstProgress, (hints.localProgress ?? firstProgress) + leastProgress);
    return {
      cost: () => 1,
      // Guides serve many directions, where a short blind step gains nothing on a trajectory.
      progress: () => (walk.isOrigin ? 0 : progress),
      tuning: () => ({ localSize: size, localProgress: progress }),
      async step() {
        const outcome = await stepLocally(walk, particles, size);
        size = clamp(steer(size, outcome.acceptance, goal), smallestSize, 1);
        progress = (progress + 3 * outcome.progress) / 4;
        return { cost: 1, acceptance: outcome.acceptance };
      },
    };
  },
};
