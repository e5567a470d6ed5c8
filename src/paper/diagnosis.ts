// The warnings that only the paper's methods give.

import type { Dense } from "../linear-algebra.ts";
import { innerPoints, type NestedParticles } from "../smc/cloud.ts";
import { rounded } from "../smc/diagnosis.ts";
import { fitGaussian, whiten } from "../smc/gaussian.ts";
import type { Run } from "../smc/method.ts";
import { activePart } from "../subspace/subspace.ts";
import type { Batch } from "../wasm/batch.ts";
import { Operation } from "../wasm/operations.ts";
import { largest, means } from "../wasm/statistics.ts";

/** A pseudo-marginal chain is best near a variance of 1, and sticks above about 3. */
const MOST_INNER_VARIANCE = 3;
/** The share of a pilot's particles that may lie further out than any chain went. */
const MOST_UNVISITED = 0.02;

/** Chains that all start in one mode agree with each other. The pilot that gave them their starts knows better. */
export function warnOfUnvisited(
  { warn, likelihood }: Run,
  basis: Dense | undefined,
  draws: NestedParticles,
  pilot: NestedParticles,
): void {
  const share = likelihood.engine.scope(() => {
    const [visited, found] = [draws, pilot].map((cloud) => activePart(innerPoints(cloud)[0], basis));
    const gaussian = fitGaussian(visited, undefined, visited.count);
    const distances = (active: Batch): Batch => whiten(active, gaussian).squaredNorm();
    return 1 - means(distances(found).map(Operation.Less, largest(distances(visited)).value))[0];
  });
  if (share <= MOST_UNVISITED) return;
  warn(
    "not-converged",
    `The pilot run puts ${rounded(100 * share)}% of the posterior where no chain went, perhaps in another mode. Use an SMC method.`,
  );
}

export function warnOfInnerVariance({ warn, settings }: Run, variance: number): void {
  if (variance <= MOST_INNER_VARIANCE) return;
  const { innerParticles, inactiveProposal, method } = settings;
  const cures = [
    `raise innerParticles from ${innerParticles} to at least ${Math.ceil(innerParticles * Math.min(variance, 16))}`,
    "make more directions active (subspace: { dimension } or a lower tolerance)",
    ...(inactiveProposal === "prior" ? ['set inactiveProposal: "gaussian"'] : []),
    ...(method === "as-smc2" || method === "hybrid" ? [] : ['use method: "as-smc2"']),
  ];
  warn(
    "noisy-inner-estimate",
    `The log of the inner estimate has a variance of ${rounded(variance)}, and near 1 is wanted: the data inform the inactive directions. Either ${cures.join(", or ")}.`,
  );
}
