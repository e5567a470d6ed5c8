// Stan's distributions of one variable, in terms of the library's own.
import { beta, uniform } from "../../model/distributions/bounded.ts";
import * as counts from "../../model/distributions/discrete.ts";
import { asUnivariate, type Distribution, REAL, Univariate } from "../../model/distributions/distribution.ts";
import * as positive from "../../model/distributions/positive.ts";
import { cauchy, laplace, logistic, normal, studentT } from "../../model/distributions/real.ts";
import { logNormalCdf } from "../../model/distributions/scores.ts";
import { opposite } from "../../model/distributions/tails.ts";
import { vonMises } from "../../model/distributions/von-mises.ts";
import { type Expression, type Operand, toExpression } from "../../model/expression.ts";
import { LOG_ROOT_TWO_PI } from "../../numerics.ts";

export interface Family {
  make(...args: Expression[]): Distribution;
  /** What Stan lets an outcome be. Left out, any number. */
  readonly outcomes?: "binary" | "count" | "positive" | "probability";
  /** For a symmetric family: which argument is its centre, and its upper half about a centre of 0. */
  readonly symmetry?: { readonly centre: number; half(...args: Expression[]): Distribution };
  /** Set if it has no quantile function, and so no tails either. It draws from two standard normals. */
  fromTwoNormals?(first: Expression, second: Expression, ...args: Expression[]): Expression;
}

interface Change {
  forward(base: Expression): Expression;
  inverse(x: Expression): Expression;
  /** The log of the size of the inverse's slope. */
  logSlope(x: Expression): Expression;
  readonly lower?: Operand;
  readonly isDecreasing?: boolean;
}

/** The distribution of a monotone function of another's variate. */
function changed(
  name: string,
  given: Distribution,
  { forward, inverse, logSlope, lower, isDecreasing }: Change,
): Univariate {
  const base = asUnivariate(given, name);
  const oriented = (z: Expression): Expression => (isDecreasing ? z.neg() : z);
  return new Univariate({
    name,
    arguments: base.definition.arguments,
    support: REAL,
    lower,
    logDensity: (x) => base.definition.logDensity(inverse(x)).add(logSlope(x)),
    fromNormal: (z) => forward(base.fromNormal(oriented(z))),
    toNormal: (x) => oriented(base.toNormal(inverse(x))),
    logTail: (x, side) => base.logTail(inverse(x), isDecreasing ? opposite(side) : side),
  });
}

const reciprocal = (x: Expression): Expression => toExpression(1, "").div(x);

function byDensity(name: string, args: Expression[], logDensity: (x: Expression) => Expression): Univariate {
  const noQuantiles = { reason: "has no distribution function here", cure: "" };
  return new Univariate({ name, arguments: args, support: REAL, logDensity, noQuantiles });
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
      changed("gumbel", positive.exponential(1), {
        forward: (base) => location.sub(base.log().mul(scale)),
        inverse: (x) => location.sub(x).div(scale).exp(),
        logSlope: (x) => location.sub(x).div(scale).sub(scale.log()),
        isDecreasing: true,
      }),
  },
  skew_normal: {
    make: (location, scale, shape) =>
      byDensity("skew_normal", [location, scale, shape], (x) => {
        const z = x.sub(location).div(scale);
        return logNormalCdf(z.mul(shape))
          .sub(z.square().mul(0.5))
          .sub(scale.log())
          .add(Math.LN2 - LOG_ROOT_TWO_PI);
      }),
    fromTwoNormals: (a, b, location, scale, shape) =>
      a.abs().mul(shape).add(b).div(shape.square().add(1).sqrt()).mul(scale).add(location),
  },
  exp_mod_normal: {
    make: (location, scale, rate) =>
      byDensity("exp_mod_normal", [location, scale, rate], (x) => {
        const [z, ratio] = [x.sub(location).div(scale), scale.mul(rate)];
        return logNormalCdf(z.sub(ratio))
          .add(ratio.mul(ratio.mul(0.5).sub(z)))
          .add(rate.log())
          .add(scale.log().mul(0));
      }),
    fromTwoNormals: (a, b, location, scale, rate) => a.mul(scale).add(location).sub(logNormalCdf(b).div(rate)),
  },
  lognormal: overPositive(positive.logNormal),
  exponential: overPositive(positive.exponential),
  gamma: overPositive(positive.gamma),
  inv_gamma: overPositive(positive.inverseGamma),
  weibull: overPositive(positive.weibull),
  chi_square: overPositive((df) => positive.gamma(df.mul(0.5), 0.5)),
  inv_chi_square: overPositive((df) => positive.inverseGamma(df.mul(0.5), 0.5)),
  scaled_inv_chi_square: overPositive((df, scale) =>
    positive.inverseGamma(df.mul(0.5), df.mul(scale.square()).mul(0.5)),
  ),
  rayleigh: overPositive((scale) => positive.weibull(2, scale.mul(Math.SQRT2))),
  frechet: overPositive((shape, scale) =>
    changed("frechet", positive.weibull(shape, reciprocal(scale)), {
      forward: reciprocal,
      inverse: reciprocal,
      logSlope: (x) => x.log().mul(-2),
      lower: 0,
      isDecreasing: true,
    }),
  ),
  loglogistic: overPositive((scale, shape) =>
    changed("loglogistic", logistic(scale.log(), reciprocal(shape)), {
      forward: (base) => base.exp(),
      inverse: (x) => x.log(),
      logSlope: (x) => x.log().neg(),
      lower: 0,
    }),
  ),
  pareto: {
    make: (least, shape) =>
      changed("pareto", positive.exponential(shape), {
        forward: (base) => base.exp().mul(least),
        inverse: (x) => x.div(least).log(),
        logSlope: (x) => x.log().neg(),
        lower: least,
      }),
  },
  pareto_type_2: {
    make: (least, scale, shape) =>
      changed("pareto_type_2", positive.exponential(shape), {
        forward: (base) => base.expm1().mul(scale).add(least),
        inverse: (x) => x.sub(least).div(scale).log1p(),
        logSlope: (x) => x.sub(least).add(scale).log().neg(),
        lower: least,
      }),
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
  neg_binomial_2_log: ofCounts((logMean, dispersion) => counts.negativeBinomial2(logMean.exp(), dispersion)),
};

export const isDiscrete = ({ outcomes }: Family): boolean => outcomes === "binary" || outcomes === "count";
