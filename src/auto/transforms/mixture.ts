// A density on the active variables: one map for each mode, all from one reference t distribution.
// A point is also a label and a reference point, which under this density are independent.

import { LOG_ROOT_TWO_PI, sumOf } from "../../numerics.ts";
import { logStudent } from "../../smc/student.ts";
import { type Batch, stackRows } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import type { Random } from "../../wasm/random.ts";
import { resampleInner } from "../../wasm/resampling.ts";
import { total } from "../../wasm/statistics.ts";
import { fitMap, type Ordering } from "./fit-map.ts";
import { changeOf, type TriangularMap } from "./map.ts";
import type { Mode } from "./modes.ts";
import { TRANSFORMS } from "./settings.ts";
import type { Scores } from "./sharpen.ts";
import type { Change, Transform, Weighed } from "./transform.ts";

export interface Mixture {
  readonly maps: readonly TriangularMap[];
  readonly shares: Float64Array;
  /** The reference has unit covariance and these degrees of freedom. */
  readonly degrees: number;
}

export function logReference(squares: Batch, size: number, degrees: number): Batch {
  const variance = 1 / (1 - 2 / degrees);
  return logStudent(squares.mul(variance), size, degrees).add((size / 2) * Math.log(variance));
}

/** `takeScores` is called only if there is one mode. */
export async function fitMixture(
  found: readonly Mode[],
  orderings: readonly Ordering[],
  takeScores?: () => Promise<Scores | undefined>,
): Promise<{ mixture: Mixture; ordering: Ordering | undefined; isFilledOut: boolean }> {
  const modes = [...found].sort((a, b) => b.share - a.share);
  const scores = modes.length === 1 ? await takeScores?.() : undefined;
  const fits = modes.map((mode) => fitMap(mode, orderings, scores));
  const squares = fits.map(({ map }, index) => changeOf(map).inward(modes[index].points).points.squaredNorm());
  const logDensities = TRANSFORMS.fitting.degrees.map((degrees) =>
    modes.reduce((sum, { points, weights, share }, index) => {
      const values = weights.map(Operation.MultiplyOrZero, logReference(squares[index], points.rows, degrees));
      return sum + share * total(values);
    }, 0),
  );
  // Tails that are too light trap particles, and a few points cannot show that they are light.
  const degrees = Math.min(
    TRANSFORMS.fitting.degrees[logDensities.indexOf(Math.max(...logDensities))] ?? 3,
    Math.max(3, Math.round(sumOf(modes.map(({ distinct }) => distinct)) / 4)),
  );
  return {
    mixture: { maps: fits.map(({ map }) => map), shares: Float64Array.from(modes, ({ share }) => share), degrees },
    ordering: fits.find(({ ordering }) => ordering)?.ordering,
    isFilledOut: fits.some(({ isFilledOut }) => isFilledOut),
  };
}

/** For each particle, what `compute` gives for the part that it is labelled with. */
function byLabel<Part>(parts: readonly Part[], labels: Batch, compute: (part: Part) => Batch): Batch {
  const out = compute(parts[0]);
  for (let index = 1; index < parts.length; index++) {
    out.engine.scope(() => out.assignWhere(labels.mul(-1).map(Operation.Less, 0.5 - index), compute(parts[index])));
  }
  return out;
}

const logSum = (logTerms: Batch): Batch => logTerms.logMeanExp().add(Math.log(logTerms.rows));

function chooseLabels(random: Random, probabilities: Batch): Batch {
  const { engine, rows, count } = probabilities;
  if (rows === 1) return engine.batch(1, count).assign(0);
  const indices = engine.batch(rows, count).assign(new Float64Array(rows).map((_, index) => index));
  return resampleInner(random, probabilities, 1)(indices);
}

export function drawLabels(random: Random, shares: Float64Array, count: number): Batch {
  return chooseLabels(random, random.engine.batch(shares.length, count).assign(shares));
}

function placedAt(active: Batch, labels: Batch, mapped: Batch, logDensity: Batch): Weighed {
  const logPrior = active.squaredNorm().map(Operation.MultiplyAdd, -0.5, -active.rows * LOG_ROOT_TWO_PI);
  return { points: active, active, labels, mapped, logRatio: logPrior.sub(logDensity) };
}

/** The density under which each change of variables, with its share, gives the reference. */
export function mixtureTransform(changes: readonly Change[], shares: Float64Array, degrees: number): Transform {
  const logDensityAt = (reference: Batch, logJacobian: Batch | number): Batch =>
    logReference(reference.squaredNorm(), reference.rows, degrees).sub(logJacobian);
  /** The log of each part's share of the density. */
  const logTermsAt = (active: Batch): Batch => {
    const terms = changes.map((change) =>
      active.engine.scope(() => {
        const { points, logJacobian } = change.inward(active);
        return logDensityAt(points, logJacobian);
      }),
    );
    const logTerms = stackRows(terms).add(shares.map(Math.log));
    // Far from a map its polynomials overflow, and there it has no density.
    return logTerms.map(Operation.Less, Infinity).map(Operation.Select, logTerms, -Infinity);
  };
  const locate = (random: Random, active: Batch): Weighed => {
    const logTerms = logTermsAt(active);
    const logDensity = logSum(logTerms);
    const labels = chooseLabels(random, logTerms.sub(logDensity).exp());
    const mapped = byLabel(changes, labels, (change) => change.inward(active).points);
    return placedAt(active, labels, mapped, logDensity);
  };
  return {
    shares,
    degrees,
    hasRest: false,
    locate,
    relabel: (random, { active }) => locate(random, active),
    place({ labels, mapped }) {
      if (changes.length > 1) {
        const active = byLabel(changes, labels, (change) => change.outward(mapped).points);
        return placedAt(active, labels, mapped, logSum(logTermsAt(active)));
      }
      const { points, logJacobian } = changes[0].outward(mapped);
      return placedAt(points, labels, mapped, logDensityAt(mapped, logJacobian));
    },
    positionOf: ({ mapped }) => mapped,
    coordinatesAt: (labels, mapped) => ({ labels, mapped }),
    trace(labels, mapped) {
      const traced = changes.map((change) => change.trace(mapped));
      return {
        points: byLabel(traced, labels, ({ points }) => points),
        pullBack: (gradients) => byLabel(traced, labels, ({ pullBack }) => pullBack(gradients)),
      };
    },
    watched: ({ active }) => [active],
  };
}
