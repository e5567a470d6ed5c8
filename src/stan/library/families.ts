// Stan's distributions of one variable, in terms of the library's own.
import { beta, uniform } from "../../model/distributions/bounded.ts";
import * as counts from "../../model/distributions/discrete.ts";
import {
  argument,
  asUnivariate,
  type Distribution,
  NON_NEGATIVE,
  POSITIVE,
  PROBABILITY,
  REAL,
  rowGuard,
  Univariate,
} from "../../model/distributions/distribution.ts";
import * as positive from "../../model/distributions/positive.ts";
import { cauchy, laplace, logistic, normal, studentT } from "../../model/distributions/real.ts";
import { logGammaKernel } from "../../model/distributions/saddle-point.ts";
import {
  exponentialFromNormal,
  exponentialToNormal,
  fromLog,
  logGammaFromNormal,
  logGammaToNormal,
  logNormalCdf,
} from "../../model/distributions/scores.ts";
import { type LogTail, opposite, tailOfHazard } from "../../model/distributions/tails.ts";
import { vonMises } from "../../model/distributions/von-mises.ts";
import { type Expression, logSumExp, type Operand, toExpression, where } from "../../model/expression.ts";
import { logDiffExp, polynomial } from "../../model/functions.ts";
import { LOG_ROOT_TWO_PI } from "../../numerics.ts";
import { unsupported } from "../faults.ts";
import { skewNormalTail, wienerLogDensity } from "./skewed.ts";
import { hypot } from "./special.ts";

export interface Family {
  make(...args: Expression[]): Distribution;
  /** What Stan lets an outcome be. Left out, any number. */
  readonly outcomes?: "binary" | "count" | "positive" | "probability";
  /** For a symmetric family: which argument is its centre, and its upper half about a centre of 0. */
  readonly symmetry?: { readonly centre: number; half(...args: Expression[]): Distribution };
  /** Set if it has neither tails nor draws. */
  readonly isDensityAlone?: boolean;
  /** Set if it has no quantile function. It draws from two standard normals. */
  fromTwoNormals?(first: Expression, second: Expression, ...args: Expression[]): Expression;
}

/** A family that is a monotone function of a standard exponential variate, its hazard. */
interface ByHazard {
  readonly arguments: Expression[];
  fromHazard(hazard: Expression): Expression;
  logHazard(x: Expression): Expression;
  /** The log of the size of the slope of `logHazard`. */
  logSlope(x: Expression): Expression;
  readonly lower?: Operand;
  readonly isDecreasing?: boolean;
}

/** The exponential of this has overflowed, and a larger exponent could only give ∞ − ∞. */
const OVERFLOWING = 1000;

function byHazard(name: string, family: ByHazard): Univariate {
  const oriented = (z: Expression): Expression => (family.isDecreasing ? z.neg() : z);
  return new Univariate({
    name,
    arguments: family.arguments,
    support: REAL,
    lower: family.lower,
    logDensity(x) {
      const logHazard = family.logHazard(x).min(OVERFLOWING);
      return logHazard.sub(logHazard.exp()).add(family.logSlope(x));
    },
    fromNormal: (z) => family.fromHazard(exponentialFromNormal(oriented(z))),
    toNormal: (x) => oriented(exponentialToNormal(family.logHazard(x).exp())),
    logTail: (x, side) => tailOfHazard(family.logHazard(x).exp(), family.isDecreasing ? opposite(side) : side),
  });
}

const positiveArgument = (value: Expression, what: string): Expression => argument(value, POSITIVE, `The ${what}`);

/** log(1 + a / b), even where the ratio overflows. */
function logOnePlusRatio(a: Expression, b: Expression): Expression {
  const ratio = a.div(b);
  return where(ratio.lessThan(1e100), ratio.log1p(), a.log().sub(b.log()));
}

/** Pareto's families, in which log(1 + (x − least) / scale) is exponential. */
function pareto(name: string, least: Expression, scale: Expression, shape: Expression): Univariate {
  const logRatio = (x: Expression): Expression => logOnePlusRatio(x.sub(least), scale);
  return new Univariate({
    name,
    arguments: [least, scale, shape],
    support: REAL,
    lower: least,
    logDensity: (x) =>
      shape
        .log()
        .sub(scale.log())
        .sub(logRatio(x).mul(shape.add(1))),
    fromNormal: (z) => exponentialFromNormal(z).div(shape).expm1().mul(scale).add(least),
    toNormal: (x) => exponentialToNormal(logRatio(x).mul(shape)),
    logTail(x, side) {
      const logExcess = x.sub(least).log().sub(scale.log());
      const logOfLogRatio = where(logExcess.lessThan(Math.log(Number.EPSILON)), logExcess, logRatio(x).log());
      return tailOfHazard(logOfLogRatio.add(shape.log()).exp(), side);
    },
  });
}

