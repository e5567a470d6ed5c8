// The distributions that a host may name: Stan's continuous families and a few more, shifted and scaled.
import { checkChoice } from "../checks.ts";
import { rowsOf } from "../linear-algebra.ts";
import { truncated, uniform } from "../model/distributions/bounded.ts";
import { asUnivariate, type Distribution, REAL, Univariate } from "../model/distributions/distribution.ts";
import { dirichlet } from "../model/distributions/multivariate.ts";
import { multivariateNormal } from "../model/distributions/multivariate-normal.ts";
import { halfCauchy, halfNormal } from "../model/distributions/positive.ts";
import { normal } from "../model/distributions/real.ts";
import { type Expression, toExpression, where } from "../model/expression.ts";
import { FAMILIES, isDiscrete } from "../stan/library/families.ts";
import type { Numbers } from "./frames.ts";

/** The distribution of location + scale · x, for x from a family. Each array has one number, or one for each element. */
export interface Named {
  readonly family: string;
  readonly args: readonly Numbers[];
  readonly location?: Numbers;
  readonly scale?: Numbers;
}

function triangular(peak: Expression): Distribution {
  const rest = peak.neg().add(1);
  return new Univariate({
    name: "triangular",
    arguments: [peak],
    support: REAL,
    lower: 0,
    upper: 1,
    logDensity: (x) => where(x.lessThan(peak), x.div(peak), x.neg().add(1).div(rest)).mul(2).log(),
    fromNormal: (z) =>
      where(
        z.normalCdf().lessThan(peak),
        z.normalCdf().mul(peak).sqrt(),
        z.neg().normalCdf().mul(rest).sqrt().neg().add(1),
      ),
  });
}

function logUniform(lower: Expression, upper: Expression): Distribution {
  const ofLog = asUnivariate(uniform(lower.log(), upper.log()), "log_uniform");
  return new Univariate({
    name: "log_uniform",
    arguments: [lower, upper],
    support: REAL,
    lower,
    upper,
    logDensity: (x) => x.mul(upper.div(lower).log()).log().neg(),
    fromNormal: (z) => ofLog.fromNormal(z).exp(),
  });
}

const UNIVARIATE: Record<string, (...args: Expression[]) => Distribution> = {
  ...Object.fromEntries(
    Object.entries(FAMILIES).flatMap(([name, family]) => (isDiscrete(family) ? [] : [[name, family.make]])),
  ),
  half_normal: halfNormal,
  half_cauchy: halfCauchy,
  truncated_normal: (lower, upper) => truncated(normal(0, 1), { lower, upper }),
  triangular,
  log_uniform: logUniform,
};

function moved(standard: Distribution, location: Expression, scale: Expression): Distribution {
  const own = asUnivariate(standard, standard.name);
  const { fromNormal, toNormal, noQuantiles } = own.definition;
  const scoreOf = (x: Expression): Expression => x.sub(location).div(scale);
  return new Univariate({
    name: own.name,
    arguments: [...own.definition.arguments, location, scale],
    support: REAL,
    logDensity: (x) => own.logDensityAnywhere(scoreOf(x)).sub(scale.log()),
    fromNormal: fromNormal && ((z) => own.fromNormal(z).mul(scale).add(location)),
    toNormal: toNormal && ((x) => toNormal(scoreOf(x))),
    noQuantiles,
  });
}

const operandOf = ({ values, shape }: Numbers): Expression =>
  values.length === 1 ? toExpression(values[0], "An argument") : toExpression(values, "An argument").reshape(shape);

export function distributionOf({ family, args, location, scale }: Named): Distribution {
  const [first, second] = args.map(({ values }) => values);
  if (family === "dirichlet") return dirichlet(first);
  if (family === "multi_normal")
    return multivariateNormal(first, rowsOf({ rows: first.length, columns: first.length, values: second }));
  const made = UNIVARIATE[checkChoice(family, "A family", Object.keys(UNIVARIATE))](...args.map(operandOf));
  return location && scale ? moved(made, operandOf(location), operandOf(scale)) : made;
}
