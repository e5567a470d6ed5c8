// Distributions of counts. They are likelihoods only.
import { checkLimit } from "../../limits.ts";
import { range } from "../../numerics.ts";
import { type Expression, logSumExp, type Operand, toExpression, where } from "../expression.ts";
import { logit as logitOf, logSigmoid } from "../functions.ts";
import { isNonNegative, isProbability } from "../graph/logarithms.ts";
import {
  argument,
  COUNT,
  constantAt,
  countsIn,
  type Distribution,
  type Domain,
  NON_NEGATIVE,
  POSITIVE,
  PROBABILITY,
  REAL,
  rowGuard,
  timesLog,
  Univariate,
  undefinedWhere,
} from "./distribution.ts";
import { logRisingFactorial } from "./log-beta.ts";
import type { Simulator } from "./recipe.ts";
import { byCount, log1pRatio, logBetaKernel, logGammaKernel, logGammaPeak } from "./saddle-point.ts";
import { logGammaFromNormal, logGammaToNormal, logitBetaFromNormal, logitBetaToNormal } from "./scores.ts";
import { fromSmallerTail, type LogTail, opposite, type Side, tailOfScore } from "./tails.ts";

const BINARY: Domain = { description: "0 or 1", contains: (value) => value === 0 || value === 1 };

export const logFactorial = (n: Expression): Expression => n.add(1).logGamma();

const binomialDraws = (trials: Operand, p: Expression): Simulator => ({
  recipe: { kind: "binomial" },
  values: [toExpression(trials, ""), p],
});
const poissonDraws = (rate: Expression): Simulator => ({ recipe: { kind: "poisson" }, values: [rate] });

/** The tails of a count from 0 to `highest`, by adding up its masses. */
export function tailBySummation(highest: Expression, logMass: (y: Expression) => Expression, name: string): LogTail {
  return (y, side) => {
    const most = countsIn(highest, `For a logCdf or logCcdf, ${name}'s trials`).reduce((a, b) => Math.max(a, b));
    checkLimit("operations in a model", most, `The tails of ${name} take a term for every possible count.`);
    const logMasses = range(most + 1).map((count) => logMass(highest.min(count)));
    const isCounted = (count: number, which: Side): Expression =>
      which === "below" ? y.greaterThan(count - 1) : y.lessThan(count).mul(highest.greaterThan(count - 1));
    return fromSmallerTail(
      (which) => logSumExp(logMasses.map((term, count) => where(isCounted(count, which), term, -Infinity))),
      side,
    );
  };
}

function successes(trials: Expression): Domain {
  return {
    description: "a whole number from 0 to the number of trials",
    contains: (value, row) => COUNT.contains(value, row) && value <= (constantAt(trials, row) ?? value),
  };
}

function logChoose(n: Expression, k: Expression): Expression {
  const fewer = k.min(n.sub(k));
  return logRisingFactorial(n.sub(fewer).add(1), fewer).sub(logFactorial(fewer));
}

function poissonLogMass(y: Expression, mean: Expression, logMean: Expression): Expression {
  return byCount(
    y,
    () => timesLog(y, logMean).sub(mean).sub(logFactorial(y)),
    () => logGammaKernel(y, logMean.sub(y.log())).sub(y.log()),
  );
}

/** The multinomial log mass, however large the counts: that of independent Poisson counts, given their total. */
export function logMassGivenTotal(n: Expression, counts: Expression[], logShares: Expression[]): Expression {
  const logMeans = logShares.map((logShare) => logShare.add(n.log()));
  return counts
    .reduce((sum, y, at) => sum.add(poissonLogMass(y, logMeans[at].exp(), logMeans[at])), n.log().sub(logGammaPeak(n)))
    .min(0);
}

/** The logs of the probabilities of a hit and of a miss. */
type LogChances = [Expression, Expression];

const logChancesOf = (p: Expression): LogChances => [p.log(), p.neg().log1p()];
const logChancesOfOdds = (logOdds: Expression): LogChances => [logSigmoid(logOdds), logSigmoid(logOdds.neg())];

function logSequence(hits: Expression, misses: Expression, [logHit, logMiss]: LogChances): Expression {
  return timesLog(hits, logHit).add(timesLog(misses, logMiss));
}

function binomialLogMass(y: Expression, n: Expression, logChances: LogChances): Expression {
  const misses = n.sub(y);
  return byCount(
    y.min(misses),
    () => logSequence(y, misses, logChances).add(logChoose(n, y)),
    () => logMassGivenTotal(n, [y, misses], logChances),
  );
}

function givenProbability(p: Expression, logMass: Expression): Expression {
  return isProbability(p.node) ? logMass : undefinedWhere(p.lessThan(0).add(p.greaterThan(1)), logMass);
}

export function bernoulli(probability: Operand): Distribution {
  const p = argument(probability, PROBABILITY, "bernoulli's probability");
  const logDensity = (y: Expression): Expression =>
    givenProbability(p, logSequence(y, y.neg().add(1), logChancesOf(p)));
  return new Univariate({
    name: "bernoulli",
    arguments: [p],
    support: BINARY,
    upper: 1,
    logDensity,
    logTailOfCount: (_, side) => (side === "below" ? p.neg().log1p() : p.log()),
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
    logTailOfCount: (_, side) => logSigmoid(side === "below" ? odds.neg() : odds),
    simulator: () => binomialDraws(1, odds.sigmoid()),
  });
}