/** From here on, these terms of the series for Mills's ratio are right to rounding. */
const MILLS_FROM = 30;
const MILLS_SERIES = [1, -1, 3, -15, 105, -945, 10395];

/** The sum of a normal and an exponential. As the exponential vanishes, two huge squares cancel, and are left out. */
function exGaussianLogDensity(residual: Expression, scale: Expression, rate: Expression): Expression {
  const [z, ratio] = [residual.div(scale), scale.mul(rate)];
  const distance = ratio.sub(z);
  const near = logNormalCdf(distance.neg()).add(ratio.mul(scale).mul(0.5).sub(residual).mul(rate)).add(rate.log());
  const series = polynomial(reciprocal(distance).square(), MILLS_SERIES);
  const far = series
    .log()
    .sub(scale.sub(z.div(rate)).log())
    .sub(z.square().mul(0.5).add(LOG_ROOT_TWO_PI));
  return where(distance.lessThan(MILLS_FROM), near, far).add(rowGuard([scale, rate]));
}

const reciprocal = (x: Expression): Expression => toExpression(1, "").div(x);

function byDensity(
  name: string,
  args: Expression[],
  logDensity: (x: Expression) => Expression,
  logTail?: LogTail,
): Univariate {
  const noQuantiles = { reason: "has no quantile function here", cure: "" };
  return new Univariate({ name, arguments: args, support: REAL, logDensity, logTail, noQuantiles });
}

function logLogistic(scale: Expression, shape: Expression): Univariate {
  const standard = asUnivariate(logistic(0, 1), "loglogistic");
  const logOdds = (x: Expression): Expression => x.log().sub(scale.log()).mul(shape);
  return new Univariate({
    name: "loglogistic",
    arguments: [positiveArgument(scale, "scale"), positiveArgument(shape, "shape")],
    support: REAL,
    lower: 0,
    logDensity: (x) => standard.definition.logDensity(logOdds(x)).add(shape.log()).sub(x.log()),
    fromNormal: (z) => fromLog(standard.fromNormal(z).div(shape).add(scale.log())),
    toNormal: (x) => standard.toNormal(logOdds(x)),
    logTail: (x, side) => standard.logTail(logOdds(x), side),
  });
}

/** df·scale²/2 over the variate is gamma. That product may overflow, so only its log is formed. */
function scaledInverseChiSquare(df: Expression, scale: Expression): Univariate {
  const shape = df.mul(0.5);
  const logWidth = scale.log().mul(2).add(shape.log());
  const logVariate = (x: Expression): Expression => logWidth.sub(x.log());
  return new Univariate({
    name: "scaled_inv_chi_square",
    arguments: [positiveArgument(df, "degrees of freedom"), positiveArgument(scale, "scale")],
    support: REAL,
    lower: Number.MIN_VALUE,
    logDensity: (x) => logGammaKernel(shape, scale.log().mul(2).sub(x.log())).sub(x.log()),
    fromNormal: (z) => fromLog(logWidth.sub(logGammaFromNormal(z.neg(), shape))),
    toNormal: (x) => logGammaToNormal(logVariate(x), shape).neg(),
  });
}

const overPositive = (make: Family["make"]): Family => ({ make, outcomes: "positive" });
const ofCounts = (make: Family["make"]): Family => ({ make, outcomes: "count" });

