// Spikes on slabs, thin and disjoint supports, and a plateau.
import { callbackModel, logSumExp, normal, uniform, where } from "../../../src/index.ts";
import type { Exact, HardInput } from "../hard.ts";
import { integrated, logNormalAt, pooled, solved, summed, type Term, total } from "./exact.ts";

/** One normal part of a likelihood. */
interface Bump {
  readonly share: number;
  readonly centres: number[];
  readonly widths: number[];
}

const bumpsUnder = (priorSd: number, bumps: Bump[]): Exact =>
  summed(
    bumps.map(({ share, centres, widths }): Term => {
      const axes = centres.map((centre, axis) => pooled([centre], () => widths[axis], priorSd));
      return [Math.log(share) + total(axes.map(({ logDensity }) => logDensity)), { x: axes[0].centre }];
    }),
  );

function offCentreSpike(): HardInput {
  const bumps = [
    { share: 0.4, centres: Array(6).fill(0), widths: Array(6).fill(1) },
    { share: 0.6, centres: [0.6, -0.4, 0.3, 0.5, -0.2, 0.1], widths: [0.05, 0.1, 0.2, 0.08, 0.3, 0.15] },
  ];
  return solved(
    {
      name: "off-centre spike of unequal widths",
      define({ param, factor }) {
        const x = param("x", normal(0, 3), 6);
        factor(
          logSumExp(
            bumps.map(({ share, centres, widths }) => normal(centres, widths).logDensity(x).sum().add(Math.log(share))),
          ),
        );
      },
    },
    () => bumpsUnder(3, bumps),
  );
}

function spikeAmongInactive(): HardInput {
  const bumps = [1, 0.07].map((width) => ({ share: 0.5, centres: Array(6).fill(1), widths: Array(6).fill(width) }));
  const model = callbackModel<{ x: Float64Array }>({
    prior: ({ param }) => void param("x", normal(0, 2), 14),
    logLikelihood({ x }) {
      const [slab, spike] = bumps.map(
        ({ share, centres, widths }) =>
          Math.log(share) + total(centres, (centre, axis) => logNormalAt(x[axis], centre, widths[axis])),
      );
      return Math.max(slab, spike) + Math.log1p(Math.exp(-Math.abs(slab - spike)));
    },
  });
  return solved({ name: "spike in 6 of 14 dimensions, callback", model }, () => {
    const { logEvidence, moments } = bumpsUnder(2, bumps);
    return { logEvidence, moments: [...moments, ["x", 13, 0, 2]] };
  });
}

function twoDiscs(): HardInput {
  const discs = [
    { x: -20, y: 10, radius: 2, height: 1 },
    { x: 30, y: -25, radius: 1, height: 3 },
  ];
  const model = callbackModel<{ x: number; y: number }>({
    prior({ param }) {
      for (const name of ["x", "y"]) param(name, uniform(-50, 50));
    },
    logLikelihood: ({ x, y }) =>
      Math.log(discs.find((disc) => Math.hypot(x - disc.x, y - disc.y) < disc.radius)?.height ?? 0),
  });
  return solved({ name: "two discs, callback", model }, () =>
    summed(
      discs.map(
        ({ x, y, radius, height }): Term => [
          Math.log((height * Math.PI * radius ** 2) / 100 ** 2),
          { x: [x, radius ** 2 / 4], y: [y, radius ** 2 / 4] },
        ],
      ),
    ),
  );
}

const thinShell = solved(
  {
    name: "thin shell",
    define({ param, factor, track }) {
      const radius = track("radius", param("x", normal(0, 3), 3).square().sum().sqrt());
      factor(radius.sub(2).abs().lessThan(0.01).log());
    },
  },
  () =>
    integrated([[1.99, 2.01, 200]], (radius) => [
      Math.log(4 * Math.PI * radius ** 2) + logNormalAt(radius, 0, 3) + 2 * logNormalAt(0, 0, 3),
      { radius, x: [0, radius ** 2 / 3] },
    ]),
);

/** The slope leads away from the raised box. Over the box and over the whole cube, the integral is a power of one axis's. */
function plateauOnSlope(): HardInput {
  const [dimension, slope, height] = [4, 0.3, 20_000];
  const over = (from: number, to: number, level: number): Term => {
    const { logEvidence, moments } = integrated([[from, to, 1000]], (x) => [slope * x - Math.log(6), { x }]);
    const [[, , mean, sd]] = moments;
    return [Math.log(level) + dimension * logEvidence, { x: [mean, sd ** 2] }];
  };
  return solved(
    {
      name: "plateau on a slope",
      define({ param, factor }) {
        const x = param("x", uniform(-3, 3), dimension);
        const isInside = x.add(1).abs().greaterThan(0.5).sum().lessThan(0.5);
        factor(
          x
            .sum()
            .mul(slope)
            .add(where(isInside, Math.log(height), 0)),
        );
      },
    },
    () => summed([over(-3, 3, 1), over(-1.5, -0.5, height - 1)]),
  );
}

export const SHAPES = [offCentreSpike(), spikeAmongInactive(), twoDiscs(), thinShell, plateauOnSlope()];
