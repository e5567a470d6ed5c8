// The one test of whether a point belongs to a mode that is known: the posterior there is not far above the densities
// that stand for those modes.

import type { Likelihood } from "../../model/likelihood.ts";
import { type Batch, stackRows } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import type { Random } from "../../wasm/random.ts";
import { means } from "../../wasm/statistics.ts";
import { SETTINGS } from "../settings.ts";
import { type Approximation, transformOf } from "../transforms/approximation.ts";
import type { Transform } from "../transforms/transform.ts";

export const meanOf = (x: Batch): number => means(x.sum())[0] / x.rows;

/** From log(posterior / approximation) at draws from the posterior: its mean, and how much more than that is unusual. */
export function usualRange(logWeights: Batch): { level: number; margin: number } {
  const { nats, spreads } = SETTINGS.search.farAbove;
  const level = meanOf(logWeights);
  return { level, margin: nats + spreads * meanOf(logWeights.sub(level).map(Operation.Abs)) };
}

export class Cover {
  private readonly parts: { transform: Transform; ceiling: number }[] = [];

  constructor(
    private readonly likelihood: Likelihood,
    private readonly random: Random,
  ) {}

  /** The approximation accounts for the points at which log(posterior / approximation) is below `ceiling`. */
  add(approximation: Approximation, ceiling: number): this {
    this.parts.push({ transform: transformOf(this.likelihood, approximation), ceiling });
    return this;
  }

  /** 1 for each uncovered point, and otherwise 0. */
  misses(points: Batch, logLikelihoods: Batch): Batch {
    if (this.parts.length === 0) return logLikelihoods.copy().assign(1);
    return points.engine.scope(() => {
      const terms = stackRows(
        this.parts.map(({ transform, ceiling }) =>
          points.engine.scope(() => transform.locate(this.random, points).logRatio.mul(-1).add(ceiling)),
        ),
      );
      // Far from a map its terms overflow, and there it covers nothing.
      const defined = terms.mul(-1).map(Operation.Less, Infinity).map(Operation.Select, terms, -Infinity);
      const logSum = defined.map(Operation.Minimum, Number.MAX_VALUE).logMeanExp().add(Math.log(terms.rows));
      return logSum.map(Operation.Less, logLikelihoods);
    });
  }
}
