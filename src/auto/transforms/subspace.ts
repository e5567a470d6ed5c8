// Confines a transform to the active subspace, and leaves the other directions as they are.

import type { Dense } from "../../linear-algebra.ts";
import { replaceActive } from "../../subspace/subspace.ts";
import type { Batch } from "../../wasm/batch.ts";
import type { Transform } from "./transform.ts";

/** `inner` maps every one of its directions, which are the rows of the basis. */
export function onSubspace(basis: Dense, inner: Transform): Transform {
  return {
    ...inner,
    hasRest: true,
    locate: (random, points) => ({ ...inner.locate(random, points.transform(basis)), points, rest: points }),
    place({ labels, mapped, rest }) {
      const placed = inner.place({ labels, mapped });
      const points = replaceActive(rest as Batch, basis, placed.points);
      return { ...placed, points, rest: points };
    },
    positionOf: ({ rest, mapped }) => replaceActive((rest as Batch).copy(), basis, mapped),
    coordinatesAt: (labels, position) => ({ labels, mapped: position.transform(basis), rest: position }),
    trace(labels, position) {
      const { points, pullBack } = inner.trace(labels, position.transform(basis));
      return {
        points: replaceActive(position.copy(), basis, points),
        pullBack: (gradients) => replaceActive(gradients, basis, pullBack(gradients.transform(basis))),
      };
    },
  };
}
