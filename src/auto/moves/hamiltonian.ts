// Hamiltonian Monte Carlo in the approximation's coordinates, where the target is near a standard normal.
// That normal's motion is a rotation and is solved exactly; only the rest is integrated (Shahbaba et al., 2014).

import { clamp } from "../../numerics.ts";
import { correlationWith, probesOf, steer } from "../../smc/mixing.ts";
import { temperedGradients } from "../../smc/target.ts";
import type { Batch } from "../../wasm/batch.ts";
import { isFinitePoint } from "../../wasm/columns.ts";
import { Operation } from "../../wasm/operations.ts";
import { total } from "../../wasm/statistics.ts";
import { logReference } from "../transforms/mixture.ts";
import { acceptOrReject, keepInBounds, type Move, type PlacedParticles, propose, type Walk } from "./move.ts";
import { MOVING } from "./settings.ts";

/** A quarter turn takes a standard normal to an independent draw. */
const QUARTER_TURN = Math.PI / 2;

/** For a trajectory of `length` quarter turns. */
export const stepsFor = (size: number, length: number, most: number = MOVING.hamiltonian.mostSteps): number =>
  clamp(Math.round((length * QUARTER_TURN) / size), 1, most);

/** The force that the normal leaves over. It marks the particles that are out of bounds in `isLost`. */
async function forceAt(walk: Walk, particles: PlacedParticles, position: Batch, isLost: Batch): Promise<Batch> {
  const { likelihood, target, transform, isOrigin } = walk;
  const { points, pullBack } = transform.trace(particles.labels, position);
  isLost.assignWhere(keepInBounds(walk, points, particles.points), 1);
  const gradients = await (isOrigin ? likelihood.gradients(points) : temperedGradients(likelihood, target, points));
  const force = pullBack(gradients.compute(Operation.Subtract, points.rows, gradients, points));
  force.compute(Operation.Add, force.rows, force, position);
  // Any function of the position keeps the move exact, so a gradient that is not finite may count as none.
  const factors = isFinitePoint(force).mul(isOrigin ? target.temperature : 1);
  return force.compute(Operation.MultiplyOrZero, force.rows, factors, force);
}

/** The log density of the approximation and the momentum, up to a constant. */
function logBase({ transform }: Walk, position: Batch, mapped: Batch, momentum: Batch): Batch {
  const squares = mapped.squaredNorm();
  const normalPart = position.squaredNorm().sub(squares).add(momentum.squaredNorm());
  return logReference(squares, mapped.rows, transform.degrees).addProduct(normalPart, -0.5);
}

/** Gives a function that rotates the position and the momentum in place, by an angle for each particle. */
function turnerOf(position: Batch, momentum: Batch, angles: Batch): () => void {
  // Three shears make a rotation, with no copy.
  const [tangents, sines] = [angles.mul(0.5).map(Operation.Tan), angles.map(Operation.Sin).mul(-1)];
  return () => void position.addProduct(momentum.addProduct(position.addProduct(momentum, tangents), sines), tangents);
}

/** `size` is the mean step, for all the particles or for each. */
export async function followTrajectory(
  walk: Walk,
  particles: PlacedParticles,
  size: Batch | number,
  steps: number,
): Promise<{ accepted: Batch; acceptance: number; progress: number }> {
  const { random, transform } = walk;
  const { engine, rows, count } = particles.points;
  const start = transform.positionOf(particles);
  const [position, momentum] = [start.copy(), random.normal(rows, count)];
  const before = logBase(walk, position, particles.mapped, momentum);

  // Steps differ among the particles, so that those in tight corners sometimes get a short one.
  const sizes = random.uniform(1, count).map(Operation.Sqrt).mul(1.4).mul(size);
  const [halfTurn, turn] = [sizes.mul(0.5), sizes].map((angles) => turnerOf(position, momentum, angles));
  const isLost = engine.batch(1, count).assign(0);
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
    .map(Operation.Minimum, 2 * rows);
  const outcome = acceptOrReject(walk, particles, await propose(walk, particles, end), correction);
  return {
    ...outcome,
    progress: total(outcome.accepted.map(Operation.MultiplyOrZero, distances)) / (2 * rows * count),
  };
}

/** Call it before a trajectory, and its result after. Trajectories lengthen while they leave a coordinate near its start. */
export function lengthTuner({ transform }: Walk, particles: PlacedParticles): (length: number) => number {
  const { correlation, longest } = MOVING.hamiltonian;
  const probes = (): Batch => probesOf([transform.positionOf(particles)], particles.logWeights);
  const since = correlationWith(probes());
  return (length) => clamp(length * Math.exp(since(probes()) - correlation), 1, longest);
}

export const hamiltonian: Move = {
  crossesModes: false,
  open(walk, particles, hints) {
    const { firstSize, firstProgress, leastProgress, acceptance: goal } = MOVING.hamiltonian;
    const { smallestSize } = MOVING.moves;
    let { hamiltonianSize: size = firstSize, hamiltonianLength: length = 1 } = hints;
    let progress = Math.min(firstProgress, (hints.hamiltonianProgress ?? firstProgress) + leastProgress);
    // A guide's tails are too light, and one step for a whole turn would seldom get out of them.
    const longestStep = QUARTER_TURN / (walk.isOrigin ? 2 : 1);
    const cost = (): number => stepsFor(size, length) * walk.likelihood.gradientCost + 1;
    return {
      cost,
      // The slowest direction is wider than the approximation, and there the squared distance grows with the length's.
      progress: () => progress * (stepsFor(size, length) / stepsFor(size, 1)) ** 2,
      tuning: () => ({ hamiltonianSize: size, hamiltonianLength: length, hamiltonianProgress: progress }),
      async step() {
        // Maps have the particles' own spread, which suits a quarter turn. A guide may be narrower.
        const [spent, tuned] = [cost(), walk.isOrigin ? lengthTuner(walk, particles) : undefined];
        const outcome = await followTrajectory(walk, particles, size, stepsFor(size, length));
        size = clamp(steer(size, outcome.acceptance, goal), smallestSize, longestStep);
        length = tuned?.(length) ?? 1;
        progress = (progress + outcome.progress) / 2;
        return { cost: spent, acceptance: outcome.acceptance };
      },
    };
  },
};
