// Confines a transform to one of the orders of components that the target cannot tell apart.

import { logGamma } from "../../numerics.ts";
import { type Batch, stackRows } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import type { Transform, Weighed } from "./transform.ts";

/** 1 for each point whose coordinates `key` rise, and otherwise 0. */
function isInOrder(key: readonly number[], points: Batch): Batch {
  const rows = stackRows(key.map((row) => points.row(row)));
  return rows
    .slice(1, key.length)
    .map(Operation.Less, rows.slice(0, key.length - 1))
    .sum()
    .map(Operation.Less, 0.5);
}

/** There the prior is as many times as dense as there are orders, so the evidence is that of the whole. */
export function withinSector(key: readonly number[], inner: Transform): Transform {
  const logOrders = logGamma(key.length + 1);
  const confined = (placed: Weighed): Weighed => ({
    ...placed,
    logRatio: isInOrder(key, placed.points).map(Operation.Select, placed.logRatio.add(logOrders), -Infinity),
  });
  return {
    ...inner,
    locate: (random, points) => confined(inner.locate(random, points)),
    place: (at) => confined(inner.place(at)),
  };
}