export const FAMILIES: Record<string, Family> = {
  normal: { make: normal, symmetry: { centre: 0, half: (_, sd) => positive.halfNormal(sd) } },
  cauchy: { make: cauchy, symmetry: { centre: 0, half: (_, scale) => positive.halfCauchy(scale) } },
  student_t: { make: studentT, symmetry: { centre: 1, half: (df, _, scale) => positive.halfStudentT(df, scale) } },
  double_exponential: {
    make: laplace,
    symmetry: { centre: 0, half: (_, scale) => positive.exponential(reciprocal(scale)) },
  },
  logistic: { make: logistic },
  uniform: { make: uniform },
  von_mises: { make: vonMises },
  gumbel: {
    make: (location, scale) =>
      byHazard("gumbel", {
        arguments: [location, positiveArgument(scale, "scale")],
        fromHazard: (hazard) => location.sub(hazard.log().mul(scale)),
        logHazard: (x) => location.sub(x).div(scale),
        logSlope: () => scale.log().neg(),
        isDecreasing: true,
      }),
  },
  skew_normal: {
    make: (location, scale, shape) =>
      byDensity(
        "skew_normal",
        [location, positiveArgument(scale, "scale"), shape],
        (x) => {
          const z = x.sub(location).div(scale);
          return logNormalCdf(z.max(-Number.MAX_VALUE).min(Number.MAX_VALUE).mul(shape))
            .sub(z.square().mul(0.5))
            .sub(scale.log())
            .add(Math.LN2 - LOG_ROOT_TWO_PI);
        },
        (x, side) => skewNormalTail(x.sub(location).div(scale), shape, side),
      ),
    fromTwoNormals(a, b, location, scale, shape) {
      const length = hypot.operator.apply(shape, toExpression(1, ""));
      return a.abs().mul(shape).add(b).div(length).mul(scale).add(location);
    },
  },
  exp_mod_normal: {
    make(location, sd, speed) {
      const [scale, rate] = [positiveArgument(sd, "sd"), positiveArgument(speed, "rate")];
      const density = (x: Expression): Expression => exGaussianLogDensity(x.sub(location), scale, rate);
      return byDensity("exp_mod_normal", [location, scale, rate], density, (x, side) => {
        const [z, shifted] = [x.sub(location).div(scale), density(x).sub(rate.log())];
        return side === "above" ? logSumExp([logNormalCdf(z.neg()), shifted]) : logDiffExp(logNormalCdf(z), shifted);
      });
    },
    fromTwoNormals: (a, b, location, scale, rate) => a.mul(scale).add(location).sub(logNormalCdf(b).div(rate)),
  },
  wiener: {
    make(gap, delay, bias, drift, ...more) {
      if (more.length > 0) throw unsupported("wiener_lpdf with variation between trials");
      const args = [
        positiveArgument(gap, "boundary"),
        argument(delay, NON_NEGATIVE, "The delay"),
        argument(bias, PROBABILITY, "The bias"),
        drift,
      ];
      return byDensity("wiener", args, (x) => wienerLogDensity(x.sub(delay), gap, bias, drift).add(rowGuard(args)));
    },
    outcomes: "positive",
    isDensityAlone: true,
  },
  lognormal: overPositive(positive.logNormal),
  exponential: overPositive(positive.exponential),
  gamma: overPositive(positive.gamma),
  inv_gamma: overPositive(positive.inverseGamma),
  weibull: overPositive(positive.weibull),
  chi_square: overPositive((df) => positive.gamma(df.mul(0.5), 0.5)),
  inv_chi_square: overPositive((df) => positive.inverseGamma(df.mul(0.5), 0.5)),
  scaled_inv_chi_square: overPositive(scaledInverseChiSquare),
  rayleigh: overPositive((scale) => positive.weibull(2, scale.mul(Math.SQRT2))),
  frechet: overPositive((shape, scale) =>
    byHazard("frechet", {
      arguments: [positiveArgument(shape, "shape"), positiveArgument(scale, "scale")],
      fromHazard: (hazard) => fromLog(scale.log().sub(hazard.log().div(shape))),
      logHazard: (x) => scale.log().sub(x.log()).mul(shape),
      logSlope: (x) => shape.log().sub(x.log()),
      lower: 0,
      isDecreasing: true,
    }),
  ),
  loglogistic: overPositive(logLogistic),
  pareto: {
    make: (least, shape) =>
      pareto("pareto", least, positiveArgument(least, "minimum"), positiveArgument(shape, "shape")),
  },
  pareto_type_2: {
    make: (least, scale, shape) =>
      pareto("pareto_type_2", least, positiveArgument(scale, "scale"), positiveArgument(shape, "shape")),
  },
  beta: { make: beta, outcomes: "probability" },
  beta_proportion: {
    make: (mean, count) => beta(mean.mul(count), mean.neg().add(1).mul(count)),
    outcomes: "probability",
  },
  bernoulli: { make: counts.bernoulli, outcomes: "binary" },
  bernoulli_logit: { make: counts.bernoulliLogit, outcomes: "binary" },
  binomial: ofCounts(counts.binomial),
  binomial_logit: ofCounts(counts.binomialLogit),
  beta_binomial: ofCounts(counts.betaBinomial),
  poisson: ofCounts(counts.poisson),
  poisson_log: ofCounts(counts.poissonLog),
  neg_binomial: ofCounts(counts.negativeBinomial),
  neg_binomial_2: ofCounts(counts.negativeBinomial2),
  neg_binomial_2_log: ofCounts((logMean, dispersion) => {
    // A dispersion that has overflowed gives the Poisson limit.
    const shape = positiveArgument(dispersion, "dispersion").min(1e300);
    return counts.negativeBinomial(shape, shape.log().sub(logMean).exp());
  }),
};

export const isDiscrete = ({ outcomes }: Family): boolean => outcomes === "binary" || outcomes === "count";
