// Under a flat prior, the data alone must make the posterior's tails fall away. `checkPropriety` comes before the
// scales of the references are set, so each is 1.
import { ActiveSmcError } from "../errors.ts";
import { addMultiple, dot, rowsOf } from "../linear-algebra.ts";
import type { ModelSource } from "../model/model.ts";
import { coordinateLabel } from "../model/parameters.ts";
import { range, sumOf } from "../numerics.ts";
import { probeGradients, probeValues } from "../search/probing.ts";
import { batchOf } from "../search/starts.ts";
import type { Run } from "../smc/method.ts";
import { Support, scaledCoordinates } from "../wasm/scales.ts";

/** Rays start from this many draws, and the density must fail to fall along more than half of them. */
const RAYS = 8;
/** The logs of the two distances at which a tail is compared. Squares of them do not overflow. */
const FAR_LOGS = [100, 200];
/** In whitened coordinates: how far a valley is sought, and then how far searches go. It is e¹⁰ times a reference's scale. */
export const HORIZON = 20;
/** No sampler crosses a valley of this many nats. */
const VALLEY = 40;
/** Beyond this many coordinates, only evenly spaced ones are tried. */
const MOST_TRIED = 500;
/** Finding a ridge takes time that grows with the cube of this. */
const MOST_COMBINED = 200;
/** Gradients this near to singular may leave out a direction, which is followed this far. */
const [SINGULAR, RIDGE_LENGTH] = [1e-11, 1e7];

export function improper(source: ModelSource, coordinates: readonly number[]): ActiveSmcError {
  const labels = coordinates.slice(0, 6).map((coordinate) => coordinateLabel(source.quantities, coordinate));
  const what =
    labels.length === 1 ? labels[0] : `a combination of ${labels.join(", ")}${coordinates.length > 6 ? ", …" : ""}`;
  return new ActiveSmcError(
    "improper-posterior",
    `The posterior of ${what} is improper: the prior has endless mass, and the data do not make that tail fall ` +
      "away. Give a proper prior, such as normal or halfNormal.",
  );
}

/** Throws if a point that stands for the posterior has run off along flat priors, which may show only jointly. */
export function checkWithinReach(source: ModelSource, point: Float64Array): void {
  const far = [Support.Line, Support.HalfLine]
    .flatMap((kind) => scaledCoordinates(source.quantityTape(), kind))
    .filter((row) => Math.abs(point[row]) > FAR_LOGS[0]);
  if (far.length > 0) throw improper(source, far);
}

/** The log posterior of whitened points, up to a constant. */
async function logDensitiesAt({ likelihood }: Run, points: readonly Float64Array[]): Promise<Float64Array> {
  return likelihood.engine.asyncScope(async () => {
    const batch = batchOf(likelihood, points);
    return (await probeValues(likelihood, batch)).sub(batch.squaredNorm().mul(0.5)).read();
  });
}

/** Whether the posterior of a coordinate fails to fall far out on one side, along most rays. */
async function isEndless(run: Run, starts: readonly Float64Array[], row: number, slope: number): Promise<boolean> {
  const logs = FAR_LOGS.flatMap((log) => [log, -log]);
  const points = logs.flatMap((log) => starts.map((start) => start.with(row, log / slope)));
  const logDensities = await logDensitiesAt(run, points);
  return [0, starts.length].some((side) => {
    const [near, far] = [side, side + 2 * starts.length].map((first) =>
      logDensities.subarray(first, first + starts.length),
    );
    // A rise is NaN where the likelihood is 0 at both points. Where a log density is huge, rounding hides a fall.
    const level = near.filter((logDensity, ray) => Math.abs(logDensity) < 1e12 && far[ray] - logDensity > -1e-3);
    return level.length > starts.length / 2;
  });
}

/** Whether a deep valley lies on both sides of the first peak, along a coordinate. */
async function isCutOff(run: Run, [peak]: readonly Float64Array[], row: number): Promise<boolean> {
  if (!peak) return false;
  const steps = range(HORIZON).map((step) => step + 1);
  const sides = [1, -1].flatMap((side) => steps.map((step) => peak.with(row, peak[row] + side * step)));
  const logDensities = await logDensitiesAt(run, [peak, ...sides]);
  return [1, 1 + steps.length].every((first) =>
    logDensities.subarray(first, first + steps.length).some((logDensity) => logDensity < logDensities[0] - VALLEY),
  );
}

