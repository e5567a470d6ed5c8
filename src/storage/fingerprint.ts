// Tells whether a checkpoint belongs to a model. It looks at what the model computes, not at its tapes, so that a
// later compiler still passes, and so that a likelihood in plain JavaScript can be checked too.
import { ActiveSmcError, describe } from "../errors.ts";
import type { Likelihood } from "../model/likelihood.ts";
import type { ModelSource, ObservedData } from "../model/model.ts";
import { labelsOf, widthOf } from "../model/parameters.ts";
import type { Quantity } from "../model/recording.ts";
import { range } from "../numerics.ts";
import type { Population } from "../smc/method.ts";
import { POSTERIOR, type Target, temperedAt } from "../smc/target.ts";
import { type Batch, stackRows } from "../wasm/batch.ts";
import * as is from "./shapes.ts";

export interface Outline {
  readonly dimension: number;
  readonly quantities: readonly Quantity[];
  readonly rows: number;
  readonly hasGradient: boolean;
  /** Left out for a callback model. */
  readonly observed?: ObservedData;
}

/** A few whitened points, one after another, and what the model gave at them. */
export interface Probe {
  readonly points: Float64Array;
  readonly quantities: Float64Array;
  /** For each point, its tempered log-likelihood and the slope of that, under `target`. */
  readonly likelihoods?: Float64Array;
  /** Left out, the whole likelihood at temperature 1. */
  readonly target?: Target;
}

const PROBE_POINTS = 8;
const RELATIVE_TOLERANCE = 1e-9;
/** A model that is noisy, or that magnifies rounding, may differ by this many times what a nudge does to it. */
const [NUDGE, NUDGE_FACTOR] = [1e-13, 10];

export const OBSERVED = is.record<ObservedData>({ count: is.whole(), checksum: is.whole() });

export const OUTLINE = is.record<Outline>({
  dimension: is.whole(1),
  quantities: is.QUANTITIES,
  rows: is.whole(),
  hasGradient: is.BOOLEAN,
  observed: is.maybe(OBSERVED),
});

export function probeShape({ dimension, quantities }: ModelSource, target: is.Shape): is.Shape {
  return is.record<Probe>({
    points: is.numbers(PROBE_POINTS * dimension, is.isModerate),
    quantities: is.numbers(PROBE_POINTS * widthOf(quantities)),
    likelihoods: is.maybe(is.numbers(2 * PROBE_POINTS)),
    target: is.maybe(target),
  });
}

export function mismatch(what: "model" | "data" | "options", difference: string): ActiveSmcError {
  return new ActiveSmcError(
    "checkpoint-mismatch",
    `The checkpoint belongs to ${what === "model" ? "another model" : `other ${what}`}: ${difference}. ` +
      "Resume it as it was made, or start a new run without it.",
  );
}

export function outlineOf({ source, hasGradient }: Likelihood): Outline {
  const { dimension, quantities, rows, observed } = source;
  return { dimension, quantities, rows, hasGradient, observed };
}

function describeQuantity(quantity: Quantity | undefined): string {
  if (!quantity) return "nothing";
  const { name, size, shape, isParameter } = quantity;
  const extent = size ? ` of size ${shape?.join(" × ") ?? size}` : "";
  return `the ${isParameter ? "parameter" : "tracked quantity"} ${describe(name)}${extent}`;
}

export function checkOutline(then: Outline, now: Outline): void {
  const compare = (what: "model" | "data", say: (outline: Outline) => string): void => {
    if (say(then) !== say(now)) throw mismatch(what, `it was made with ${say(then)}, and this run has ${say(now)}`);
  };
  for (const index of range(Math.max(then.quantities.length, now.quantities.length))) {
    compare("model", ({ quantities }) => describeQuantity(quantities[index]));
    // A message shortens long names.
    if (then.quantities[index].name !== now.quantities[index].name)
      throw mismatch("model", `the name of ${describeQuantity(now.quantities[index])} differs`);
  }
  compare("model", ({ dimension }) => `${dimension} whitened dimensions`);
  compare("model", ({ observed }) => `a model from ${observed ? "defineModel" : "callbackModel"}`);
  compare("model", ({ hasGradient }) => (hasGradient ? "a gradient" : "no gradient"));
  compare("data", ({ observed, rows }) => (observed ? `${observed.count} observed values` : `${rows} rows`));
  if (then.observed?.checksum !== now.observed?.checksum) throw mismatch("data", "the observed values differ");
}

