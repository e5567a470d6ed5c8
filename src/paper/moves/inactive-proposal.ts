// The paper's qᵢ(i | a): the prior, or a Gaussian or t₅ fitted to the pooled inner points, its mean linear in a.

import { eigenOf } from "../../eigen.ts";
import {
  cholesky,
  completeBasis,
  type Dense,
  dense,
  entryOf,
  fromRows,
  invertLower,
  multiply,
  orthogonalise,
  rowOf,
  rowsOf,
} from "../../linear-algebra.ts";
import { range } from "../../numerics.ts";
import { innerPoints, innerWeights, type NestedParticles } from "../../smc/cloud.ts";
import { fitGaussian, logDeterminant } from "../../smc/gaussian.ts";
import type { InactiveFamily } from "../../smc/settings.ts";
import { drawStudent, logStudent } from "../../smc/student.ts";
import { type Batch, stackRows } from "../../wasm/batch.ts";
import { joinParticles } from "../../wasm/columns.ts";
import { MatrixFlag } from "../../wasm/operations.ts";
import type { Random } from "../../wasm/random.ts";
import { total } from "../../wasm/statistics.ts";

/** An adapted proposal: i = intercept + slope · (a − centre) + factor · ξ. Where one is optional, none is the prior. */
export interface InactiveProposal {
  /** The paper's Iᵀ. */
  readonly inactiveBasis: Dense;
  readonly centre: Float64Array;
  readonly intercept: Float64Array;
  readonly slope: Dense;
  readonly factor: Dense;
  readonly inverse: Dense;
  readonly degrees: number;
}

const transposed = (matrix: Dense): Dense =>
  dense(matrix.columns, matrix.rows, (row, column) => entryOf(matrix, column, row));

/** Inner points of one particle, and copies of it, are not independent: this many count as one. */
const DEPENDENCE = 2;

/** The eigenpairs of a covariance beyond the range that draws from the prior would give (Marchenko and Pastur). */
function departures(covariance: Dense, distinct: number): { directions: Float64Array[]; variances: number[] } {
  const { values, vectors } = eigenOf(covariance);
  const variances = values.map((value) => Math.max(0, value));
  const noise = Math.sqrt((DEPENDENCE * covariance.rows) / distinct);
  const ranks = range(covariance.rows).filter((rank) => Math.abs(Math.sqrt(variances[rank]) - 1) > noise);
  return {
    directions: ranks.map((rank) => rowOf(vectors, rank).slice()),
    variances: ranks.map((rank) => variances[rank]),
  };
}

/** Keeps a fitted shift along these directions, and shrinks the rest by its share of noise (James and Stein). */
function shrunkOutside(directions: readonly Float64Array[], shift: Float64Array, distinct: number): Float64Array {
  const rest = shift.slice();
  const length = orthogonalise(rest, directions);
  const noise = (DEPENDENCE * (shift.length - directions.length)) / distinct;
  return shift.map((value, row) => value - (length ** 2 > noise ? noise / length ** 2 : 1) * rest[row]);
}

/**
 * Fits the proposal to the inner points of particles with these weights. Each fitted number makes it favour the
 * points that it goes on to weigh, which biases the evidence low, so it is the prior wherever they allow.
 */
