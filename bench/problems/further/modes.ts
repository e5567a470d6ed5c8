// Relabelled mixtures, and changepoints.
import gammaln from "@stdlib/math-base-special-gammaln";
import { dirichlet, gamma, logNormal, mixture, normal, ordered, poisson, uniform, where } from "../../../src/index.ts";
import { type Exact, type HardInput, type Moments, noise } from "../hard.ts";
import {
  indices,
  integrated,
  logGammaPoisson,
  logNormalAt,
  pooled,
  solved,
  summed,
  type Term,
  total,
} from "./exact.ts";

const [CENTRE_SD, LOG_SD_SD] = [30, 0.4];

function oneCluster(values: number[], hasUnknownSd: boolean): Exact {
  if (!hasUnknownSd) {
    const { logDensity, centre } = pooled(values, () => 1, CENTRE_SD);
    return summed([[logDensity, { mu: centre }]]);
  }
  return integrated([[-3, 3, 300]], (logSd) => {
    const { logDensity, centre } = pooled(values, () => Math.exp(logSd), CENTRE_SD);
    return [logDensity + logNormalAt(logSd, 0, LOG_SD_SD), { mu: centre, sd: Math.exp(logSd) }];
  });
}

/** The clusters lie so far apart that only the allocations with a component for each cluster have any mass. */
function relabelled(clusters: number[][], hasUnknownSds: boolean): Exact {
  const [count, sizes] = [clusters.length, clusters.map(({ length }) => length)];
  const concentration = total(sizes) + count;
  const answers = clusters.map((values) => oneCluster(values, hasUnknownSds));
  const logAllocation = gammaln(count) + total(sizes, (size) => gammaln(size + 1)) - gammaln(concentration);
  const { moments } = summed(
    answers.map((answer, cluster): Term => {
      const share = (sizes[cluster] + 1) / concentration;
      const own = Object.fromEntries(answer.moments.map(([name, , mean, sd]) => [name, [mean, sd ** 2] as const]));
      return [0, { ...own, weights: [share, (share * (1 - share)) / (concentration + 1)] }];
    }),
  );
  return {
    logEvidence: gammaln(count + 1) + logAllocation + total(answers.map(({ logEvidence }) => logEvidence)),
    moments: moments.flatMap(([name, , mean, sd]) => indices(count).map((index): Moments => [name, index, mean, sd])),
  };
}

/** Without `sds`, every sd is known to be 1. */
function labels(name: string, centres: number[], sizes: number[], sds?: number[]): HardInput {
  const clusters = centres.map((centre, at) => noise(41 + at, sizes[at]).map((e) => centre + (sds?.[at] ?? 1) * e));
  return solved(
    {
      name,
      define({ param, observe }) {
        const mu = param("mu", normal(0, CENTRE_SD), centres.length);
        const sd = sds && param("sd", logNormal(0, LOG_SD_SD), centres.length);
        const components = [...mu].map((centre, index) => normal(centre, sd?.at(index) ?? 1));
        observe(clusters.flat(), mixture(param("weights", dirichlet(centres.map(() => 1))), components));
      },
    },
    () => relabelled(clusters, sds !== undefined),
  );
}

/** The likelihood depends only on the unit cell of each change, so the answer is a sum over sorted triples of cells. */
function threeChanges(): HardInput {
  const [span, shape, rate] = [60, 2, 0.2];
  const times = indices(span).map((row) => row + 1);
  const counts = noise(51, span).map((e, row) => {
    const level = row < 12 ? 5 : row < 20 ? 18 : row < 45 ? 7 : 14;
    return Math.max(0, Math.round(level + Math.sqrt(level) * e));
  });
  const cellTerm = (cells: number[]): Term => {
    const edges = [0, ...cells, span];
    const pieces = indices(4).map((piece) => counts.slice(edges[piece], edges[piece + 1]));
    const orderings = [1, 3, 6][new Set(cells).size - 1];
    const [after, exposure] = [shape + total(pieces[0]), rate + pieces[0].length];
    return [
      Math.log(orderings / span ** 3) + total(pieces.map((piece) => logGammaPoisson(piece, 1, shape, rate))),
      { rates: [after / exposure, after / exposure ** 2], meanChange: [total(cells) / 3 + 0.5, 1 / 36] },
    ];
  };
  const from = (first: number): number[] => indices(span).slice(first);
  return solved(
    {
      name: "three changes of a Poisson rate",
      define({ param, observe, track }) {
        const [changes, rates] = [
          param("changes", ordered(uniform(0, span)), 3),
          param("rates", gamma(shape, rate), 4),
        ];
        const path = [...changes].reduce(
          (before, change, index) => where(change.lessThan(times), rates.at(index + 1), before),
          rates.at(0),
        );
        observe(counts, poisson(path));
        track("meanChange", changes.mean());
      },
    },
    () => summed(from(0).flatMap((a) => from(a).flatMap((b) => from(b).map((c) => cellTerm([a, b, c]))))),
  );
}

export const MODES = [
  labels("three labels, unknown sds", [-25, 0, 30], [15, 30, 45], [0.6, 1, 1.6]),
  labels("six labels", [-35, -20, -6, 7, 21, 36], [8, 10, 12, 8, 10, 12]),
  threeChanges(),
];
