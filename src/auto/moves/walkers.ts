// A block of particles that moves in the coordinates of an approximation.
import type { Likelihood } from "../../model/likelihood.ts";
import { type Target, type Tempered, temperedAt } from "../../smc/target.ts";
import { activePart, replaceActive } from "../../subspace/subspace.ts";
import type { Batch } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import type { Random } from "../../wasm/random.ts";
import { total } from "../../wasm/statistics.ts";
import { type Approximation, logPriorRatio, standardise, unstandardise } from "../transforms/approximation.ts";
import { locate, type Placed } from "../transforms/mixture.ts";

/** What every move works with. */
export interface Walk {
  readonly likelihood: Likelihood;
  readonly random: Random;
  readonly target: Target;
  readonly approximation: Approximation;
}

export interface Walkers extends Tempered, Placed {
  readonly points: Batch;
  /** log(target / approximation). */
  readonly excess: Batch;
}

/** What came of a move. */
export interface Outcome {
  readonly accepted: Batch;
  readonly acceptance: number;
  /** In likelihood evaluations for each particle. */
  readonly cost: number;
  /** About the share of its correlation that a coordinate loses. */
  readonly progress: number;
}

const PARTS = ["points", "tempered", "slopes", "excess", "active", "labels", "reference", "logDensity"] as const;

/** The walkers move these batches in place. */
export function walkersAt({ random, approximation }: Walk, start: Tempered & { points: Batch }): Walkers {
  const { points, tempered, slopes } = start;
  return points.engine.scope(() => {
    const active = activePart(standardise(approximation.standard, points), approximation.basis);
    const placed = locate(random, approximation.mixture, active);
    return { points, tempered, slopes, ...placed, excess: tempered.add(logPriorRatio(approximation, points, placed)) };
  });
}

/** The point with this active part, whose other directions are those of x. It overwrites x. */
export function assemble({ basis, standard }: Approximation, active: Batch, x: Batch | undefined): Batch {
  return unstandardise(standard, basis && x ? replaceActive(x, basis, active) : active.copy());
}

/** In place: puts a walker's own point for each that is out of bounds or NaN. Returns 1 for those, else 0. */
export function keepInBounds({ bound }: Approximation, points: Batch, own: Batch): Batch {
  const isOut = points.squaredNorm().map(Operation.Less, bound).map(Operation.MultiplyAdd, -1, 1);
  if (total(isOut) > 0) points.assignWhere(isOut, own);
  return isOut;
}

export async function evaluate(walk: Walk, walkers: Walkers, placed: Placed, x: Batch | undefined): Promise<Walkers> {
  const { likelihood, target, approximation } = walk;
  const points = assemble(approximation, placed.active, x);
  const isOut = keepInBounds(approximation, points, walkers.points);
  const values = await temperedAt(likelihood, target, points);
  const excess = values.tempered.add(logPriorRatio(approximation, points, placed)).assignWhere(isOut, -Infinity);
  return { points, ...values, ...placed, excess };
}

/** The Metropolis test. `correction` is for a proposal that does not leave the approximation invariant. */
export function settle(
  { random }: Walk,
  walkers: Walkers,
  proposed: Walkers,
  correction: Batch | number = 0,
): Pick<Outcome, "accepted" | "acceptance"> {
  const { mask, accepted } = random.accept(proposed.excess.sub(walkers.excess).add(correction));
  for (const part of PARTS) walkers[part].assignWhere(mask, proposed[part]);
  return { accepted: mask, acceptance: accepted / mask.count };
}