export function fitInactiveProposal(
  family: InactiveFamily,
  basis: Dense | undefined,
  cloud: NestedParticles,
  weights: Batch,
): InactiveProposal | undefined {
  if (family === "prior" || !basis) return undefined;
  const { rows: active, columns: dimension } = basis;
  const inactive = dimension - active;
  const frame = completeBasis(rowsOf(basis), dimension, dimension);
  return weights.engine.scope(() => {
    const pooled = joinParticles(innerPoints(cloud)).transform(fromRows(frame));
    const shares = joinParticles(innerWeights(cloud).mul(weights).split(1));
    const distinct = 1 / total(shares, shares);
    // The joint factor's lower blocks are the regression of i on a, and the factor of what it leaves.
    const joint = fitGaussian(pooled, shares, distinct);
    const block = (matrix: Dense, rows: number, columns: number, top: number, left: number): Dense =>
      dense(rows, columns, (row, column) => entryOf(matrix, top + row, left + column));
    const residual = block(joint.factor, inactive, inactive, active, active);
    const kept = distinct / (distinct + 2 * dimension);
    const { directions, variances } = departures(multiply(residual, transposed(residual)), distinct);
    const denoised = (shift: Float64Array): Float64Array =>
      shrunkOutside(directions, shift, distinct).map((value) => kept * value);
    const slopes = rowsOf(transposed(block(joint.factor, inactive, active, active, 0))).map(denoised);
    const shrunk = dense(inactive, inactive, (row, column) =>
      directions.reduce(
        (sum, vector, index) => sum + kept * (variances[index] - 1) * vector[row] * vector[column],
        Number(row === column),
      ),
    );
    const factor = cholesky(shrunk) as Dense;
    return {
      inactiveBasis: fromRows(frame.slice(active)),
      centre: joint.mean.slice(0, active),
      intercept: denoised(joint.mean.slice(active)),
      slope: multiply(transposed(fromRows(slopes)), block(joint.inverse, active, active, 0, 0)),
      factor,
      inverse: invertLower(factor),
      degrees: family === "student" ? 5 : Infinity,
    };
  });
}

function meanGiven(active: Batch, { centre, intercept, slope }: InactiveProposal): Batch {
  return active.sub(centre).transform(slope).add(intercept);
}

/** log pᵢ(i) − log qᵢ(i | a), from i and its standardised form. */
function logRatioOf(inactive: Batch, standard: Batch, { degrees, factor }: InactiveProposal): Batch {
  const logPrior = logStudent(inactive.squaredNorm(), inactive.rows, Infinity);
  return logPrior.sub(logStudent(standard.squaredNorm(), inactive.rows, degrees)).add(logDeterminant(factor));
}

/** log pᵢ − log qᵢ at points with this active part, a row for each block. Undefined for the prior, where it is 0. */
export function logRatiosAt(proposal: InactiveProposal | undefined, active: Batch, points: Batch): Batch | undefined {
  if (!proposal) return undefined;
  const mean = meanGiven(active, proposal);
  const rows = points.split(proposal.inactiveBasis.columns).map((block) => {
    const inactive = block.transform(proposal.inactiveBasis);
    return logRatioOf(inactive, inactive.sub(mean).transform(proposal.inverse, MatrixFlag.Lower), proposal);
  });
  return stackRows(rows);
}

/** Draws `draws` points Aa + Ii for each particle, with their log pᵢ − log qᵢ. */
export function drawInactive(
  random: Random,
  basis: Dense,
  proposal: InactiveProposal | undefined,
  active: Batch,
  draws: number,
  points: Batch = active.engine.batch(draws * basis.columns, active.count),
): { points: Batch; logRatios?: Batch } {
  if (!proposal) return { points: random.givenActive(basis, active, points) };
  const { engine, count } = active;
  const blocks = points.split(basis.columns);
  const logRatios = engine.batch(draws, count);
  const mean = meanGiven(active, proposal);
  const anchor = active.transform(basis, MatrixFlag.Transposed);
  blocks.forEach((block, index) => {
    engine.scope(() => {
      const standard = drawStudent(random, mean.rows, count, proposal.degrees);
      const inactive = mean.copy().assignProduct(proposal.factor, standard, MatrixFlag.Lower | MatrixFlag.Accumulate);
      block
        .assign(anchor)
        .assignProduct(proposal.inactiveBasis, inactive, MatrixFlag.Transposed | MatrixFlag.Accumulate);
      logRatios.row(index).assign(logRatioOf(inactive, standard, proposal));
    });
  });
  return { points, logRatios };
}
