// A Bayes factor depends on the widths of the priors: one that is far wider than its posterior costs its model evidence.
import { sumOf } from "../numerics.ts";
import type { Warning } from "../warnings.ts";
import type { FitData } from "./fit-data.ts";

/** A prior this many times as wide as its posterior is vague. */
const VAGUE = 20;
/** The quartiles of a normal are this many sds apart. */
const QUARTILES = 1.349;

interface Width {
  /** The log of the prior's width over the posterior's, summed over the elements. */
  readonly logRatio: number;
  /** What the log evidence would gain if the prior were half as wide. */
  readonly halving: number;
}

/** The prior is taken to be normal about its median, or half-normal if it is of a scale that reaches down to 0. */
function widthOf(draws: Float64Array, mean: number, sd: number): Width | undefined {
  const sorted = draws.toSorted();
  const [least, lower, median, upper] = [0, 0.25, 0.5, 0.75].map((share) => sorted[Math.floor(share * sorted.length)]);
  const spread = (upper - lower) / QUARTILES;
  if (!(spread > VAGUE * sd)) return undefined;
  const score = least >= 0 && least < lower / 4 ? mean / ((2 * median) / QUARTILES) : (mean - median) / spread;
  return { logRatio: Math.log(spread / sd), halving: Math.LN2 - 1.5 * score ** 2 };
}

function widthsIn({ quantities, topLevel = [], estimates: { mean, sd }, priorDraws }: FitData): Map<string, Width> {
  const count = priorDraws.length / mean.length;
  const widths = new Map<string, Width>();
  let first = 0;
  for (const { name, size = 1 } of quantities) {
    const some: Width[] = [];
    for (let at = first; at < first + size && topLevel.includes(name); at++)
      some.push(
        widthOf(priorDraws.subarray(at * count, (at + 1) * count), mean[at], sd[at]) ?? { logRatio: 0, halving: 0 },
      );
    widths.set(name, {
      logRatio: sumOf(some.map(({ logRatio }) => logRatio)),
      halving: sumOf(some.map(({ halving }) => halving)),
    });
    first += size;
  }
  return widths;
}

/** A note on the priors that cost a model more than it lost to the best by, beyond what that one's namesakes cost. */
export function vaguePriorNotes(data: FitData, best: FitData): Warning[] {
  const theirs = widthsIn(best);
  const vague = [...widthsIn(data)]
    .map(([name, { logRatio, halving }]) => ({ name, halving, cost: logRatio - (theirs.get(name)?.logRatio ?? 0) }))
    .filter(({ cost }) => cost > Math.log(VAGUE))
    .sort((a, b) => b.cost - a.cost);
  if (vague.length === 0 || sumOf(vague.map(({ cost }) => cost)) < best.logEvidence - data.logEvidence) return [];
  const changes = vague.slice(0, 3).map(({ name, halving }) => `${halving.toFixed(2)} for ${name}`);
  const message =
    "A prior that is far wider than its posterior costs this model enough to decide the comparison. If it were half " +
    `as wide, the log Bayes factor would change by about ${changes.join(", ")}. Choose priors that say what you expect.`;
  return [{ code: "vague-prior", message }];
}