function binomialFamily(name: string, trials: Operand, p: Expression, logOdds?: Expression): Univariate {
  const n = argument(trials, COUNT, `${name}'s trials`);
  return new Univariate({
    name,
    arguments: [n, p],
    support: successes(n),
    upper: n,
    logDensity: (y) =>
      givenProbability(p, binomialLogMass(y, n, logOdds ? logChancesOfOdds(logOdds) : logChancesOf(p))),
    // There are more than y successes if the (y + 1)-th least of n uniforms, a beta variate, is below p.
    logTailOfCount: (y, side) =>
      tailOfScore(logitBetaToNormal(logOdds ?? logitOf(p), y.add(1), n.sub(y)), opposite(side)),
    simulator: () => binomialDraws(n, p),
  });
}

export function binomial(trials: Operand, probability: Operand): Distribution {
  return binomialFamily("binomial", trials, argument(probability, PROBABILITY, "binomial's probability"));
}

export function binomialLogit(trials: Operand, logit: Operand): Distribution {
  const logOdds = argument(logit, REAL, "binomialLogit's logit");
  return binomialFamily("binomialLogit", trials, logOdds.sigmoid(), logOdds);
}

/** A binomial whose probability is beta(a, b). */
export function betaBinomial(trials: Operand, a: Operand, b: Operand): Distribution {
  const name = "betaBinomial";
  const n = argument(trials, COUNT, `${name}'s trials`);
  const [first, second] = [argument(a, POSITIVE, `${name}'s a`), argument(b, POSITIVE, `${name}'s b`)];
  const total = first.add(second);
  const textbook = (y: Expression): Expression =>
    logRisingFactorial(first, y)
      .add(logRisingFactorial(second, n.sub(y)))
      .sub(logRisingFactorial(total, n))
      .add(logChoose(n, y));
  // Likelihood times prior over posterior, at the posterior mean of the probability.
  const saddlePoint = (y: Expression): Expression => {
    const [hits, misses, growth] = [first.add(y), second.add(n.sub(y)), log1pRatio(n, total)];
    return binomialLogMass(y, n, logChancesOfOdds(hits.log().sub(misses.log())))
      .add(logGammaKernel(first, log1pRatio(y, first).sub(growth)).sub(logGammaPeak(hits)))
      .add(logGammaKernel(second, log1pRatio(n.sub(y), second).sub(growth)).sub(logGammaPeak(misses)))
      .add(logGammaPeak(total.add(n)).sub(logGammaPeak(total)));
  };
  const logDensity = (y: Expression): Expression =>
    byCount(
      n,
      () => textbook(y),
      () => saddlePoint(y),
    ).min(0);
  return new Univariate({
    name,
    arguments: [n, first, second],
    support: successes(n),
    upper: n,
    logDensity: (y) => logDensity(y).add(rowGuard([first, second])),
    logTailOfCount: tailBySummation(n, logDensity, name),
    simulator: (normals) => binomialDraws(n, logitBetaFromNormal(normals(), first, second).sigmoid()),
  });
}

function poissonFamily(name: string, mean: Expression, logMean: Expression): Univariate {
  return new Univariate({
    name,
    arguments: [mean],
    support: COUNT,
    logDensity: (y) => poissonLogMass(y, mean, logMean),
    // There are more than y events if the time of the (y + 1)-th, a gamma variate, is below the rate.
    logTailOfCount: (y, side) => tailOfScore(logGammaToNormal(logMean, y.add(1)), opposite(side)),
    simulator: () => poissonDraws(mean),
  });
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
  const [stopping, goingOn] = [logOdds.softplus(), logOdds.neg().softplus()];
  const logDensity = (y: Expression): Expression =>
    byCount(
      y,
      () => logRisingFactorial(shape, y).sub(logFactorial(y)).sub(stopping.mul(shape)).sub(timesLog(y, goingOn)),
      () => logBetaKernel(shape, y, stopping.neg(), goingOn.neg()).sub(y.log()),
    );
  return new Univariate({
    name,
    arguments: [shape, logOdds],
    support: COUNT,
    logDensity,
    logTailOfCount: (y, side) => tailOfScore(logitBetaToNormal(logOdds.neg(), shape, y.add(1)), side),
    simulator: (normals) => poissonDraws(logGammaFromNormal(normals(), shape).add(logOdds).exp()),
  });
}

/** Stan's `neg_binomial`: a Poisson whose rate is gamma(shape, rate). Its mean is shape / rate. */
export function negativeBinomial(shape: Operand, rate: Operand): Distribution {
  const logOdds = argument(rate, POSITIVE, "negativeBinomial's rate").log().neg();
  return negativeBinomialFamily("negativeBinomial", argument(shape, POSITIVE, "negativeBinomial's shape"), logOdds);
}

/** A larger dispersion gives the same Poisson limit, and could make the mean over it underflow. */
const LARGEST_DISPERSION = 1e50;

/** Stan's `neg_binomial_2`: the variance is mean + mean² / dispersion. */
export function negativeBinomial2(mean: Operand, dispersion: Operand): Distribution {
  const shape = argument(dispersion, POSITIVE, "negativeBinomial2's dispersion").min(LARGEST_DISPERSION);
  const logOdds = argument(mean, POSITIVE, "negativeBinomial2's mean").log().sub(shape.log());
  return negativeBinomialFamily("negativeBinomial2", shape, logOdds);
}