/** Calls no callback: a callback model's log-likelihoods are those that its particles already carry. */
export function probeOf({ source, engine, host }: Likelihood, population: Population<unknown> | undefined): Probe {
  const { dimension, likelihoodTapes } = source;
  const pick = (rows: Batch): number[] =>
    range(PROBE_POINTS).flatMap((index) => [...rows.column(Math.floor((index * rows.count) / PROBE_POINTS))]);
  return engine.scope(() => {
    const points = Float64Array.from(
      population ? pick(population.cloud.points.slice(0, dimension)) : range(PROBE_POINTS * dimension).map(Math.cos),
    );
    const block = engine.batchFrom(points, dimension);
    const probe = { points, quantities: host.tapes.run(source.quantityTape(), block).read() };
    if (likelihoodTapes) {
      const values = host.tapes.run(likelihoodTapes(false), block);
      return { ...probe, likelihoods: stackRows([values, values]).read() };
    }
    if (!population) return probe;
    const { cloud, target } = population;
    const likelihoods = Float64Array.from(pick(stackRows([cloud.tempered.row(0), cloud.slopes.row(0)])));
    return { ...probe, likelihoods, target };
  });
}

/** The first value that differs from the stored one by more than rounding or noise would explain. */
async function firstDifference(
  stored: Float64Array,
  compute: (scale: number) => Float64Array | Promise<Float64Array>,
  floor: number,
): Promise<{ index: number; text: string } | undefined> {
  const fresh = await compute(1);
  const width = stored.length / PROBE_POINTS;
  // Every value that is not finite counts as the same failure, since a run treats them alike.
  const gap = (a: number, b: number): number =>
    Number.isFinite(a) && Number.isFinite(b)
      ? Math.abs(a - b)
      : Number.isFinite(a) || Number.isFinite(b)
        ? Infinity
        : 0;
  const largestByColumn = (size: (index: number) => number): number[] =>
    range(width).map((column) =>
      Math.max(
        0,
        ...range(PROBE_POINTS)
          .map((point) => size(point * width + column))
          .filter(Number.isFinite),
      ),
    );
  const beyond = (allowed: (index: number) => number): number =>
    stored.findIndex((value, index) => gap(value, fresh[index]) > allowed(index));
  const rounding = (index: number): number =>
    Number.isFinite(stored[index]) ? RELATIVE_TOLERANCE * (floor + Math.abs(stored[index])) : 0;
  if (beyond(rounding) < 0) return undefined;
  const nudged = await compute(1 + NUDGE);
  const noise = largestByColumn((index) => gap(fresh[index], nudged[index]));
  const index = beyond((at) => rounding(at) + NUDGE_FACTOR * noise[at % width]);
  return index < 0 ? undefined : { index: index % width, text: `was ${stored[index]}, and is now ${fresh[index]}` };
}

export async function checkProbe(likelihood: Likelihood, probe: Probe): Promise<void> {
  const { source, engine, host } = likelihood;
  const pointsAt = (scale: number): Batch => engine.batchFrom(probe.points, source.dimension).mul(scale);
  const quantitiesAt = (scale: number): Float64Array => host.tapes.run(source.quantityTape(), pointsAt(scale)).read();
  const quantity = await firstDifference(probe.quantities, quantitiesAt, 0);
  if (quantity) {
    const label = labelsOf(source.quantities)[quantity.index];
    throw mismatch("model", `the prior or formula of ${label} differs. At a stored point it ${quantity.text}`);
  }
  const { likelihoods, target = POSTERIOR } = probe;
  // A path may begin elsewhere than at the prior, but it ends at the model's own likelihood.
  const atEnd = (tempered: number, slope: number): number =>
    target.temperature < target.end ? tempered + (target.end - target.temperature) * slope : tempered;
  const endsOf = (pairs: Float64Array): Float64Array =>
    Float64Array.from(range(PROBE_POINTS), (point) => atEnd(pairs[2 * point], pairs[2 * point + 1]));
  const likelihoodsAt = async (scale: number): Promise<Float64Array> => {
    const { tempered, slopes } = await temperedAt(likelihood, target, pointsAt(scale));
    return endsOf(stackRows([tempered, slopes]).read());
  };
  const value = likelihoods && (await firstDifference(endsOf(likelihoods), likelihoodsAt, 1));
  if (value) throw mismatch("model", `the likelihood or its data differ. At a stored point its log ${value.text}`);
}
