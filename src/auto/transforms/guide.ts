// A guide is an approximation of one mode in any number of dimensions: a standard normal under a low-rank metric,
// shifted and scaled in each coordinate, with long tails where they are needed, and with the groups of a hierarchy centred.

import type { Likelihood } from "../../model/likelihood.ts";
import { sumOf } from "../../numerics.ts";
import type { Batch } from "../../wasm/batch.ts";
import { means } from "../../wasm/statistics.ts";
import { centring, fitSites, type Sites } from "./centring.ts";
import { type Standard, standardising, standardOf } from "./diagonal.ts";
import { type DenseMetric, fitMetric, type Metric, underMetric } from "./metric.ts";
import { fitPeaks, misfitsOf, type Peaks, peaked } from "./peaks.ts";
import { TRANSFORMS } from "./settings.ts";
import { type Scores, scoresThrough } from "./sharpen.ts";
import { type Change, composed } from "./transform.ts";

export interface Guide {
  readonly sites?: Sites;
  readonly peaks?: Peaks;
  readonly standard: Standard;
  readonly metric?: Metric | DenseMetric;
}

/** The outermost first. An older model file cannot be centred. */
export function changesOf(likelihood: Likelihood, { sites, peaks, standard, metric }: Partial<Guide>): Change[] {
  return [
    ...(sites && likelihood.source.structure.hierarchy ? [centring(likelihood, sites)] : []),
    ...(peaks ? [peaked(peaks)] : []),
    ...(standard ? [standardising(standard)] : []),
    ...(metric ? [underMetric(metric)] : []),
  ];
}

export const guideChange = (likelihood: Likelihood, guide: Guide): Change => composed(changesOf(likelihood, guide));

/** Each scale is between what the points and their gradients say. */
export function fitStandard({ points, gradients }: Scores): Standard {
  const [own, ofGradients] = [points, gradients].map(standardOf);
  return { mean: own.mean, sd: own.sd.map((spread, row) => Math.sqrt(spread / ofGradients.sd[row])) };
}

/** Gradients have a mean of 0 under their target, so theirs shows how far the points' mean is off by chance. */
function recentred(standard: Standard, metric: Guide["metric"], scores: Scores): Float64Array {
  const changes = metric ? [underMetric(metric)] : [];
  const { mean, sd } = standardOf(scoresThrough(changes, scores).gradients);
  const shift = scores.points.engine.batchFrom(
    mean.map((slope, row) => slope / Math.max(1, sd[row] ** 2)),
    mean.length,
  );
  return [...changes, standardising(standard)]
    .reduce((inner: Batch, change) => change.outward(inner).points, shift)
    .read();
}

/** The variance by which the gradients still differ from a standard normal's. */
export function misfitOf({ points, gradients }: Scores): number {
  const residuals = points.add(gradients);
  return means(residuals.sub(means(residuals)).squaredNorm())[0];
}

export function withMetric(
  standard: Standard,
  scores: Scores,
  peaks?: Peaks,
  fit: (standardised: Scores) => Guide["metric"] = fitMetric,
): { guide: Guide; misfit: number } {
  const standardised = scoresThrough([standardising(standard)], scores);
  const metric = fit(standardised);
  return {
    guide: { peaks, standard: { ...standard, mean: recentred(standard, metric, standardised) }, metric },
    misfit: misfitOf(scoresThrough(metric ? [underMetric(metric)] : [], standardised)),
  };
}

/** `scores` are those of the posterior. Before it is reached, only the scales are worth fitting. */
export function fitGuide(likelihood: Likelihood, scores: Scores, isInFull: boolean): Guide {
  return likelihood.engine.scope(() => {
    const forms = [undefined, ...(likelihood.source.structure.hierarchy ? [fitSites(likelihood, 1, scores)] : [])];
    const [plain, centred] = forms.map((sites) => {
      const changed = scoresThrough(changesOf(likelihood, { sites }), scores);
      return { sites, changed, misfit: sumOf(misfitsOf(changed)) };
    });
    const { sites, changed } = centred?.misfit < plain.misfit - TRANSFORMS.tails.leastMisfitGain ? centred : plain;
    const standard = fitStandard(changed);
    if (!isInFull) return { sites, standard };
    const peaks = fitPeaks(changed);
    const tailed = peaks && scoresThrough([peaked(peaks)], changed);
    const guides = [
      withMetric(standard, changed),
      // Where the data inform directions that mix many coordinates, the rest keep the prior's scale, which scaling spoils.
      ...(sites ? [] : [withMetric({ ...standard, sd: standard.sd.map(() => 1) }, changed)]),
      ...(tailed ? [withMetric(fitStandard(tailed), tailed, peaks)] : []),
    ];
    return { sites, ...guides.reduce((best, other) => (other.misfit < best.misfit ? other : best)).guide };
  });
}
