// The evidence by bridge sampling (Meng and Wong, 1996), between the posterior and a density that can be drawn from.
import type { Batch } from "../wasm/batch.ts";
import { Operation } from "../wasm/operations.ts";
import { means, total } from "../wasm/statistics.ts";
import { type Ancestors, smallSampleFactor, varianceOfSum } from "./lineage.ts";

export interface Evidence {
  readonly logEvidence: number;
  readonly logEvidenceError: number;
}

const MOST_STEPS = 200;
/**
 * How much a posterior draw counts beside one from the density. Those are exact, while a chain is slowest to fill
 * the very places where the density is too thin; so the chain is relied on only for weights above 1 / TRUST.
 */
const TRUST = 0.1;

/** Each particle's mean over its rows of σ(sign · (ratio − level)). */
function overlaps(logRatios: Batch, level: number, sign: number): Batch {
  return logRatios.sub(level).mul(sign).map(Operation.Sigmoid).sum().div(logRatios.rows);
}

/** The variance of the log of a ratio of two means over particles. A particle's terms in the two are related. */
function logRatioVariance(above: Batch, below: Batch, ancestors: Ancestors): number {
  const deviations = above.div(total(above)).sub(below.div(total(below)));
  return varianceOfSum(
    deviations,
    ancestors,
    smallSampleFactor(above.copy().assign(1 / above.count), ancestors.families),
  );
}

/**
 * The arguments are log(unnormalised posterior / density), at posterior draws and at draws from the density.
 * With no overlap between the two, the error is infinite.
 */
export function bridgeEvidence(atPosterior: Batch, atDraws: Batch, ancestors: Ancestors): Evidence {
  const { engine } = atPosterior;
  let level = means(atPosterior.row(0))[0];
  for (let step = 0; step < MOST_STEPS; step++) {
    const change = engine.scope(() =>
      Math.log(total(overlaps(atDraws, level, 1)) / (TRUST * total(overlaps(atPosterior, level, -1)))),
    );
    if (!Number.isFinite(change)) break;
    level += change;
    if (Math.abs(change) > 1e-7 + 1e-15 * Math.abs(level)) continue;
    const variance = logRatioVariance(overlaps(atDraws, level, 1), overlaps(atPosterior, level, -1), ancestors);
    // A mean that rests on a draw or two is far less certain than its variance says.
    return { logEvidence: level + Math.log(TRUST), logEvidenceError: variance < 0.25 ? Math.sqrt(variance) : Infinity };
  }
  return { logEvidence: level, logEvidenceError: Infinity };
}
