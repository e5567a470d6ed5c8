// Weighs the part of the posterior that known densities leave uncovered, by importance sampling.

import type { Likelihood } from "../../model/likelihood.ts";
import { type Batch, stackRows } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import type { Random } from "../../wasm/random.ts";
import { normalise } from "../../wasm/statistics.ts";
import { drawCoordinates } from "../moves/independent.ts";
import { SETTINGS } from "../settings.ts";
import { type Approximation, transformOf } from "../transforms/approximation.ts";
import type { Transform, Weighed } from "../transforms/transform.ts";
import { probeValues } from "./probing.ts";

/** Densities, each with the log of the mass that it stands for. */
export class Cover {
  private readonly parts: { transform: Transform; logMass: number }[] = [];

  /** A point is uncovered where the posterior exceeds their sum by a factor of more than e to the `margin`. */
  constructor(
    private readonly likelihood: Likelihood,
    private readonly random: Random,
    private readonly margin: number,
  ) {}

  add(approximation: Approximation, logMass: number): void {
    this.parts.push({ transform: transformOf(this.likelihood, approximation), logMass });
  }

  /** 1 for each uncovered point, and otherwise 0. */
  misses(points: Batch, logLikelihoods: Batch): Batch {
    return points.engine.scope(() => {
      const terms = stackRows(
        this.parts.map(({ transform, logMass }) =>
          points.engine.scope(() => transform.locate(this.random, points).logRatio.mul(-1).add(logMass)),
        ),
      );
      // Far from a map its terms overflow, and there it covers nothing.
      const defined = terms.mul(-1).map(Operation.Less, Infinity).map(Operation.Select, terms, -Infinity);
      const logSum = defined.map(Operation.Minimum, Number.MAX_VALUE).logMeanExp().add(Math.log(terms.rows));
      return logSum.add(this.margin).map(Operation.Less, logLikelihoods);
    });
  }
}

export interface Weighing {
  readonly approximation: Approximation;
  /** Draws from it, and their log weights as draws from the uncovered posterior. */
  readonly points: Batch;
  readonly logWeights: Batch;
  /** The log of the uncovered mass, and the effective number of draws that it rests on. */
  readonly logMass: number;
  readonly ess: number;
  /** The median log density of the posterior at the draws, up to the prior's constant. */
  readonly typicalHeight: number;
}

export async function weigh(
  likelihood: Likelihood,
  random: Random,
  cover: Cover,
  approximation: Approximation,
): Promise<Weighing> {
  const { draws } = SETTINGS.scouts;
  const { points, logRatio } = drawFrom(likelihood, random, approximation, draws);
  const values = await probeValues(likelihood, points);
  const logWeights = cover.misses(points, values).map(Operation.Select, values.add(logRatio), -Infinity);
  const { logSum, ess } = normalise(logWeights);
  const heights = values.addProduct(points.squaredNorm(), -0.5).read().sort();
  return {
    approximation,
    points,
    logWeights,
    logMass: ess > 0 ? logSum - Math.log(draws) : -Infinity,
    ess: ess || 0,
    typicalHeight: heights[draws >> 1],
  };
}

export function drawFrom(likelihood: Likelihood, random: Random, approximation: Approximation, count: number): Weighed {
  const transform = transformOf(likelihood, approximation);
  const mapped = approximation.basis?.rows ?? likelihood.dimension;
  return transform.place(drawCoordinates(random, transform, { mapped, all: likelihood.dimension }, count));
}
