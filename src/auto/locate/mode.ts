// A mode that chains have explored.

import { probeValues } from "../../search/probing.ts";
import type { Run } from "../../smc/method.ts";
import { subspaceOf } from "../../subspace/report.ts";
import type { SubspaceRecord } from "../../subspace/subspace.ts";
import { medianOf } from "../../wasm/statistics.ts";
import { drawFrom } from "../moves/independent.ts";
import { SETTINGS } from "../settings.ts";
import type { Guides } from "../transforms/approximation.ts";
import type { Guide } from "../transforms/guide.ts";
import type { Chains } from "./chains.ts";
import { Cover, usualRange } from "./cover.ts";
import type { Window } from "./explore.ts";
import { roughMasses } from "./laplace.ts";

export interface Mode {
  readonly guide: Guide;
  /** One draw from it, and a squared length beyond all of them. */
  readonly point: Float64Array;
  readonly bound: number;
  /** Its part of the log evidence, to a few nats, and the same by `roughMasses`. */
  readonly logMass: number;
  readonly roughMass: number;
  /** The most that log(posterior / guide) usually is within it. */
  readonly ceiling: number;
  /** Between the guide and the mode, both ways. A path's length is about its root. */
  readonly divergence: number;
  readonly hasAgreed: boolean;
  /** The step and the length of the chains' trajectories. */
  readonly size: number;
  readonly length: number;
}

export async function modeOf(
  chains: Chains,
  { scores, hasAgreed }: Window,
): Promise<{ mode: Mode; subspace(): SubspaceRecord }> {
  const { likelihood, random, guide, length, approximation } = chains;
  const { logWeights } = chains.placed();
  const drawn = drawFrom(likelihood, random, approximation, logWeights.count);
  // The log mass lies between the typical log weights of the guide's draws and of the chains.
  const high = medianOf(logWeights);
  const low = medianOf((await probeValues(likelihood, drawn.points)).add(drawn.logRatio));
  const { level, margin } = usualRange(logWeights);
  const mode = {
    guide,
    point: chains.points.column(0),
    bound: approximation.bound,
    // A guide's draws may fall off a cliff, which says little of the mass.
    logMass: high - Math.min(high - low || 0, SETTINGS.search.widestBracket) / 2,
    roughMass: medianOf(await roughMasses(likelihood, random, chains)),
    ceiling: level + margin,
    divergence: high - low,
    hasAgreed,
    size: medianOf(chains.sizes),
    length,
  };
  return { mode, subspace: () => subspaceOf(scores.gradients.add(scores.points)) };
}

export const heaviestFirst = (modes: readonly Mode[]): Mode[] => modes.toSorted((a, b) => b.logMass - a.logMass);

/** Of modes that come heaviest first. */
export const thatMatter = (modes: readonly Mode[]): Mode[] =>
  modes.filter(({ logMass }, at) => at === 0 || logMass > modes[0].logMass + Math.log(SETTINGS.search.leastMass));

export function coverOf({ likelihood, random }: Run, modes: readonly Mode[], key: Guides["key"]): Cover {
  return modes.reduce(
    (cover, { guide, bound, ceiling }) =>
      cover.add({ guides: [guide], shares: Float64Array.of(1), key, bound }, ceiling),
    new Cover(likelihood, random),
  );
}
