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
  /** Of the t distribution. */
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
  /** log(N(z) · |∂z/∂x| / N(x)), for the outer points z and the inner ones x. */
  logRatio(): Batch;
}

/** A smooth change of all the variables, which `through` puts before a transform. */
export interface Change {
  inward(outer: Batch): Changed;
  outward(inner: Batch): Changed;
  /** The same points, without the work that only the ratio needs. */
  outerPoints(inner: Batch): Batch;
  /** From the gradient of a log density of the outer points, that of the log density of the inner ones. */
  pullBack(inner: Batch, gradients: Batch): Batch;
}

/** A change whose Jacobian is constant. */
export function linearChange(
  inward: (outer: Batch) => Batch,
  outward: (inner: Batch) => Batch,
  pullBack: (gradients: Batch) => Batch,
  logJacobian: number,
): Change {
  const changed = (points: Batch, outer: Batch, inner: Batch): Changed => ({
    points,
    logRatio: () => inner.squaredNorm().sub(outer.squaredNorm()).map(Operation.MultiplyAdd, 0.5, logJacobian),
  });
  return {
    inward(outer) {
      const inner = inward(outer);
      return changed(inner, outer, inner);
    },
    outward(inner) {
      const outer = outward(inner);
      return changed(outer, outer, inner);
    },
    outerPoints: outward,
    pullBack: (_, gradients) => pullBack(gradients),
  };
}

export function through(change: Change, inner: Transform): Transform {
  return {
    ...inner,
    locate(random, points) {
      const changed = change.inward(points);
      const placed = inner.locate(random, changed.points);
      return { ...placed, points, logRatio: placed.logRatio.add(changed.logRatio()) };
    },
    place(coordinates) {
      const placed = inner.place(coordinates);
      const changed = change.outward(placed.points);
      return { ...placed, points: changed.points, logRatio: placed.logRatio.add(changed.logRatio()) };
    },
    trace(labels, position) {
      const { points, pullBack } = inner.trace(labels, position);
      return {
        points: change.outerPoints(points),
        pullBack: (gradients) => pullBack(change.pullBack(points, gradients)),
      };
    },
    // The change was fitted because the data move the rest too.
    watched: (placed) => [placed.active, placed.points],
  };
}
