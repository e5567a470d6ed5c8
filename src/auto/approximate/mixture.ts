// The first particles of a path that begins at a mixture of the modes' guides.

import { clamp, sumOf } from "../../numerics.ts";
import { checkWithinReach } from "../../reference/propriety.ts";
import { probeValues } from "../../search/probing.ts";
import { checkMemory } from "../../smc/memory.ts";
import type { Run, Started } from "../../smc/method.ts";
import { TILE } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import type { Adaptation } from "../adaptation.ts";
import { thatMatter } from "../locate/mode.ts";
import type { Search } from "../locate/search.ts";
import { drawFrom } from "../moves/independent.ts";
import { fromOrigin } from "../moves/move.ts";
import { SETTINGS } from "../settings.ts";

/** A longer path gets more particles, and so does one whose particles must weigh modes against each other. */
export function sizeOfPath(
  divergence: number,
  modes: number,
  given?: number,
): { particles: number; stageCost: number } {
  const { perLength, fewest, most, evaluations, stageCost: limits } = SETTINGS.mixture;
  const length = Math.sqrt(clamp(divergence || 0, 1, 1e6));
  const forOne = clamp(2 * TILE * Math.ceil((perLength * length) / (2 * TILE)), fewest, most);
  const stageCost = clamp(evaluations / (forOne * length), limits.least, limits.most);
  return { particles: given ?? forOne * Math.min(modes, 3), stageCost };
}

export async function startFromModes(
  { likelihood, random, settings }: Run,
  search: Search,
  own: Adaptation,
): Promise<Omit<Started<Adaptation>, "split">> {
  const modes = thatMatter(search.modes);
  checkWithinReach(likelihood.source, modes[0].point);
  const { particles, stageCost } = sizeOfPath(modes[0].divergence, modes.length, settings.particles);
  checkMemory(likelihood.source, settings, particles, 1);
  // The masses are rough, so the lighter modes get more than their due.
  const masses = Float64Array.from(modes, ({ logMass }) => Math.exp((logMass - modes[0].logMass) / 2) || 1);
  const origin = {
    guides: modes.map(({ guide }) => guide),
    shares: masses.map((mass) => mass / sumOf(masses)),
    key: search.key,
    bound: Math.max(...modes.map(({ bound }) => bound)),
    stageCost,
    isThorough: !search.isFinding && modes.every(({ hasAgreed }) => hasAgreed),
    isUnfinished: search.isFinding,
  };
  const { points, logRatio } = drawFrom(likelihood, random, origin, particles);
  // A draw that is out of bounds, or whose components are out of order, has no weight.
  const isOut = points
    .squaredNorm()
    .map(Operation.Less, origin.bound)
    .mul(logRatio.map(Operation.Abs).map(Operation.Less, Infinity))
    .sub(1);
  const values = await probeValues(likelihood, points.assignWhere(isOut, modes[0].point));
  const tempered = fromOrigin(0, values.assignWhere(isOut, -Infinity), logRatio.assignWhere(isOut, 0));
  const tuning = { hamiltonianSize: modes[0].size, hamiltonianLength: modes[0].length };
  return {
    cloud: { points, ...tempered, logWeights: tempered.tempered },
    own: { ...own, search: undefined, exchangeable: search.exchangeable, origin, tuning },
  };
}
