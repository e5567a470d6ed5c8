// Hamiltonian Monte Carlo in the approximation's coordinates, where the target is near a standard normal.
// That normal's motion is a rotation and is solved exactly; only the rest is integrated (Shahbaba et al., 2014).

import { clamp } from "../../numerics.ts";
import { steer } from "../../smc/mixing.ts";
import { temperedGradients } from "../../smc/target.ts";
import type { Batch } from "../../wasm/batch.ts";
import { finiteOrZero } from "../../wasm/columns.ts";
import { Operation } from "../../wasm/operations.ts";
import { total } from "../../wasm/statistics.ts";
import { SETTINGS } from "../settings.ts";
import { logReference } from "../transforms/mixture.ts";
import { keepInBounds, type Move, type PlacedParticles, propose, settle, type Walk } from "./move.ts";

/** A quarter turn takes a standard normal to an independent draw. */
export const QUARTER_TURN = Math.PI / 2;

function stepsFor(size: number): number {
  return clamp(Math.round(QUARTER_TURN / size), 1, SETTINGS.hamiltonian.mostSteps);
}

/** The force that the normal leaves over. It marks the particles that are out of bounds in `isLost`. */
async function forceAt(walk: Walk, particles: PlacedParticles, position: Batch, isLost: Batch): Promise<Batch> {
  const { points, pullBack } = walk.transform.trace(particles.labels, position);
  isLost.assignWhere(keepInBounds(walk, points, particles.points), 1);
  const gradients = (await temperedGradients(walk.likelihood, walk.target, points)).sub(points);
  // Any function of the position keeps the move exact, so a gradient that is not finite may count as none.
  return finiteOrZero(pullBack(gradients).add(position));
}

/** The log density of the approximation and the momentum, up to a constant. */
function logBase({ transform }: Walk, position: Batch, mapped: Batch, momentum: Batch): Batch {
  const squares = mapped.squaredNorm();
  const normalPart = position.squaredNorm().sub(squares).add(momentum.squaredNorm());
  return logReference(squares, mapped.rows, transform.degrees).addProduct(normalPart, -0.5);
}

/** Gives a function that rotates the position and the momentum in place, by an angle for each particle. */
export function turnerOf(position: Batch, momentum: Batch, angles: Batch): () => void {
  // Three shears make a rotation, with no copy.
  const [tangents, sines] = [angles.mul(0.5).map(Operation.Tan), angles.map(Operation.Sin).mul(-1)];
  return () => void position.addProduct(momentum.addProduct(position.addProduct(momentum, tangents), sines), tangents);
}

export async function followTrajectory(
  walk: Walk,
  particles: PlacedParticles,
  size: number,
): Promise<{ acceptance: number; progress: number }> {
  const { random, transform } = walk;
  const { engine, rows, count } = particles.points;
  const start = transform.positionOf(particles);
  const [position, momentum] = [start.copy(), random.normal(rows, count)];
  const before = logBase(walk, position, particles.mapped, momentum);

  // Each particle has its own step, so that those in tight corners sometimes get a short one.
  const sizes = random
    .uniform(1, count)
    .map(Operation.Sqrt)
    .mul(1.4 * size);
  const [halfTurn, turn] = [sizes.mul(0.5), sizes].map((angles) => turnerOf(position, momentum, angles));
  const isLost = engine.batch(1, count).assign(0);
  const steps = stepsFor(size);
  for (let step = 0; step < steps; step++) {
    await engine.asyncScope(async () => {
      (step === 0 ? halfTurn : turn)();
      momentum.addProduct(await forceAt(walk, particles, position, isLost), sizes);
    });
  }
  halfTurn();

  const end = transform.coordinatesAt(particles.labels, position);
  const correction = logBase(walk, position, end.mapped, momentum).sub(before).assignWhere(isLost, -Infinity);
  const distances = position
    .sub(start)
    .squaredNorm()
    .map(Operation.Minimum, 4 * rows);
  const { accepted, acceptance } = settle(walk, particles, await propose(walk, particles, end), correction);
  return { acceptance, progress: total(accepted.map(Operation.MultiplyOrZero, distances)) / (2 * rows * count) };
}

export const hamiltonian: Move = {
  name: "hamiltonian",
  crossesModes: false,
  open(walk, particles, hints) {
    const { firstSize, firstProgress, leastProgress, acceptance: goal } = SETTINGS.hamiltonian;
    const { forgiveness, smallestSize } = SETTINGS.moves;
    let size = hints.hamiltonianSize ?? firstSize;
    let progress = Math.min(firstProgress, forgiveness * (hints.hamiltonianProgress ?? firstProgress) + leastProgress);
    const cost = (): number => stepsFor(size) * walk.likelihood.gradientCost + 1;
    return {
      cost,
      progress: () => progress,
      tuning: () => ({ hamiltonianSize: size, hamiltonianProgress: progress }),
      async step() {
        const spent = cost();
        const outcome = await followTrajectory(walk, particles, size);
        size = clamp(steer(size, outcome.acceptance, goal), smallestSize, QUARTER_TURN);
        progress = (progress + outcome.progress) / 2;
        return { cost: spent, acceptance: outcome.acceptance };
      },
    };
  },
};
