// The maps of vectors and matrices whose elements are tied together by a constraint or by one prior.

import type { Whitening } from "../../model/distributions/distribution.ts";
import { lkjCholesky } from "../../model/distributions/lkj.ts";
import { dirichlet, ordered } from "../../model/distributions/multivariate.ts";
import { multivariateNormalCholesky } from "../../model/distributions/multivariate-normal.ts";
import { normal } from "../../model/distributions/real.ts";
import { ANYWHERE, beyond } from "../../model/distributions/unwhitened.ts";
import { type Expression, stack } from "../../model/expression.ts";
import { matmul, transpose } from "../../model/matrices.ts";
import { LOG_ROOT_TWO_PI, logGamma, range, sumOf } from "../../numerics.ts";
import { identityOf } from "../library/decompositions.ts";
import { jointOf, lkj } from "../library/multivariate.ts";
import { asConstant, LAWS, type Law, lawOf } from "../library/univariate.ts";
import { add, log, multiply, negate } from "../terms/arithmetic.ts";
import { spread } from "../terms/reductions.ts";
import type { Scalar, Term } from "../terms/term.ts";
import { matrixOf } from "../values.ts";
import { restricted } from "./elements.ts";
import type { Unit } from "./parameters.ts";
import type { Plan } from "./plan.ts";

/** The terms that may be a unit's prior: one of the whole, and one of each element. */
export interface Candidates {
  readonly joint: Term | undefined;
  readonly each: readonly (Term | undefined)[];
}

type Parts = Omit<Plan, "unit">;

function mapBy(
  size: number,
  dimension: number,
  fromNormal: Whitening["fromNormal"],
  logJacobian?: Whitening["fromNormal"],
): Whitening {
  const reweighting = logJacobian && { kind: "improper" as const, logDensity: () => asConstant(0), logJacobian };
  return { size, dimension, arguments: [], fromNormal, reweighting };
}

/** The law and the arguments that all the elements share, if they do. */
function sharedLaw(each: Candidates["each"]): { law: Law; args: Scalar[] } | undefined {
  const [first] = each;
  const isSame = (term: Term | undefined): boolean =>
    term?.operator === first?.operator && (term as Term).args.every((arg, at) => at === 0 || arg === first?.args[at]);
  return first && each.every(isSame) ? { law: lawOf(first.operator) as Law, args: first.args.slice(1) } : undefined;
}

const argsOf = (joint: Term | undefined, name: string): Plan["inputs"] | undefined =>
  joint && jointOf(joint)?.name === name ? jointOf(joint)?.args : undefined;

function simplex({ entries: { length } }: Unit, { joint }: Candidates): Parts {
  const given = argsOf(joint, "dirichlet");
  const whiten: Plan["whiten"] = ([weights]) => dirichlet(spread(weights, length)).whiten(length, "A simplex");
  const common = { coordinates: length - 1, whiten };
  if (given) return { ...common, inputs: given, priors: [joint as Term], logMass: 0 };
  return { ...common, inputs: [[1]], priors: [], logMass: -logGamma(length), fallback: "uniform" };
}

function correlation({ kind, sizes: [side] }: Unit, { joint }: Candidates): Parts {
  const isFactor = kind === "cholesky_factor_corr";
  const given = argsOf(joint, isFactor ? "lkj_corr_cholesky" : "lkj_corr");
  const whiten: Plan["whiten"] = ([eta]) => {
    const ofFactor = lkjCholesky(side, eta).whiten(undefined, "");
    const squared = (factor: Expression): Expression => matmul(factor, transpose(factor));
    return isFactor ? ofFactor : { ...ofFactor, fromNormal: (z) => squared(ofFactor.fromNormal(z)) };
  };
  const common = { coordinates: (side * (side - 1)) / 2, whiten };
  if (given) return { ...common, inputs: given, priors: [joint as Term], logMass: 0 };
  if (!isFactor)
    return {
      ...common,
      inputs: [[1]],
      priors: [],
      logMass: negate(lkj(identityOf(side), 1, false)),
      fallback: "uniform",
    };
  // Flat in the factor, each row is uniform in a ball.
  const rows = range(side - 1).map((index) => index + 1);
  const fromNormal = (z: Expression): Expression =>
    stack([
      1,
      ...range(side - 1).map(() => 0),
      ...rows.flatMap((row) => [
        inBall(z.slice((row * (row - 1)) / 2, (row * (row + 1)) / 2)),
        ...range(side - 1 - row).map(() => 0),
      ]),
    ]);
  const logVolume = sumOf(rows.map((row) => (row / 2) * Math.log(Math.PI) - logGamma(row / 2 + 1)));
  return {
    ...common,
    whiten: () => mapBy(side * side, common.coordinates, fromNormal),
    inputs: [],
    priors: [],
    logMass: logVolume,
    fallback: "uniform",
  };
}

/** A point that is uniform in the unit ball, and then what makes its length 1. */
function inBall(z: Expression): Expression {
  const shapes = range(z.length).map((index) => (z.length - index + 1) / 2);
  const shares = LAWS.beta
    .distribution([stack(shapes), stack(shapes)])
    .fromNormal(z)
    .mul(2)
    .sub(1);
  return stack([shares, 1]).mul(stack([1, shares.square().neg().log1p().mul(0.5).cumulativeSum().exp()]));
}

