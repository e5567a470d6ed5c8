// Fits each whitened coordinate's location and log-scale as sparse polynomials in the earlier ones.

import { range } from "../../numerics.ts";
import { type Batch, stackRows } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import { largest, total } from "../../wasm/statistics.ts";
import type { Conditional, Polynomial } from "./map.ts";
import {
  type Features,
  featuresBefore,
  featuresOf,
  type Monomial,
  NO_REGRESSION,
  predict,
  type Regression,
  regress,
  termPenalty,
} from "./regression.ts";
import { TRANSFORMS } from "./settings.ts";
import { fitSkew } from "./skew.ts";
import { fitTails } from "./tails.ts";

/** The log-scale is regressed on log(r² + this), which neither zeros nor outliers upset. */
const SOFTENING = 0.1;
/** E[r² / (r² + SOFTENING)] for a standard normal: how far that response follows the log of the variance. */
const RESPONSIVENESS = 0.687;

function locationMonomials(size: number): Monomial[] {
  return range(Math.max(1, size - 1)).flatMap((last) => {
    const partners = range(size <= TRANSFORMS.maps.allPairs ? last : Math.min(last, 2));
    const cube = size <= TRANSFORMS.maps.allPairs || last < 2 ? [[last, last, last]] : [];
    return [[last], [last, last], ...cube, ...partners.map((first) => [first, last])];
  });
}

function scaleMonomials(size: number): Monomial[] {
  return range(Math.max(1, size - 1)).flatMap((last) =>
    size <= TRANSFORMS.maps.allPairs || last < 2 ? [[last], [last, last]] : [[last]],
  );
}

interface Fitted {
  readonly location: Regression;
  readonly logScale: Regression;
  readonly standardised: Batch;
  /** The gain in mean log density over a standard normal, less the penalty for the terms. */
  readonly gain: number;
}

/** Location and scale take turns, the location weighted by the precision that the scale gives. */
function fitCoordinate(locations: Features, scales: Features, values: Batch, distinct: number): Fitted {
  const { weights } = locations;
  let best: Fitted = { location: NO_REGRESSION, logScale: NO_REGRESSION, standardised: values, gain: 0 };
  let precisions = weights;
  for (let pass = 0; pass < TRANSFORMS.maps.mostPasses && locations.values.rows > 0; pass++) {
    const location = regress(locations, values, precisions, distinct, best.location);
    const residuals = values.sub(predict(locations, location));
    const squares = residuals.mul(residuals);
    const relativeTo = (logSds: Batch): Batch => squares.mul(logSds.mul(-2).exp());
    const before = predict(scales, best.logScale);
    const ratios = relativeTo(before);
    const response = ratios.map(Operation.MultiplyAdd, 1 / total(ratios, weights), SOFTENING).log();
    const shape = regress(scales, before.add(response.mul(0.5 / RESPONSIVENESS)), weights, distinct, best.logScale);
    const terms = location.rows.length + shape.rows.length;
    if (terms === 0) break;
    const level = 0.5 * Math.log(total(relativeTo(predict(scales, shape)), weights));
    const logScale = { ...shape, constant: shape.constant + level };
    const logSds = predict(scales, logScale);
    const gain = -total(logSds, weights) - (terms * termPenalty(distinct, locations.values.rows)) / (2 * distinct);
    if (!(gain > best.gain && gain < Infinity)) break;
    const inverseSds = logSds.mul(-1).exp();
    const isSettled = gain < best.gain + 2 / distinct;
    best = { location, logScale, standardised: residuals.mul(inverseSds), gain };
    if (isSettled) break;
    const unnormalised = inverseSds.mul(inverseSds).mul(weights);
    precisions = shape.rows.length > 0 ? unnormalised.div(total(unnormalised)) : weights;
  }
  return best;
}

function polynomialOf({ monomials }: Features, { constant, rows, coefficients }: Regression): Polynomial {
  return { constant, monomials: rows.map((row) => monomials[row]), coefficients };
}

/** `points` are whitened under the weights, and are 0 where they have no weight. */
export function fitConditionals(
  points: Batch,
  weights: Batch,
  distinct: number,
): { conditionals: Conditional[]; standardised: Batch; gain: number } {
  const { engine, rows: size } = points;
  const locations = featuresOf(points, locationMonomials(size), weights);
  const scales = featuresOf(points, scaleMonomials(size), weights);
  const fits = points.split(1).map((values, coordinate) =>
    engine.scope(() => {
      const [location, scale] = [locations, scales].map((features) => featuresBefore(features, coordinate));
      const fitted = fitCoordinate(location, scale, values, distinct);
      const peak = fitTails(fitted.standardised, weights);
      const { skew, plain, gain } = fitSkew(peak.plain, weights, distinct);
      return { ...fitted, skew, tails: peak.tails, standardised: plain, gain: fitted.gain + peak.gain + gain };
    }),
  );
  const clipped = new Set(fits.flatMap(({ logScale }) => logScale.rows.map((row) => scales.monomials[row][0])));
  const reach = (coordinate: number, sign: number): number =>
    sign * (clipped.has(coordinate) ? largest(points.row(coordinate).mul(sign)).value + TRANSFORMS.maps.clipMargin : 0);
  return {
    conditionals: fits.map(({ location, logScale, skew, tails }, coordinate) => ({
      location: polynomialOf(locations, location),
      logScale: polynomialOf(scales, logScale),
      skew,
      tails,
      low: reach(coordinate, -1),
      high: reach(coordinate, 1),
    })),
    standardised: stackRows(fits.map(({ standardised }) => standardised)),
    gain: fits.reduce((sum, { gain }) => sum + gain, 0),
  };
}
