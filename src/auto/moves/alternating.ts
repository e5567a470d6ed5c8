// For a reduced model that keeps its normals. A trajectory moves those with the active variables held still, which
// needs only one factorisation. Then the active variables are drawn anew, with the normals held still.

import type { Evaluations } from "../../model/likelihood.ts";
import { clamp } from "../../numerics.ts";
import { steer } from "../../smc/mixing.ts";
import type { Batch } from "../../wasm/batch.ts";
import { blockRanges } from "../../wasm/columns.ts";
import { mixtureTransform } from "../transforms/mixture.ts";
import { composed } from "../transforms/transform.ts";
import { followTrajectory, stepsFor } from "./hamiltonian.ts";
import { independent } from "./independent.ts";
import { type Move, type PlacedParticles, placeParticles, type Walk } from "./move.ts";
import { MOVING } from "./settings.ts";

const STANDARD_NORMAL = mixtureTransform([composed([])], Float64Array.of(1), Infinity);

/** The factors of this many particles are held at once. */
const AT_ONCE = 128;

/** In place. Returns the share accepted, and a gradient's price. */
async function moveNormals(walk: Walk, particles: PlacedParticles, size: number): Promise<[number, number]> {
  const { points, mapped, logWeights, tempered, slopes } = particles;
  const before = tempered.copy();
  let [acceptance, price] = [0, 0];
  for (const range of blockRanges(0, points.count, AT_ONCE)) {
    const part = (batch: Batch): Batch => batch.particles(...range);
    await points.engine.asyncScope(async () => {
      const likelihood = (await walk.likelihood.givenActive?.(part(points).slice(0, mapped.rows))) as Evaluations;
      const inner = { ...walk, likelihood, transform: STANDARD_NORMAL, bound: Infinity };
      const normals = part(points).slice(mapped.rows, points.rows);
      const placed = placeParticles(inner, { points: normals, tempered: part(tempered), slopes: part(slopes) });
      const outcome = await followTrajectory(inner, placed, size, stepsFor(size, 1));
      acceptance += (outcome.acceptance * normals.count) / points.count;
      price = likelihood.gradientCost;
    });
  }
  logWeights.addProduct(tempered.sub(before), 1);
  return [acceptance, price];
}

export const alternating: Move = {
  crossesModes: true,
  open(walk, particles, hints) {
    const { firstSize, acceptance: goal } = MOVING.hamiltonian;
    const ofActive = independent.open(walk, particles, hints, true);
    let [size, cost] = [hints.normalsSize ?? firstSize, 2];
    return {
      ...ofActive,
      cost: () => cost,
      tuning: () => ({ normalsSize: size }),
      async step() {
        const [acceptance, price] = await moveNormals(walk, particles, size);
        cost = 2 + price * stepsFor(size, 1);
        size = clamp(steer(size, acceptance, goal), MOVING.moves.smallestSize, Math.PI / 2);
        return { ...(await ofActive.step()), cost };
      },
    };
  },
};
