// Monte Carlo errors from shared ancestry. Particles of one family err together, so an estimate's variance
// is the sum over families of each one's squared contribution (Chan and Lai, 2013). Over a long run few
// first families survive, however well the particles mix, so families are founded anew when they grow few
// (Olsson and Douc, 2019).
import type { Arena, Batch } from "../wasm/batch.ts";
import { ANTITHETIC_BLOCK } from "../wasm/operations.ts";
import type { Selection } from "../wasm/resampling.ts";
import { addFamilySums, total } from "../wasm/statistics.ts";

export interface Lineage {
  /** Each particle's ancestor at the last founding, and at the one before it. */
  readonly families: Batch;
  readonly elders: Batch;
  /** For each family, how much of the weight it has gained by reweighting since it was founded. */
  readonly gains: Batch;
  /** The variance of the log evidence up to the last founding. */
  readonly settledVariance: number;
  /** The variance of the log evidence if every stage's particles were independent. */
  readonly leastVariance: number;
}

/** Families are founded anew when their effective number falls to this, or to a tenth of the particles. */
const FEWEST_FAMILIES = 60;

export function foundLineage(engine: Arena, count: number): Lineage {
  const families = engine.indices(count);
  return { families, elders: families, gains: engine.batch(1, count).assign(0), settledVariance: 0, leastVariance: 0 };
}

/** The sum of one row within each family. */
function familySums(values: Batch, families: Batch): Batch {
  return addFamilySums(values.engine.batch(1, values.count).assign(0), values, families);
}

/** Which particles err together: those of a family may, and those of an antithetic block share their random numbers. */
export interface Ancestors {
  readonly families: Batch;
  /** Left out, each particle has its own. An antithetic block lies within one family. */
  readonly antitheticBlocks?: Batch;
}

/** Each antithetic block joins the family of its middle member. Relatives lie side by side, so few are parted. */
export function inAntitheticBlocks(families: Batch): Ancestors {
  const { engine, count } = families;
  const labels = families.read();
  const antitheticBlocks = labels.map((_, particle) =>
    Math.min(count - 1, particle - (particle % ANTITHETIC_BLOCK) + ANTITHETIC_BLOCK / 2),
  );
  const joined = antitheticBlocks.map((middle) => labels[middle]);
  return { families: engine.batchFrom(joined, 1), antitheticBlocks: engine.batchFrom(antitheticBlocks, 1) };
}

/**
 * The variance of a sum of deviations. Few families estimate it roughly, so the blocks, taken as independent, set a
 * floor. `correction` is the families' `smallSampleFactor`.
 */
export function varianceOfSum(
  deviations: Batch,
  { families, antitheticBlocks }: Ancestors,
  correction: number,
): number {
  const squared = (x: Batch): number => total(x.mul(x));
  return deviations.engine.scope(() =>
    Math.max(
      correction * squared(familySums(deviations, families)),
      squared(antitheticBlocks ? familySums(deviations, antitheticBlocks) : deviations),
    ),
  );
}

/** The chance that two particles, drawn by weight, are of one family: the reciprocal of their effective number. */
export function coalescence(weights: Batch, families: Batch): number {
  const shares = familySums(weights, families);
  return total(shares.mul(shares));
}

/** Deviations from an estimate sum to 0, which hides this share of their variance. */
export function smallSampleFactor(weights: Batch, families: Batch): number {
  return 1 / Math.max(1 - coalescence(weights, families), 0.05);
}

function openVariance({ gains, families }: Lineage, weights: Batch): number {
  return total(gains.mul(gains)) * smallSampleFactor(weights, families);
}

export function afterReweighting(lineage: Lineage, before: Batch, after: Batch): Lineage {
  const change = after.sub(before);
  const gains = addFamilySums(lineage.gains.copy(), change, lineage.families);
  return { ...lineage, gains, leastVariance: lineage.leastVariance + total(change.mul(change)) };
}

export function afterResampling(lineage: Lineage, weights: Batch, select: Selection): Lineage {
  const { engine, count } = weights;
  const families = select(lineage.families);
  if (1 / coalescence(weights, lineage.families) > Math.min(FEWEST_FAMILIES, count / 10)) {
    return { ...lineage, families, elders: select(lineage.elders) };
  }
  return {
    families: select(engine.indices(count)),
    elders: families,
    gains: engine.batch(1, count).assign(0),
    settledVariance: lineage.settledVariance + openVariance(lineage, weights),
    leastVariance: lineage.leastVariance,
  };
}

export function logEvidenceError(lineage: Lineage, weights: Batch): number {
  return Math.sqrt(Math.max(lineage.settledVariance + openVariance(lineage, weights), lineage.leastVariance));
}
