// Where the data inform too many directions for a low-rank metric, a guide takes a dense one from the Hessian.

import { dense, entryOf, identity, invertLower } from "../../linear-algebra.ts";
import type { Likelihood } from "../../model/likelihood.ts";
import { probeGradients } from "../../search/probing.ts";
import { SETTINGS } from "../settings.ts";
import { changesOf, fitStandard, type Guide, guideChange, misfitOf, withMetric } from "../transforms/guide.ts";
import { type DenseMetric, underMetric } from "../transforms/metric.ts";
import { TRANSFORMS } from "../transforms/settings.ts";
import { lowerRoot, type Scores, scoresThrough } from "../transforms/sharpen.ts";

/** At the guide's centre, in its standardised coordinates, by differences of gradients. */
async function hessianMetric(likelihood: Likelihood, guide: Guide): Promise<DenseMetric | undefined> {
  const { engine, dimension } = likelihood;
  const { nudge } = SETTINGS.search;
  const values = new Float64Array((dimension + 1) * dimension);
  values.set(identity(dimension).values.map((entry) => entry * nudge));
  const { points, pullBack } = guideChange(likelihood, { ...guide, metric: undefined }).trace(
    engine.batchFrom(values, dimension),
  );
  const slopes = {
    rows: dimension + 1,
    columns: dimension,
    values: pullBack((await probeGradients(likelihood, points)).sub(points)).read(),
  };
  const change = (along: number, row: number): number => entryOf(slopes, along, row) - entryOf(slopes, dimension, row);
  const inverse = lowerRoot(
    dense(dimension, dimension, (row, column) => -(change(row, column) + change(column, row)) / (2 * nudge)),
  );
  return inverse && { factor: invertLower(inverse), inverse };
}

/** The centre's curvature is not the typical one, so the draws set the scale of each direction. */
function rescaled({ factor, inverse }: DenseMetric, scores: Scores): DenseMetric {
  const { sd } = fitStandard(scoresThrough([underMetric({ factor, inverse })], scores));
  return {
    factor: dense(sd.length, sd.length, (row, column) => entryOf(factor, row, column) * sd[column]),
    inverse: dense(sd.length, sd.length, (row, column) => entryOf(inverse, row, column) / sd[row]),
  };
}

/** The same guide with a dense metric, if that costs less than a gradient to apply and fits the scores far better. */
export async function densified(likelihood: Likelihood, guide: Guide, scores: Scores): Promise<Guide> {
  const { engine, dimension, work, gradientCost } = likelihood;
  const { mostDirections, denseGain, mostDense } = TRANSFORMS.metric;
  if (dimension <= mostDirections || dimension > mostDense || dimension ** 2 > work * gradientCost) return guide;
  return engine.asyncScope(async () => {
    const misfit = misfitOf(scoresThrough(changesOf(likelihood, guide), scores));
    const metric = misfit > SETTINGS.chains.goodFit && (await hessianMetric(likelihood, guide));
    if (!metric) return guide;
    const { sites, peaks, standard } = guide;
    const outer = scoresThrough(changesOf(likelihood, { sites, peaks }), scores);
    const other = withMetric(standard, outer, peaks, (standardised) => rescaled(metric, standardised));
    return denseGain * other.misfit < misfit ? { sites, ...other.guide } : guide;
  });
}
