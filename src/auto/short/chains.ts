// Hamiltonian moves in a guide's coordinates. The guide's own motion is a rotation and is solved exactly.

import type { Likelihood } from "../../model/likelihood.ts";
import { clamp } from "../../numerics.ts";
import type { Run } from "../../smc/method.ts";
import { type Batch, stackRows } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import type { Random } from "../../wasm/random.ts";
import { total } from "../../wasm/statistics.ts";
import { turnerOf } from "../moves/hamiltonian.ts";
import { probeValues } from "../scouts/probing.ts";
import { SETTINGS } from "../settings.ts";
import type { Change } from "../transforms/transform.ts";
import { changesFor, type Guide } from "./guide.ts";

/** The target is guide × (posterior / guide)^power. */
export interface Course {
  readonly changes: readonly Change[];
  readonly power: number;
  /** A point with a squared length above this is refused unseen. */
  readonly bound: number;
  values(points: Batch): Promise<Batch>;
  gradients(points: Batch): Promise<Batch>;
}

export interface Placed {
  /** Whitened. */
  readonly points: Batch;
  readonly logLikelihoods: Batch;
  /** log(prior / guide). */
  readonly logRatios: Batch;
}

export interface Chains extends Placed {
  /** In the guide's coordinates. */
  readonly position: Batch;
}

const PARTS = ["points", "position", "logLikelihoods", "logRatios"] as const;

export const evaluatorsOf = (likelihood: Likelihood): Pick<Course, "values" | "gradients"> => ({
  values: (points) => likelihood.values(points),
  gradients: (points) => likelihood.gradients(points),
});

export function across(
  changes: readonly Change[],
  way: "inward" | "outward",
  from: Batch,
): { points: Batch; logRatios: Batch } {
  return from.engine.scope(() => {
    let points = from;
    const logRatios = (way === "inward" ? changes : changes.toReversed()).map((change) => {
      const changed = change[way](points);
      points = changed.points;
      return changed.logRatio();
    });
    return { points, logRatios: stackRows(logRatios).sum() };
  });
}

export function chainsAt(changes: readonly Change[], points: Batch, logLikelihoods: Batch): Chains {
  const { points: position, logRatios } = across(changes, "inward", points);
  return { points, position, logLikelihoods, logRatios };
}

/** A draw that is out of bounds has no weight. */
export async function drawFromGuide(
  { likelihood, random }: Pick<Run, "likelihood" | "random">,
  { guide, bound }: { readonly guide: Guide; readonly bound: number },
  count: number,
): Promise<Placed> {
  return likelihood.engine.asyncScope(async () => {
    const { points, logRatios } = across(
      changesFor(likelihood, guide),
      "outward",
      random.normal(likelihood.dimension, count),
    );
    const isOut = points.squaredNorm().map(Operation.Less, bound).sub(1);
    const values = await probeValues(likelihood, points.assignWhere(isOut, 0));
    return { points, logLikelihoods: values.assignWhere(isOut, -Infinity), logRatios: logRatios.assignWhere(isOut, 0) };
  });
}

/** log(posterior / guide). */
export const excessOf = ({ logLikelihoods, logRatios }: Placed): Batch => logLikelihoods.add(logRatios);

/** The gradient of the log posterior in the guide's coordinates, from that of the log-likelihood in whitened ones. */
async function slopesAt(changes: readonly Change[], position: Batch, gradients: Course["gradients"]): Promise<Batch> {
  const layers = [position];
  for (const change of changes.toReversed()) layers.push(change.outerPoints(layers[layers.length - 1]));
  const points = layers.pop() as Batch;
  const slopes = await gradients(points);
  slopes.compute(Operation.Subtract, points.rows, slopes, points);
  return changes.reduce((outer, change) => change.pullBack(layers.pop() as Batch, outer), slopes);
}

/**
 * In place: one Metropolis-adjusted trajectory of each chain, with a step size of its own. It returns 1 for each that
 * moved, and otherwise 0.
 */
export async function travel(
  course: Course,
  random: Random,
  chains: Chains,
  sizes: Batch,
  steps: number,
): Promise<Batch> {
  const { changes, power, bound } = course;
  const { engine, rows, count } = chains.points;
  const [position, momentum] = [chains.position.copy(), random.normal(rows, count)];
  const energy = (at: Chains): Batch =>
    excessOf(at).mul(power).addProduct(position.squaredNorm().add(momentum.squaredNorm()), -0.5);
  const before = energy(chains);
  const isLost = engine.batch(1, count).assign(0);
  /** A chain that has flown off stays at home for the rest of its trajectory, where it can do the model no harm. */
  const keptInBounds = (points: Batch): Batch => {
    isLost.assignWhere(points.squaredNorm().map(Operation.Less, bound).sub(1), 1);
    return total(isLost) > 0 ? points.assignWhere(isLost, chains.points) : points;
  };
  const [halfTurn, turn] = [sizes.mul(0.5), sizes].map((angles) => turnerOf(position, momentum, angles));
  const kicks = sizes.mul(power);
  for (let step = 0; step < steps; step++) {
    await engine.asyncScope(async () => {
      (step === 0 ? halfTurn : turn)();
      const force = await slopesAt(changes, position, (points) => course.gradients(keptInBounds(points)));
      momentum.addProduct(force.compute(Operation.Add, rows, position, force), kicks);
    });
  }
  halfTurn();
  const { points, logRatios } = across(changes, "outward", position);
  const proposed = { position, points, logRatios, logLikelihoods: await course.values(keptInBounds(points)) };
  const { mask } = random.accept(energy(proposed).sub(before).assignWhere(isLost, -Infinity));
  for (const part of PARTS) chains[part].assignWhere(mask, proposed[part]);
  return mask;
}

/** Steps differ among the chains, so that those in tight corners sometimes get a short one. */
export const jittered = (random: Random, count: number): Batch => random.uniform(1, count).map(Operation.Sqrt).mul(1.4);

/** Trajectories lengthen while they leave some coordinate near where it began. */
export function lengthAfter(length: number, correlation: number): number {
  const { correlation: goal, longest } = SETTINGS.short;
  return clamp(length * Math.exp(correlation - goal), 1, longest);
}
