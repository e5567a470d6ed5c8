// Distributions of counts. They are likelihoods only.
import { type Expression, type Operand, toExpression } from "../expression.ts";
import { isNonNegative, isProbability } from "../graph/logarithms.ts";
import {
  argument,
  COUNT,
  constantAt,
  type Distribution,
  type Domain,
  LARGEST_SHAPE,
  logGammaRatio,
  NON_NEGATIVE,
  POSITIVE,
  PROBABILITY,
  REAL,
  timesLog,
  Univariate,
  undefinedWhere,
} from "./distribution.ts";
import { logGammaFromNormal } from "./scores.ts";
import type { Simulator } from "./simulation.ts";

const BINARY: Domain = { description: "0 or 1", contains: (value) => value === 0 || value === 1 };

const logFactorial = (n: Expression): Expression => n.add(1).logGamma();

const binomialDraws = (trials: Operand, p: Expression): Simulator => ({
  recipe: { kind: "binomial" },
  values: [toExpression(trials, ""), p],
});
const poissonDraws = (rate: Expression): Simulator => ({ recipe: { kind: "poisson" }, values: [rate] });

function successes(trials: Expression): Domain {
  return {
    description: "a whole number from 0 to the number of trials",
    contains: (value, row) => COUNT.contains(value, row) && value <= (constantAt(trials, row) ?? value),
  };
}

function logChoose(n: Expression, k: Expression): Expression {
  return logFactorial(n)
    .sub(logFactorial(k))
    .sub(logFactorial(n.sub(k)));
}

function logSequence(hits: Expression, misses: Expression, p: Expression): Expression {
  const logMass = timesLog(hits, p.log()).add(timesLog(misses, p.neg().log1p()));
  return isProbability(p.node) ? logMass : undefinedWhere(p.lessThan(0).add(p.greaterThan(1)), logMass);
}

export function bernoulli(probability: Operand): Distribution {
  const p = argument(probability, PROBABILITY, "bernoulli's probability");
  const logDensity = (y: Expression): Expression => logSequence(y, y.neg().add(1), p);
  return new Univariate({
    name: "bernoulli",
    arguments: [p],
    support: BINARY,
    upper: 1,
    logDensity,
    simulator: () => binomialDraws(1, p),
  });
}

export function bernoulliLogit(logit: Operand): Distribution {
  const odds = argument(logit, REAL, "bernoulliLogit's logit");
  const logDensity = (y: Expression): Expression => odds.mul(y.mul(-2).add(1)).softplus().neg();
  return new Univariate({
    name: "bernoulliLogit",
    arguments: [odds],
    support: BINARY,
    upper: 1,
    logDensity,
    simulator: () => binomialDraws(1, odds.sigmoid()),
  });
}

function binomialFamily(name: string, trials: Operand, p: Expression): Univariate {
  const n = argument(trials, COUNT, `${name}'s trials`);
  const logDensity = (y: Expression): Expression => logSequence(y, n.sub(y), p).add(logChoose(n, y));
  return new Univariate({
    name,
    arguments: [n, p],
    support: successes(n),
    upper: n,
    logDensity,
    simulator: () => binomialDraws(n, p),
  });
}

export function binomial(trials: Operand, probability: Operand): Distribution {
  return binomialFamily("binomial", trials, argument(probability, PROBABILITY, "binomial's probability"));
}

/** The logs of a sigmoid and of its complement are compiled to softplus, so extreme logits lose nothing. */
export function binomialLogit(trials: Operand, logit: Operand): Distribution {
  return binomialFamily("binomialLogit", trials, argument(logit, REAL, "binomialLogit's logit").sigmoid());
}

function poissonFamily(name: string, mean: Expression, logMean: Expression): Univariate {
  const logDensity = (y: Expression): Expression => timesLog(y, logMean).sub(mean).sub(logFactorial(y));
  return new Univariate({ name, arguments: [mean], support: COUNT, logDensity, simulator: () => poissonDraws(mean) });
}

export function poisson(rate: Operand): Distribution {
  const mean = argument(rate, NON_NEGATIVE, "poisson's rate");
  return poissonFamily("poisson", isNonNegative(mean.node) ? mean : undefinedWhere(mean.lessThan(0), mean), mean.log());
}

export function poissonLog(logRate: Operand): Distribution {
  const logMean = argument(logRate, REAL, "poissonLog's logRate");
  return poissonFamily("poissonLog", logMean.exp(), logMean);
}

/** `logOdds` is the log of the mean over the shape. */
function negativeBinomialFamily(name: string, shape: Expression, logOdds: Expression): Univariate {
  const logDensity = (y: Expression): Expression =>
    logGammaRatio(shape, y)
      .sub(logFactorial(y))
      .sub(logOdds.softplus().mul(shape))
      .sub(timesLog(y, logOdds.neg().softplus()));
  return new Univariate({
    name,
    arguments: [shape, logOdds],
    support: COUNT,
    logDensity,
    simulator: (normals) => poissonDraws(logGammaFromNormal(normals(), shape).add(logOdds).exp()),
  });
}

/** Stan's `neg_binomial`: a Poisson whose rate is gamma(shape, rate). Its mean is shape / rate. */
export function negativeBinomial(shape: Operand, rate: Operand): Distribution {
  const logOdds = argument(rate, POSITIVE, "negativeBinomial's rate").log().neg();
  return negativeBinomialFamily("negativeBinomial", argument(shape, POSITIVE, "negativeBinomial's shape"), logOdds);
}

/** Stan's `neg_binomial_2`: the variance is mean + mean² / dispersion. */
export function negativeBinomial2(mean: Operand, dispersion: Operand): Distribution {
  const shape = argument(dispersion, POSITIVE, "negativeBinomial2's dispersion").min(LARGEST_SHAPE);
  const logOdds = argument(mean, POSITIVE, "negativeBinomial2's mean").log().sub(shape.log());
  return negativeBinomialFamily("negativeBinomial2", shape, logOdds);
}
