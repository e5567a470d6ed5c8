// Puts a simulator's outputs in units of the noise, and compresses them to their principal components.

import { type Dense, fromRows } from "../../linear-algebra.ts";
import type { Host, Simulator } from "../../model/model.ts";
import { spectrumOf } from "../../subspace/spectrum.ts";
import type { Batch } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import { EMULATION } from "./settings.ts";

/** A step of the search for the noise's scale changes it by at most this factor. */
const [MOST_FACTOR, STEPS] = [4, 40];

/** How far each output may move from one call's before the likelihood changes: the sd, for normal noise. */
export function noiseScales(host: Host, simulator: Simulator, point: Batch, outputs: Batch): Float64Array {
  let scales: Float64Array = outputs.read().map((value, row) => Math.abs(value) + Math.abs(simulator.data[row]) || 1);
  for (let step = 0; step < STEPS; step++) {
    const [below, above] = [-1, 1].map((side) =>
      point.engine.scope(() => {
        const slopes = simulator.score(host, point, outputs.add(scales.map((scale) => side * scale)), true);
        return slopes.slice(1 + point.rows, slopes.rows).read();
      }),
    );
    // A step that leaves the distribution's domain is too long, and one that finds no curvature is too short.
    scales = scales.map((scale, row) => {
      const bend = ((below[row] - above[row]) * scale) / 2;
      if (!Number.isFinite(bend)) return scale / MOST_FACTOR;
      return scale * Math.min(MOST_FACTOR, Math.max(1 / MOST_FACTOR, Math.max(bend, 0) ** -0.25));
    });
  }
  return scales;
}

export interface Compressed {
  /** The components' directions, in units of the noise, and each call's coordinates along them. */
  readonly basis: Dense;
  readonly components: Dense;
  /** 1 for a call whose outputs are near the best call's, and beyond that in proportion to its distance. */
  readonly tolerances: Float64Array;
}

/** `deviations` are from the best call's outputs, in units of the noise. */
export function compressed(deviations: Batch): Compressed {
  const { engine, rows, count } = deviations;
  const squares = deviations.squaredNorm();
  const near = Math.max(1, squares.read().sort()[Math.floor(EMULATION.nearShare * count)]);
  const tolerances = squares.div(near).add(1).map(Operation.Sqrt);
  const reach = { mostVectors: 2 * EMULATION.mostComponents, negligible: EMULATION.harmless ** 2 };
  const { vectors } = engine.scope(() => spectrumOf(deviations.div(tolerances), undefined, reach));
  const basis = fromRows(vectors.length > 0 ? vectors.slice(0, EMULATION.mostComponents) : [new Float64Array(rows)]);
  const components = { rows: count, columns: basis.rows, values: deviations.transform(basis).read() };
  return { basis, components, tolerances: tolerances.read() };
}
