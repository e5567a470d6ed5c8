// What a move knows of its target's shape. A transform takes whitened points to coordinates in which the target
// is near a standard normal, and back. With the reference density on those coordinates it is also an
// approximation of the target, which every move but the Hamiltonian one leaves invariant.

import type { Batch } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import type { Random } from "../../wasm/random.ts";

/** Under the reference, the three parts are independent. */
export interface Coordinates {
  /** The index of a mode. */
  readonly labels: Batch;
  /** The directions that have a map. They follow a t distribution with unit covariance. */
  readonly mapped: Batch;
  /** Standard normals for all the other directions, if there are any. A transform may overwrite them. */
  readonly rest?: Batch;
}

/** Whitened points, and where a transform puts them. */
export interface Placed extends Coordinates {
  readonly points: Batch;
  /** What the maps take in. */
  readonly active: Batch;
}

export interface Weighed extends Placed {
  /** log(prior / approximation), which holds the Jacobian. */
  readonly logRatio: Batch;
}

/** Whitened points, and a way back from the gradient of a log density there to that of the coordinates. */
export interface Traced {
  readonly points: Batch;
  pullBack(gradients: Batch): Batch;
}

export interface Transform {
  /** Each label's probability. */
  readonly shares: Float64Array;
  /** Of the t distribution, or Infinity for a normal. */
  readonly degrees: number;
  /** Whether some directions have no map. */
  readonly hasRest: boolean;
  /** From whitened points to coordinates. Each label is drawn by the modes' shares of the density at its point. */
  locate(random: Random, points: Batch): Weighed;
  /** The labels and the mapped part alone, drawn anew for points that have been placed. */
  relabel(random: Random, placed: Placed): Omit<Coordinates, "rest">;
  /** From coordinates to whitened points. */
  place(coordinates: Coordinates): Weighed;
  /** The mapped part and the rest as one vector, and the reverse. The parts may be views of it. */
  positionOf(placed: Placed): Batch;
  coordinatesAt(labels: Batch, position: Batch): Coordinates;
  /** Like `place`, for a gradient in the position. */
  trace(labels: Batch, position: Batch): Traced;
  /** The rows that must forget where they began before the particles count as mixed. */
  watched(placed: Placed): Batch[];
}

/** Points on the other side of a change of variables. */
export interface Changed {
  readonly points: Batch;
  /** log |∂outer/∂inner|. */
  readonly logJacobian: Batch | number;
}

/** A smooth change of all the variables. */
export interface Change {
  inward(outer: Batch): Changed;
  outward(inner: Batch): Changed;
  /** The outer points, without the work that only the Jacobian needs. */
  trace(inner: Batch): Traced;
}

/** A change whose Jacobian is constant. */
export function linearChange(
  inward: (outer: Batch) => Batch,
  outward: (inner: Batch) => Batch,
  pullBack: (gradients: Batch) => Batch,
  logJacobian: number,
): Change {
  return {
    inward: (outer) => ({ points: inward(outer), logJacobian }),
    outward: (inner) => ({ points: outward(inner), logJacobian }),
    trace: (inner) => ({ points: outward(inner), pullBack }),
  };
}

function tracedOn(change: Change, inner: Traced): Traced {
  const { points, pullBack } = change.trace(inner.points);
  return { points, pullBack: (gradients) => inner.pullBack(pullBack(gradients)) };
}

/** Some changes as one. The outermost comes first. */
export function composed(changes: readonly Change[]): Change {
  const across = (way: "inward" | "outward", inOrder: readonly Change[], from: Batch): Changed =>
    from.engine.scope(() => {
      const logJacobian = from.engine.batch(1, from.count).assign(0);
      const points = inOrder.reduce((before, change) => {
        const changed = change[way](before);
        logJacobian.addProduct(changed.logJacobian, 1);
        return changed.points;
      }, from);
      return { points, logJacobian };
    });
  return {
    inward: (outer) => across("inward", changes, outer),
    outward: (inner) => across("outward", changes.toReversed(), inner),
    trace: (points) =>
      changes.reduceRight((inner: Traced, change) => tracedOn(change, inner), { points, pullBack: (same) => same }),
  };
}

/** Puts a change of variables before a transform. */
export function through(change: Change, inner: Transform): Transform {
  const weighed = (placed: Weighed, outer: Batch, logJacobian: Changed["logJacobian"]): Weighed => {
    const priorRatio = placed.points.squaredNorm().sub(outer.squaredNorm());
    const logRatio = priorRatio.map(Operation.MultiplyAdd, 0.5, logJacobian).add(placed.logRatio);
    return { ...placed, points: outer, logRatio };
  };
  return {
    ...inner,
    locate(random, points) {
      const changed = change.inward(points);
      return weighed(inner.locate(random, changed.points), points, changed.logJacobian);
    },
    place(coordinates) {
      const placed = inner.place(coordinates);
      const { points, logJacobian } = change.outward(placed.points);
      return weighed(placed, points, logJacobian);
    },
    trace: (labels, position) => tracedOn(change, inner.trace(labels, position)),
    // The change was fitted because the data move the rest too.
    watched: (placed) => [placed.active, placed.points],
  };
}