/** A Cholesky factor has a positive diagonal and is free below it, and a covariance is its product with its transpose. */
function covariance({ kind, sizes: [rows, columns] }: Unit, { joint }: Candidates): Parts {
  const isFactor = kind === "cholesky_factor_cov";
  const coordinates = rows * columns - (columns * (columns - 1)) / 2;
  let next = columns;
  const places = matrixOf(rows, columns, (row, column) => (row === column ? row : row > column ? next++ : coordinates))
    .data as number[];
  const positive = beyond(0, 1);
  const halves = (z: Expression, part: "fromNormal" | "logJacobian"): Expression[] => [
    positive[part](z.slice(0, columns)),
    ...(coordinates > columns ? [ANYWHERE[part](z.slice(columns))] : []),
  ];
  const fromNormal = (z: Expression): Expression => {
    const factor = stack([...halves(z, "fromNormal"), 0])
      .gather(places)
      .reshape([rows, columns]);
    return isFactor ? factor : matmul(factor, transpose(factor));
  };
  const logJacobian = (z: Expression): Expression => {
    const [diagonal, ...rest] = halves(z, "logJacobian");
    const ofProduct = halves(z, "fromNormal")[0]
      .log()
      .mul(range(columns).map((row) => columns - row))
      .add(Math.LN2);
    return stack([isFactor ? diagonal : diagonal.add(ofProduct), ...rest]);
  };
  const normaliser = argsOf(joint, isFactor ? "wishart_cholesky" : "wishart") && joint;
  return {
    coordinates,
    inputs: [],
    whiten: () => mapBy(rows * columns, coordinates, fromNormal, logJacobian),
    priors: [],
    logMass: 0,
    fallback: "flat",
    normaliser,
  };
}

/** Helmert's orthonormal basis of the vectors that sum to 0. */
function summingToZero(free: Expression): Expression {
  const counts = range(free.length).map((index) => index + 1);
  const weights = free.div(counts.map((count) => Math.sqrt(count * (count + 1))));
  const backwards = range(free.length).reverse();
  return stack([weights.gather(backwards).cumulativeSum().gather(backwards), 0]).sub(stack([0, weights.mul(counts)]));
}

/** A matrix has that basis along both axes. */
function summingOver([rows, columns]: readonly number[], free: Expression): Expression {
  if (columns === undefined) return summingToZero(free);
  const across = stack(
    range(rows - 1).map((row) => summingToZero(free.slice(row * (columns - 1), (row + 1) * (columns - 1)))),
  );
  const down = range(columns).map((column) =>
    summingToZero(across.gather(range(rows - 1).map((row) => row * columns + column))),
  );
  return stack(down).gather(matrixOf(rows, columns, (row, column) => column * rows + row).data as number[]);
}

function zeroSum({ entries: { length }, sizes }: Unit, { each }: Candidates): Parts {
  const [shared, coordinates] = [sharedLaw(each), sizes.reduce((count, size) => count * (size - 1), 1)];
  if (shared?.law === LAWS.normal && shared.args[0] === 0) {
    // Such a density is that of the free coordinates, with a normalising constant too many for each constraint.
    const whiten: Plan["whiten"] = ([sd]) => {
      const free = normal(0, sd).whiten(coordinates, "");
      const centring = free.centring && { ...free.centring, isUnbounded: false, valuesAt: free.fromNormal };
      return { ...free, size: length, centring, fromNormal: (z) => summingOver(sizes, free.fromNormal(z)) };
    };
    return {
      coordinates,
      inputs: [[shared.args[1]]],
      whiten,
      priors: each as Term[],
      logMass: multiply(add(log(shared.args[1]), LOG_ROOT_TWO_PI), coordinates - length),
    };
  }
  const whiten = (): Whitening =>
    mapBy(length, coordinates, (z) => summingOver(sizes, ANYWHERE.fromNormal(z)), ANYWHERE.logJacobian);
  return { coordinates, inputs: [], whiten, priors: [], logMass: 0, fallback: "flat" };
}

function direction({ entries: { length } }: Unit): Parts {
  const whiten = (): Whitening => mapBy(length, length, (z) => z.div(z.square().sum().sqrt()));
  const logArea = Math.LN2 + (length / 2) * Math.log(Math.PI) - logGamma(length / 2);
  return { coordinates: length, inputs: [], whiten, priors: [], logMass: logArea, fallback: "uniform" };
}

const BY_KIND: Record<string, (unit: Unit, candidates: Candidates) => Parts> = {
  simplex,
  cholesky_factor_corr: correlation,
  corr_matrix: correlation,
  cholesky_factor_cov: covariance,
  cov_matrix: covariance,
  sum_to_zero: zeroSum,
  unit_vector: direction,
};

export const constrainedPlan = (unit: Unit, candidates: Candidates): Plan => ({
  unit,
  ...BY_KIND[unit.kind](unit, candidates),
});

/** An ordered vector whose elements all have one prior is sorted draws from it. */
export function sortedPlan(unit: Unit, { each }: Candidates): Plan | undefined {
  const [shared, { length }] = [sharedLaw(each), unit.entries];
  if (!shared || length < 2) return undefined;
  const { inputs, logMass, make } = restricted(shared.law, shared.args, {
    name: unit.name,
    lower: unit.kind === "ordered" ? undefined : 0,
  });
  return {
    unit,
    coordinates: length,
    inputs: inputs.map((input) => [input]),
    whiten: (given) => ordered(make(given)).whiten(length, "An ordered vector"),
    priors: each as Term[],
    logMass: add(multiply(logMass, length), -logGamma(length + 1)),
  };
}

/** `unit` holds free elements, which are the outcome of a multivariate normal. */
export function normalPlan(unit: Unit, joint: Term): Plan {
  const { length } = unit.entries;
  const whiten: Plan["whiten"] = ([mean, factor]) =>
    multivariateNormalCholesky(mean, spread(factor, length * length).reshape([length, length])).whiten(
      length,
      "A vector",
    );
  return {
    unit,
    coordinates: length,
    inputs: argsOf(joint, "multi_normal") as Plan["inputs"],
    whiten,
    priors: [joint],
    logMass: 0,
  };
}
