// The density that a short path starts from: a standard normal, stretched, standardised and centred.

import type { Likelihood } from "../../model/likelihood.ts";
import { sumOf } from "../../numerics.ts";
import type { Batch } from "../../wasm/batch.ts";
import { means } from "../../wasm/statistics.ts";
import { SETTINGS } from "../settings.ts";
import { changesOf, scoresThrough } from "../transforms/approximation.ts";
import { fitSites, type Sites } from "../transforms/centring.ts";
import { type Standard, standardising, standardOf } from "../transforms/diagonal.ts";
import type { Scores } from "../transforms/sharpen.ts";
import { fitStretch, type Stretch, stretching } from "../transforms/stretch.ts";
import type { Change } from "../transforms/transform.ts";

export interface Guide {
  readonly sites?: Sites;
  readonly standard: Standard;
  readonly stretch?: Stretch;
}

/** The outermost first. */
export function changesFor(likelihood: Likelihood, guide: Guide): Change[] {
  return [...changesOf(likelihood, guide), ...(guide.stretch ? [stretching(guide.stretch)] : [])];
}

/** Each scale is between what the points and their gradients say. `misfit` is 0 for independent normals. */
function fitStandard({ points, gradients }: Scores): { standard: Standard; misfit: number } {
  const [own, ofGradients] = [points, gradients].map(standardOf);
  const sd = own.sd.map((spread, row) => Math.sqrt(spread / ofGradients.sd[row]));
  return {
    standard: { mean: own.mean, sd },
    misfit: sumOf(own.sd.map((spread, row) => Math.log(spread * ofGradients.sd[row]))),
  };
}

/** Gradients have a mean of 0 under their target, so theirs shows how far the points' mean is off by chance. */
function recentred(standard: Standard, stretch: Stretch | undefined, scores: Scores): Float64Array {
  const changes = stretch ? [stretching(stretch)] : [];
  const { mean, sd } = standardOf(scoresThrough(changes, scores).gradients);
  const shift = scores.points.engine.batchFrom(
    mean.map((slope, row) => slope / Math.max(1, sd[row] ** 2)),
    mean.length,
  );
  return [...changes, standardising(standard)]
    .reduce((inner: Batch, change) => change.outward(inner).points, shift)
    .read();
}

/** `misfit` is the variance by which the gradients still differ from a standard normal's. */
function stretchedAfter(standard: Standard, scores: Scores): { guide: Guide; misfit: number } {
  const standardised = scoresThrough([standardising(standard)], scores);
  const stretch = fitStretch(standardised);
  const { points, gradients } = scoresThrough(stretch ? [stretching(stretch)] : [], standardised);
  const residuals = points.add(gradients);
  return {
    guide: { standard: { ...standard, mean: recentred(standard, stretch, standardised) }, stretch },
    misfit: means(residuals.sub(means(residuals)).squaredNorm())[0],
  };
}

/** `scores` are those of the posterior. Before it is reached, only the scales are worth fitting. */
export function fitGuide(likelihood: Likelihood, scores: Scores, isInFull: boolean): Guide {
  return likelihood.engine.scope(() => {
    const forms = [undefined, ...(likelihood.source.structure.hierarchy ? [fitSites(likelihood, 1, scores)] : [])];
    const [plain, centred] = forms.map((sites) => {
      const changed = scoresThrough(changesOf(likelihood, { sites }), scores);
      return { sites, changed, ...fitStandard(changed) };
    });
    const { sites, changed, standard } = centred?.misfit < plain.misfit - SETTINGS.pilot.leastGain ? centred : plain;
    if (!isInFull) return { sites, standard };
    const scaled = stretchedAfter(standard, changed);
    // Where the data inform directions that mix many coordinates, the rest keep the prior's scale, which scaling spoils.
    const unscaled = sites ? scaled : stretchedAfter({ ...standard, sd: standard.sd.map(() => 1) }, changed);
    return { sites, ...(unscaled.misfit < scaled.misfit ? unscaled : scaled).guide };
  });
}
