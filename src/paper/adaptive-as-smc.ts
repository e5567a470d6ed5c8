// Adaptive AS-SMC, the paper's algorithm 3: AS-SMC with a new subspace and a reprojection before each
// reweighting. A cloud has one point a particle where no direction is inactive, so the appendix's cases
// of moving to, staying at and leaving the whole space need no code of their own.
import { innerPoints, innerWeights } from "../smc/cloud.ts";
import type { Method, Population, Run } from "../smc/method.ts";
import { temperedGradients } from "../smc/target.ts";
import { FULL_REACH, firstGradients, growSpectrum, hasBasis, splitWithWarnings } from "../subspace/estimate.ts";
import { DEFAULT_RULE } from "../subspace/selection.ts";
import { spectrumOf } from "../subspace/spectrum.ts";
import { activeBasis, givenSplit, type SubspaceRecord } from "../subspace/subspace.ts";
import type { Batch } from "../wasm/batch.ts";
import { joinParticles } from "../wasm/columns.ts";
import { resample } from "../wasm/resampling.ts";
import { normalise } from "../wasm/statistics.ts";
import { type AsSmcState, asSmc } from "./as-smc.ts";
import { reproject } from "./moves/importance.ts";
import { fitInactiveProposal } from "./moves/inactive-proposal.ts";
import { innerSampler } from "./pseudo-marginal.ts";

/** Past this many numbers, or without a formula for the gradient, a draw from the inner points stands for all. */
const MOST_NUMBERS = 2 ** 23;

/** The subspace of the coming stage's likelihood, under the present weighted inner points. */
async function currentSplit(
  run: Run,
  { target, cloud }: Population<unknown>,
  weights: Batch,
  temperature: number,
): Promise<SubspaceRecord> {
  const { likelihood, random, warn } = run;
  const choice = run.settings.subspace ?? DEFAULT_RULE;
  if (hasBasis(choice)) return givenSplit(choice.basis);
  const points = joinParticles(innerPoints(cloud));
  const shares = joinParticles(innerWeights(cloud).mul(weights).split(1));
  const gradientsAt = (at: Batch): Promise<Batch> => temperedGradients(likelihood, { ...target, temperature }, at);
  const spectrum =
    likelihood.hasGradient && points.rows * points.count <= MOST_NUMBERS
      ? spectrumOf(await gradientsAt(points), shares, FULL_REACH)
      : await growSpectrum(
          (count) => gradientsAt(resample(random, shares, count)(points)),
          firstGradients(likelihood),
          FULL_REACH,
          choice,
        );
  return splitWithWarnings(spectrum, choice, likelihood.dimension, warn);
}

export async function adaptSubspace<Own extends AsSmcState>(
  run: Run,
  population: Population<Own>,
  upcoming: () => number,
): Promise<Population<Own>> {
  const { likelihood, random, settings } = run;
  const { target, cloud, own } = population;
  const { weights } = normalise(population.logWeights);
  const split = await run.tune(() =>
    likelihood.engine.asyncScope(() => currentSplit(run, population, weights, upcoming())),
  );
  // At temperature 0 the prior is the best proposal there is.
  const family = target.temperature > 0 ? settings.inactiveProposal : "prior";
  const proposal = await run.tune(() => fitInactiveProposal(family, activeBasis(split), cloud, weights));
  const reprojected = await reproject(likelihood, random, innerSampler(run, target, split, proposal), cloud);
  return { ...population, split, cloud: reprojected, own: { ...own, proposal } };
}

export const adaptiveAsSmc: Method<AsSmcState> = {
  ...asSmc,
  prepare: adaptSubspace,
  describe: ({ split }) => ({ split }),
};
