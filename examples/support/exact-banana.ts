import { type ExactPosterior, normalDensity, simpson, sum } from "./quadrature.ts";

/** θ ~ N(0, priorSd) in `dimension` dimensions, and y ~ N(Σθ + curvature·(θ₁² + θ₂² + θ₃²), 1). */
export interface Banana {
  readonly y: readonly number[];
  readonly dimension: number;
  readonly priorSd: number;
  readonly curvature: number;
}

const BENT = 3;
/** In prior sds. */
const REACH = 10;
const PANELS = 300;

/**
 * The likelihood sees the three bent parameters only through their component along (1, 1, 1), which is normal,
 * and their distance from that line, which is Rayleigh. Given those two, the sum of the other parameters is
 * Gaussian and integrates in closed form. That leaves a smooth integral in two dimensions.
 */
export function exactBanana({ y, dimension, priorSd, curvature }: Banana): ExactPosterior {
  const average = sum(y) / y.length;
  const straight = dimension - BENT;
  const [variance, noiseVariance] = [priorSd ** 2, 1 / y.length];
  const gapVariance = straight * variance + noiseVariance;

  const total = { mass: 0, along: 0, squares: 0, gap: 0, squaredGap: 0 };
  const distances = simpson(0, REACH * priorSd, PANELS);
  for (const { at: along, weight: alongWeight } of simpson(-REACH * priorSd, REACH * priorSd, PANELS)) {
    for (const { at: distance, weight } of distances) {
      const squares = along ** 2 + distance ** 2;
      const prior =
        (normalDensity(along, variance) * distance * Math.exp(-(distance ** 2) / (2 * variance))) / variance;
      const gap = average - Math.sqrt(BENT) * along - curvature * squares;
      const mass = alongWeight * weight * prior * normalDensity(gap, gapVariance);
      total.mass += mass;
      total.along += mass * along;
      total.squares += mass * squares;
      total.gap += mass * gap;
      total.squaredGap += mass * gap ** 2;
    }
  }

  const bentMean = total.along / total.mass / Math.sqrt(BENT);
  const bentVariance = total.squares / total.mass / BENT - bentMean ** 2;
  // The straight parameters' sum closes this share of the gap. Their differences keep their prior.
  const share = 1 - noiseVariance / gapVariance;
  const meanGap = total.gap / total.mass;
  const sumVariance = share * noiseVariance + share ** 2 * (total.squaredGap / total.mass - meanGap ** 2);
  const straightVariance = sumVariance / straight ** 2 + variance * (1 - 1 / straight);

  const scatter = sum(y.map((value) => (value - average) ** 2));
  const logScatterDensity = -0.5 * (scatter + (y.length - 1) * Math.log(2 * Math.PI) + Math.log(y.length));
  const spread = (bent: number, others: number): number[] =>
    Array.from({ length: dimension }, (_, index) => (index < BENT ? bent : others));
  return {
    logEvidence: logScatterDensity + Math.log(total.mass),
    mean: spread(bentMean, (share * meanGap) / straight),
    sd: spread(Math.sqrt(bentVariance), Math.sqrt(straightVariance)),
  };
}
