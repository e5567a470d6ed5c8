// Hamiltonian Monte Carlo in the approximation's coordinates, where the target is near a standard normal.
// That normal's motion is a rotation and is solved exactly; only the rest is integrated (Shahbaba et al., 2014).
import { temperedGradients } from "../../smc/target.ts";
import { activePart, replaceActive } from "../../subspace/subspace.ts";
import type { Batch } from "../../wasm/batch.ts";
import { finiteOrZero } from "../../wasm/columns.ts";
import { Operation } from "../../wasm/operations.ts";
import { total } from "../../wasm/statistics.ts";
import { posteriorGradients, standardise } from "../transforms/approximation.ts";
import { activeAt, logReference, place, referenceGradients } from "../transforms/mixture.ts";
import { assemble, evaluate, keepInBounds, type Outcome, settle, type Walk, type Walkers } from "./walkers.ts";

/** A quarter turn takes a standard normal to an independent draw. */
export const QUARTER_TURN = Math.PI / 2;
const MOST_STEPS = 48;

export function stepsFor(size: number): number {
  return Math.min(MOST_STEPS, Math.max(1, Math.round(QUARTER_TURN / size)));
}

/** The force that the normal leaves over. It marks the particles that are out of bounds in `isLost`. */
async function forceAt(walk: Walk, walkers: Walkers, position: Batch, isLost: Batch): Promise<Batch> {
  const { likelihood, target, approximation } = walk;
  const { basis, mixture, standard } = approximation;
  const reference = basis ? position.transform(basis) : position;
  const points = assemble(approximation, activeAt(mixture, walkers.labels, reference), basis && position.copy());
  isLost.assignWhere(keepInBounds(approximation, points, walkers.points), 1);
  const inX = posteriorGradients(standard, points, await temperedGradients(likelihood, target, points));
  const pulled = referenceGradients(mixture, walkers.labels, reference, basis ? inX.transform(basis) : inX);
  // Any function of the position keeps the move exact, so a gradient that is not finite may count as none.
  return finiteOrZero((basis ? replaceActive(inX, basis, pulled) : pulled).add(position));
}

/** The log density of the approximation and the momentum, up to a constant. */
function logBase({ approximation }: Walk, position: Batch, reference: Batch, momentum: Batch): Batch {
  const squares = reference.squaredNorm();
  const normalPart = position.squaredNorm().sub(squares).add(momentum.squaredNorm());
  return logReference(squares, reference.rows, approximation.mixture.degrees).addProduct(normalPart, -0.5);
}

export async function followTrajectory(walk: Walk, walkers: Walkers, size: number): Promise<Outcome> {
  const { likelihood, random, approximation } = walk;
  const { basis, mixture, standard } = approximation;
  const { engine, rows, count } = walkers.points;
  const start = basis
    ? replaceActive(standardise(standard, walkers.points).copy(), basis, walkers.reference)
    : walkers.reference;
  const [position, momentum] = [start.copy(), random.normal(rows, count)];
  const before = logBase(walk, position, walkers.reference, momentum);

  // Each particle has its own step, so that those in tight corners sometimes get a short one.
  const sizes = random
    .uniform(1, count)
    .map(Operation.Sqrt)
    .mul(1.4 * size);
  const turnBy = (angles: Batch): (() => void) => {
    const [cosines, sines] = [angles.map(Operation.Cos), angles.map(Operation.Sin)];
    return () => {
      const pull = position.mul(sines);
      position.compute(Operation.Multiply, rows, position, cosines).addProduct(momentum, sines);
      momentum.compute(Operation.Multiply, rows, momentum, cosines).compute(Operation.Subtract, rows, momentum, pull);
    };
  };
  const [halfTurn, turn] = [turnBy(sizes.mul(0.5)), turnBy(sizes)];
  const isLost = engine.batch(1, count).assign(0);
  const steps = stepsFor(size);
  for (let step = 0; step < steps; step++) {
    await engine.asyncScope(async () => {
      (step === 0 ? halfTurn : turn)();
      momentum.addProduct(await forceAt(walk, walkers, position, isLost), sizes);
    });
  }
  halfTurn();

  const placed = place(mixture, walkers.labels, activePart(position, basis));
  const correction = logBase(walk, position, placed.reference, momentum).sub(before).assignWhere(isLost, -Infinity);
  const distances = position
    .sub(start)
    .squaredNorm()
    .map(Operation.Minimum, 4 * rows);
  const outcome = settle(walk, walkers, await evaluate(walk, walkers, placed, position), correction);
  const progress = total(outcome.accepted.map(Operation.MultiplyOrZero, distances)) / (2 * rows * count);
  return { ...outcome, cost: steps * likelihood.gradientCost + 1, progress };
}
