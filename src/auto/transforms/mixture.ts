// A density on the active variables: one map for each mode, all from one reference t distribution.
// A point is also a label and a reference point, which under this density are independent.
import { logStudent } from "../../smc/student.ts";
import { type Batch, stackRows } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import type { Random } from "../../wasm/random.ts";
import { resampleInner } from "../../wasm/resampling.ts";
import { total } from "../../wasm/statistics.ts";
import { fitMap, type Ordering, type Sample } from "./fit-map.ts";
import { fromReference, pullBack, type TriangularMap, toReference } from "./map.ts";
import { findModes } from "./modes.ts";
import type { Scores } from "./sharpen.ts";

export interface Mixture {
  readonly maps: readonly TriangularMap[];
  readonly shares: Float64Array;
  /** The reference has unit covariance and these degrees of freedom. */
  readonly degrees: number;
}

/** A point of the mixture. `labels` holds the index of a map. */
export interface Placed {
  readonly active: Batch;
  readonly labels: Batch;
  readonly reference: Batch;
  readonly logDensity: Batch;
}

const DEGREES = [3, 4, 6, 10, 20, 50, 150];

export function logReference(squares: Batch, size: number, degrees: number): Batch {
  const stretch = degrees / (degrees - 2);
  return logStudent(squares.mul(stretch), size, degrees).add((size / 2) * Math.log(stretch));
}

/** `takeScores` is called only if there is one mode. */
export async function fitMixture(
  sample: Sample,
  orderings: readonly Ordering[],
  takeScores?: () => Promise<Scores | undefined>,
): Promise<{ mixture: Mixture; ordering: Ordering | undefined; isFilledOut: boolean }> {
  const { points } = sample;
  const modes = findModes(sample).sort((a, b) => b.share - a.share);
  const scores = modes.length === 1 ? await takeScores?.() : undefined;
  const fits = modes.map((mode) => fitMap(mode, orderings, scores));
  const squares = fits.map(({ map }) => toReference(map, points).point.squaredNorm());
  const logDensities = DEGREES.map((degrees) =>
    modes.reduce((sum, { weights, share }, index) => {
      const values = weights.map(Operation.MultiplyOrZero, logReference(squares[index], points.rows, degrees));
      return sum + share * total(values);
    }, 0),
  );
  // Tails that are too light trap particles, and a few points cannot show that they are light.
  const degrees = Math.min(
    DEGREES[logDensities.indexOf(Math.max(...logDensities))] ?? 3,
    Math.max(3, Math.round(sample.distinct / 4)),
  );
  return {
    mixture: { maps: fits.map(({ map }) => map), shares: Float64Array.from(modes, ({ share }) => share), degrees },
    ordering: fits.find(({ ordering }) => ordering)?.ordering,
    isFilledOut: fits.some(({ isFilledOut }) => isFilledOut),
  };
}

/** For each particle, what `compute` gives for the map that it is labelled with. */
function byLabel({ maps }: Mixture, labels: Batch, compute: (map: TriangularMap, index: number) => Batch): Batch {
  const out = compute(maps[0], 0);
  for (let index = 1; index < maps.length; index++) {
    out.engine.scope(() =>
      out.assignWhere(labels.mul(-1).map(Operation.Less, 0.5 - index), compute(maps[index], index)),
    );
  }
  return out;
}

/** Each map's reference point, and the log of its share of the density. */
function underEachMap({ maps, shares, degrees }: Mixture, active: Batch): { references: Batch[]; logTerms: Batch } {
  const all = maps.map((map) => toReference(map, active));
  const terms = all.map(({ point, logJacobian }) =>
    logReference(point.squaredNorm(), active.rows, degrees).sub(logJacobian),
  );
  const logTerms = stackRows(terms).add(shares.map(Math.log));
  // Far from a bent map its polynomials overflow, and there it has no density.
  const finite = logTerms.map(Operation.Less, Infinity).map(Operation.Select, logTerms, -Infinity);
  return { references: all.map(({ point }) => point), logTerms: finite };
}

const logSum = (logTerms: Batch): Batch => logTerms.logMeanExp().add(Math.log(logTerms.rows));

function chooseLabels(random: Random, probabilities: Batch): Batch {
  const { engine, rows, count } = probabilities;
  if (rows === 1) return engine.batch(1, count).assign(0);
  const indices = engine.batch(rows, count).assign(new Float64Array(rows).map((_, index) => index));
  return resampleInner(random, probabilities, 1)(indices);
}

export function drawLabels(random: Random, { shares }: Mixture, count: number): Batch {
  return chooseLabels(random, random.engine.batch(shares.length, count).assign(shares));
}

/** Draws each point's label by the maps' shares of the density there. */
export function locate(random: Random, mixture: Mixture, active: Batch): Placed {
  const { references, logTerms } = underEachMap(mixture, active);
  const logDensity = logSum(logTerms);
  const labels = chooseLabels(random, logTerms.sub(logDensity).exp());
  return { active, labels, reference: byLabel(mixture, labels, (_, index) => references[index]), logDensity };
}

export function activeAt(mixture: Mixture, labels: Batch, reference: Batch): Batch {
  return byLabel(mixture, labels, (map) => fromReference(map, reference).point);
}

export function place(mixture: Mixture, labels: Batch, reference: Batch): Placed {
  if (mixture.maps.length > 1) {
    const active = activeAt(mixture, labels, reference);
    return { active, labels, reference, logDensity: logSum(underEachMap(mixture, active).logTerms) };
  }
  const { point: active, logJacobian } = fromReference(mixture.maps[0], reference);
  const logDensity = logReference(reference.squaredNorm(), reference.rows, mixture.degrees).sub(logJacobian);
  return { active, labels, reference, logDensity };
}

export function referenceGradients(mixture: Mixture, labels: Batch, reference: Batch, gradients: Batch): Batch {
  return byLabel(mixture, labels, (map) => pullBack(map, reference, gradients));
}
