// Fits and applies the change of variables of model/structure/hierarchy.ts.

import type { Likelihood } from "../../model/likelihood.ts";
import { type Hierarchy, SITE_PARTS } from "../../model/structure/hierarchy.ts";
import { range } from "../../numerics.ts";
import { type Batch, stackRows, TILE } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import { withoutOutput } from "../../wasm/pruning.ts";
import { means, weightedSums } from "../../wasm/statistics.ts";
import type { Tape } from "../../wasm/tape.ts";
import { fitEntropy } from "./diagonal.ts";
import { TRANSFORMS } from "./settings.ts";
import type { Scores } from "./sharpen.ts";
import type { Change, Changed } from "./transform.ts";

/** What the data say of each element of the groups, at a temperature. */
export interface Sites {
  readonly temperature: number;
  readonly low: Float64Array;
  readonly high: Float64Array;
  readonly slope: Float64Array;
  readonly precision: Float64Array;
}

/** A Gaussian factor's numbers are proportional to the temperature, so old sites serve until new ones are fitted. */
export function heated(sites: Sites, temperature: number): Sites {
  const scale = (value: number): number => (value * temperature) / sites.temperature;
  return { ...sites, temperature, slope: sites.slope.map(scale), precision: sites.precision.map(scale) };
}

const hierarchyOf = ({ source }: Likelihood): Hierarchy => source.structure.hierarchy as Hierarchy;

/** A tape's input is several times as large as the points, so it is laid out for this many of them at a time. */
const CHUNK = TILE;

/** The first `rows` of a tape's outputs. */
function runWithSites(
  { engine, host, dimension }: Likelihood,
  tape: Tape,
  sites: Sites,
  rows: number,
  points: Batch,
  gradients?: Batch,
): Batch {
  const out = engine.batch(rows, points.count);
  engine.scope(() => {
    const [input, output] = [tape.inputs, tape.outputs].map((size) =>
      engine.batch(size, Math.min(CHUNK, points.count)),
    );
    const blocks = input.slice(dimension, dimension + SITE_PARTS.length * sites.low.length).split(sites.low.length);
    for (const [index, part] of SITE_PARTS.entries()) blocks[index].assign(sites[part]);
    for (let from = 0; from < points.count; from += CHUNK) {
      const chunk = points.particles(from, from + CHUNK);
      const [given, made] = [input, output].map((batch) => batch.particles(0, chunk.count));
      given.slice(0, dimension).assign(chunk);
      if (gradients) given.slice(tape.inputs - dimension, tape.inputs).assign(gradients.particles(from, from + CHUNK));
      out.particles(from, from + CHUNK).assign(host.tapes.run(tape, given, made).slice(0, rows));
    }
  });
  return out;
}

export function centring(likelihood: Likelihood, sites: Sites): Change {
  const { dimension } = likelihood;
  const { inward, outward } = hierarchyOf(likelihood);
  const cross = (tape: Tape, from: Batch): Changed => {
    const output = runWithSites(likelihood, tape, sites, dimension + 1, from);
    return { points: output.slice(0, dimension), logJacobian: output.row(dimension) };
  };
  return {
    inward: (z) => cross(inward, z),
    outward: (u) => cross(outward, u),
    trace: (u) => ({
      points: runWithSites(likelihood, withoutOutput(outward, dimension), sites, dimension, u),
      pullBack: (gradients) => pulledBack(likelihood, sites, u, gradients),
    }),
  };
}

const pulledBack = (likelihood: Likelihood, sites: Sites, u: Batch, gradients: Batch): Batch =>
  runWithSites(likelihood, hierarchyOf(likelihood).pullBack, sites, u.rows, u, gradients);

/** The rows of a batch that belong to the groups. */
function groupRows({ coordinates }: Hierarchy, batch: Batch): Batch {
  const starts = range(coordinates.length).filter((at) => coordinates[at] !== coordinates[at - 1] + 1);
  return stackRows(
    starts.map((at, run) => batch.slice(coordinates[at], coordinates[(starts[run + 1] ?? coordinates.length) - 1] + 1)),
  );
}

/** About an sd on either side of the median, by ranks, since the values may have heavy tails. */
function bracketsOf(values: Batch): Pick<Sites, "low" | "high"> {
  const sorted = values.split(1).map((row) => row.read().sort());
  const rank = Math.floor(0.16 * values.count);
  return {
    low: Float64Array.from(sorted, (row) => row[rank]),
    high: Float64Array.from(sorted, (row) => row[values.count - 1 - rank]),
  };
}

/**
 * Regresses the slope of the log-likelihood in v on v. What the regression leaves comes of the other parameters, and
 * its variance is the rest of the precision that the element has when they are held still.
 */
function regressSites(v: Batch, slopes: Batch): Pick<Sites, "slope" | "precision"> {
  const isUsable = v
    .map(Operation.Abs)
    .add(slopes.map(Operation.Abs))
    .map(Operation.Less, TRANSFORMS.centring.largestSlope);
  const counts = weightedSums(isUsable);
  const meanOf = (x: Batch): Float64Array =>
    weightedSums(isUsable.map(Operation.MultiplyOrZero, x)).map((sum, row) => sum / counts[row]);
  const [centre, level] = [meanOf(v), meanOf(slopes)];
  const [x, y] = [v.sub(centre), slopes.sub(level)];
  const [xx, xy, yy] = [x.mul(x), x.mul(y), y.mul(y)].map(meanOf);
  const precision = xx.map((_, row) => Math.max(0, yy[row] - (xy[row] * (xy[row] + 1)) / xx[row]) || 0);
  return { precision, slope: precision.map((value, row) => (value > 0 ? level[row] + value * centre[row] : 0)) };
}

/** `scores` are those of the log posterior in whitened coordinates. */
export function fitSites(likelihood: Likelihood, temperature: number, { points, gradients }: Scores): Sites {
  const hierarchy = hierarchyOf(likelihood);
  const { length } = hierarchy.coordinates;
  const zeros = new Float64Array(length);
  const inward = (sites: Sites): Batch[] => {
    const output = runWithSites(likelihood, hierarchy.inward, sites, hierarchy.inward.outputs, points);
    return [output.slice(0, points.rows), ...output.slice(points.rows + 1, output.rows).split(length)];
  };
  let sites: Sites = { temperature, low: zeros, high: zeros, slope: zeros, precision: zeros };
  sites = points.engine.scope(() => ({ ...sites, ...bracketsOf(inward(sites)[1]) }));
  // A group's slopes pass through the groups below it, so each pass settles one more level from the data up.
  for (let pass = 0; pass < Math.min(hierarchy.depth, TRANSFORMS.centring.mostPasses); pass++) {
    sites = points.engine.scope(() => {
      const [u, , v, halfRanges, sds] = inward(sites);
      const inScores = groupRows(hierarchy, pulledBack(likelihood, sites, u, gradients)).div(sds);
      return { ...sites, ...regressSites(v, inScores.add(groupRows(hierarchy, points)).mul(halfRanges)) };
    });
  }
  return sites;
}

/** How much better a normal fits the points after centring, in mean log density. */
export function gainOf(likelihood: Likelihood, sites: Sites, points: Batch): number {
  return points.engine.scope(() => {
    const changed = centring(likelihood, sites).inward(points);
    return fitEntropy(points) - fitEntropy(changed.points) - means(changed.logJacobian as Batch)[0];
  });
}