/** The direction, among the values of some coordinates, that the gradients at some points leave out, if there is one. */
async function unseenDirection(run: Run, points: readonly Float64Array[], rows: readonly number[]): Promise<number[]> {
  const { engine, dimension } = run.likelihood;
  const values = await engine.asyncScope(async () =>
    (await probeGradients(run.likelihood, batchOf(run.likelihood, points))).read(),
  );
  const slopes = rowsOf({ rows: points.length, columns: dimension, values }).flatMap((gradient, index) => {
    const z = points[index];
    const slope = rows.map((row) => (gradient[row] - z[row] - Math.tanh(z[row] / 2) / 2) / Math.cosh(z[row] / 2));
    const length = Math.hypot(...slope);
    return length > 0 && length < Infinity ? [slope.map((entry) => entry / length)] : [];
  });
  if (slopes.length < rows.length) return [];
  // Gram–Schmidt on the columns. Below its slopes, each column carries the combination that it has become.
  const done: Float64Array[] = [];
  const head = (column: Float64Array): Float64Array => column.subarray(0, slopes.length);
  const lengths = rows.map((_, at) => Math.hypot(...slopes.map((slope) => slope[at])) || 1);
  for (const [at, length] of lengths.entries()) {
    const column = Float64Array.from([
      ...slopes.map((slope) => slope[at] / length),
      ...rows.map((_, other) => Number(other === at)),
    ]);
    for (const earlier of [...done, ...done]) addMultiple(column, -dot(head(earlier), column), earlier);
    const left = Math.hypot(...head(column));
    if (left < SINGULAR) {
      return Array.from(column.subarray(slopes.length), (entry, other) =>
        Math.abs(entry) < 1e-9 ? 0 : entry / lengths[other],
      );
    }
    done.push(column.map((entry) => entry / left));
  }
  return [];
}

/** The coordinates of a straight line along which the density never changes, as with collinear predictors. */
async function ridgeAmong(run: Run, points: readonly Float64Array[], rows: readonly number[]): Promise<number[]> {
  const direction = await unseenDirection(run, points, rows);
  if (direction.length === 0) return [];
  const step = RIDGE_LENGTH / Math.max(...direction.map(Math.abs));
  const starts = points.slice(0, RAYS);
  const ends = starts.map((start) => {
    const end = start.slice();
    for (const [index, row] of rows.entries())
      end[row] = 2 * Math.asinh(Math.sinh(end[row] / 2) + step * direction[index]);
    return end;
  });
  const both = [...starts, ...ends];
  const densities = (await logDensitiesAt(run, both)).map(
    (logDensity, index) => logDensity - sumOf(rows.map((row) => Math.log(Math.cosh(both[index][row] / 2)))),
  );
  const level = range(RAYS).filter(
    (ray) => Math.abs(densities[RAYS + ray] - densities[ray]) < 1e-3 + 1e-7 * Math.abs(densities[ray]),
  );
  return level.length > RAYS / 2 ? rows.filter((_, index) => direction[index] !== 0) : [];
}

/**
 * Throws if the posterior has endless mass along one of these coordinates, or along a line through the first kind.
 * Tails are followed from `peaks`, since at a draw from a vague prior a scale may be 10¹⁰⁰, and then no tail falls within
 * reach. A refusal must hold from draws as well, and at the best peak of further climbs: the first may all end on a plateau.
 */
export async function checkPropriety(
  run: Run,
  peaks: readonly Float64Array[],
  climbMore: () => Promise<Float64Array[]>,
  lines: readonly number[],
  halfLines: readonly number[],
): Promise<void> {
  const { source, engine, dimension, hasGradient } = run.likelihood;
  const hasRidges = hasGradient && lines.length > 1 && lines.length <= MOST_COMBINED;
  const count = RAYS + (hasRidges ? 2 * lines.length : 0);
  const values = engine.scope(() => run.random.normal(dimension, count).mul(0.5).read());
  const points = rowsOf({ rows: count, columns: dimension, values });
  // The log of a value far out is this times its whitened coordinate.
  for (const [slope, rows] of [
    [0.5, lines],
    [2, halfLines],
  ] as const) {
    for (const row of rows.filter((_, index) => index % Math.ceil(rows.length / MOST_TRIED) === 0)) {
      if (peaks.length > 0 && !(await isEndless(run, peaks, row, slope))) continue;
      if (!(await isCutOff(run, peaks, row))) {
        if (!(await isEndless(run, points.slice(0, RAYS), row, slope))) continue;
        if (!(await isCutOff(run, await climbMore(), row))) throw improper(source, [row]);
      }
      run.warn(
        "improper-tail",
        `The posterior of ${coordinateLabel(source.quantities, row)} is improper: far out it levels off. That plateau ` +
          "lies far below the peak, so the draws describe the peak alone, and there is no evidence. Give a proper prior.",
      );
    }
  }
  const ridge = hasRidges ? await ridgeAmong(run, points, lines) : [];
  if (ridge.length > 0) throw improper(source, ridge);
}
