// Priors at the edge of their families. The answer is a log or a logit, which has a mean where the parameter may not.
import digamma from "@stdlib/math-base-special-digamma";
import gammaln from "@stdlib/math-base-special-gammaln";
import * as m from "../../src/index.ts";
import { logNormalDensity, METHODS, quadrature } from "./support.ts";

const logBeta = (a, b) => gammaln(a) + gammaln(b) - gammaln(a + b);
const trigamma = (x) => (digamma(x * 1.0001) - digamma(x * 0.9999)) / (0.0002 * x);

function scalar(name, distribution, answer, traced, plain, truth) {
  const prior = ({ param, track }) => {
    const x = param("x", distribution);
    track("answer", answer(x));
    return x;
  };
  return { name, prior, traced, plain: ({ x }) => plain(x), truth };
}

const same = (x) => x;
const log = (x) => x.log();
const timesLog = (count, x) => (count === 0 ? 0 : count * Math.log(x));

/** `events` in a time of 10, at a rate whose prior is gamma(shape, rate) in some guise. */
function counted(name, distribution, shape, rate, events) {
  const [a, b] = [shape + events, rate + 10];
  return scalar(
    `${events} events under ${name}`,
    distribution,
    log,
    (x) => x.log().mul(events).sub(x.mul(10)),
    (x) => timesLog(events, x) - 10 * x,
    {
      logEvidence: shape * Math.log(rate) - gammaln(shape) + gammaln(a) - a * Math.log(b),
      mean: digamma(a) - Math.log(b),
      sd: Math.sqrt(trigamma(a)),
    },
  );
}

/** Trials of a probability whose prior is beta(a, b) in some guise. The answer is log(1 − p). */
function tried(name, distribution, [a, b], hits, misses) {
  return scalar(
    `${hits} hits and ${misses} misses under ${name}`,
    distribution,
    (p) => p.neg().log1p(),
    (p) => p.log().mul(hits).add(p.neg().log1p().mul(misses)),
    (p) => timesLog(hits, p) + timesLog(misses, 1 - p),
    {
      logEvidence: logBeta(a + hits, b + misses) - logBeta(a, b),
      mean: digamma(b + misses) - digamma(a + b + hits + misses),
      sd: Math.sqrt(trigamma(b + misses) - trigamma(a + b + hits + misses)),
    },
  );
}

/** One reading of the parameter, whose posterior lies from `from` to `to`. */
function located(name, distribution, logPrior, y, noise, [from, to] = [y - 10 * noise, y + 10 * noise]) {
  const plain = (x) => logNormalDensity(y, x, noise);
  const truth = quadrature((x) => logPrior(x) + plain(x), from, to);
  return scalar(
    `a reading of ${y} under ${name}`,
    distribution,
    same,
    (x) => m.normal(x, noise).logDensity(y),
    plain,
    truth,
  );
}

const READINGS = [0.8, -2.1, 1.4, 0.3, -0.9];

/** Readings around 0, whose sd is the parameter to some power. */
function scale(name, distribution, logPrior, power = 1) {
  const plain = (x) => READINGS.reduce((sum, y) => sum + logNormalDensity(y, 0, x ** power), 0);
  const truth = quadrature((u) => logPrior(Math.exp(u)) + u + plain(Math.exp(u)), -20, 20);
  const traced = (x) => m.normal(0, x.pow(power)).logDensity(READINGS);
  return scalar(`a scale under ${name}`, distribution, log, traced, plain, truth);
}

const logStudent = (df) => (x) =>
  -logBeta(df / 2, 0.5) - 0.5 * Math.log(df) - ((df + 1) / 2) * Math.log1p((x * x) / df);
const logInverseGamma = (a) => (x) => a * Math.log(a) - gammaln(a) - (a + 1) * Math.log(x) - a / x;

function normalAbove(bound) {
  const logMass = quadrature((x) => logNormalDensity(x, 0, 1), bound, bound + 30 / bound).logEvidence;
  const prior = m.truncated(m.normal(0, 1), { lower: bound });
  const logPrior = (x) => logNormalDensity(x, 0, 1) - logMass;
  return located(`a normal above ${bound}`, prior, logPrior, bound + 3 / bound, 1 / bound, [bound, bound + 15 / bound]);
}

function sparse(concentration, counts) {
  const sum = (values) => values.reduce((total, value) => total + value, 0);
  const logConstant = (values) => sum(values.map((value) => gammaln(value))) - gammaln(sum(values));
  const before = counts.map(() => concentration);
  const after = counts.map((count) => count + concentration);
  const rest = sum(after) - after[1];
  return {
    name: `counts of ${counts} under dirichlet(${concentration})`,
    prior({ param, track }) {
      const shares = param("shares", m.dirichlet(before));
      track("answer", shares.at(1).neg().log1p());
      return shares;
    },
    traced: (shares) => shares.log().mul(counts),
    plain: ({ shares }) => sum(counts.map((count, index) => timesLog(count, shares[index]))),
    truth: {
      logEvidence: logConstant(after) - logConstant(before),
      mean: digamma(rest) - digamma(sum(after)),
      sd: Math.sqrt(trigamma(rest) - trigamma(sum(after))),
    },
  };
}

/** Three means, each read twice, and a variance with a vague prior. The means integrate out. */
function vagueVariance(shape) {
  const [first, second] = [
    [0.8, -2.1, 1.4],
    [1.5, -1.2, 0.2],
  ];
  const logMarginal = (variance) =>
    first.reduce((sum, a, row) => {
      const [centre, gap] = [(a + second[row]) / 2, a - second[row]];
      return (
        sum +
        logNormalDensity(centre, 0, Math.sqrt(9 + variance / 2)) +
        logNormalDensity(gap, 0, Math.sqrt(2 * variance))
      );
    }, 0);
  return {
    name: `three means, and a variance under inverseGamma(${shape}, ${shape})`,
    prior({ param, track }) {
      const [means, variance] = [param("means", m.normal(0, 3), 3), param("variance", m.inverseGamma(shape, shape))];
      track("answer", variance.log());
      return m.normal(means, variance.sqrt());
    },
    traced: (reading) => reading.logDensity(first).add(reading.logDensity(second)),
    plain: ({ means, variance }) =>
      [...first, ...second].reduce((sum, y, row) => sum + logNormalDensity(y, means[row % 3], Math.sqrt(variance)), 0),
    truth: quadrature((u) => logInverseGamma(shape)(Math.exp(u)) + u + logMarginal(Math.exp(u)), -15, 25),
  };
}

/** An sd whose own prior is half negative. That half has no weight, and the evidence shows it. */
const negativeSd = {
  name: "a prior's sd that may be negative",
  prior({ param }) {
    param("x", m.normal(0, param("answer", m.normal(0, 1))));
  },
  traced: () => 0,
  plain: () => 0,
  truth: quadrature((x) => logNormalDensity(x, 0, 1), 0, 9),
};

/** A shape so vague that most of the posterior is in the family's limit, where its log gammas cancel. */
function boundless(name, family, data, logDensity) {
  const plain = (shape) => data.reduce((sum, y) => sum + logDensity(y, shape), 0);
  const truth = quadrature((u) => logNormalDensity(u, 0, 40) + plain(Math.exp(u)), -40, 300);
  return scalar(
    `${name} under logNormal(0, 40)`,
    m.logNormal(0, 40),
    log,
    (x) => family(x).logDensity(data),
    plain,
    truth,
  );
}

function logNegativeBinomial(y, shape) {
  let sum = y * Math.log(4) - gammaln(y + 1) - shape * Math.log1p(4 / shape);
  for (let count = 0; count < y; count++) sum += Math.log((shape + count) / (shape + 4));
  return sum;
}

const VAGUE = m.gamma(0.001, 0.001);
const SPLIT = m.beta(0.01, 0.01);

const PAPER_METHODS = METHODS.filter((method) => method !== "auto");

export const EDGE_PRIORS = [
  counted("gamma(0.001, 0.001)", VAGUE, 0.001, 0.001, 7),
  tried("beta(0.01, 0.01)", SPLIT, [0.01, 0.01], 20, 0),
  // No draw from the prior comes near, so the particles arrive too late to measure the evidence along the way.
  { ...located("cauchy(0, 1)", m.cauchy(0, 1), logStudent(1), 1e6, 1), mayMiss: PAPER_METHODS },
  normalAbove(40),
  counted("gamma(0.001, 0.001)", VAGUE, 0.001, 0.001, 0),
  // Nearly every first draw of these has rounded to a bound, where a callback sees a flat likelihood.
  { ...counted("gamma(10⁻⁶, 1)", m.gamma(1e-6, 1), 1e-6, 1, 3), mayMiss: METHODS },
  { ...tried("beta(10⁻⁶, 10⁻⁶)", m.beta(1e-6, 1e-6), [1e-6, 1e-6], 17, 3), mayMiss: METHODS },
  counted("gamma(0.5, 1)", m.gamma(0.5, 1), 0.5, 1, 0),
  counted("a truncated gamma(0.001, 0.001)", m.truncated(VAGUE, { upper: 1e6 }), 0.001, 0.001, 0),
  tried("beta(0.01, 0.01)", SPLIT, [0.01, 0.01], 3, 17),
  tried("beta(0.001, 0.001)", m.beta(0.001, 0.001), [0.001, 0.001], 3, 17),
  tried("beta(0.5, 0.5)", m.beta(0.5, 0.5), [0.5, 0.5], 1000, 0),
  tried("a truncated beta(0.01, 0.01)", m.truncated(SPLIT, { lower: 0 }), [0.01, 0.01], 20, 0),
  located("cauchy(0, 1)", m.cauchy(0, 1), logStudent(1), 3, 0.5),
  located("studentT(0.1)", m.studentT(0.1, 0, 1), logStudent(0.1), 50, 1),
  located("studentT(0.01)", m.studentT(0.01, 0, 1), logStudent(0.01), -2, 1),
  located("a cauchy above 10⁹", m.truncated(m.cauchy(0, 1), { lower: 1e9 }), (x) => Math.log(1e9 / x / x), 3e9, 1e7),
  located("a gamma above 2000", m.truncated(m.gamma(1, 1), { lower: 2000 }), (x) => 2000 - x, 2004, 0.3),
  normalAbove(1000),
  scale("halfCauchy(1000)", m.halfCauchy(1000), (x) => logStudent(1)(x / 1000) + Math.log(0.002)),
  scale("halfStudentT(0.05)", m.halfStudentT(0.05, 1), (x) => logStudent(0.05)(x) + Math.LN2),
  scale("inverseGamma(0.001, 0.001)", m.inverseGamma(0.001, 0.001), logInverseGamma(0.001), 0.5),
  scale("gamma(0.001, 0.001)", VAGUE, (x) => logInverseGamma(0.001)(1 / x) - 2 * Math.log(x), -0.5),
  scale("logNormal(0, 300)", m.logNormal(0, 300), (x) => logNormalDensity(Math.log(x), 0, 300) - Math.log(x)),
  scale("weibull(0.01, 1)", m.weibull(0.01, 1), (x) => Math.log(0.01) - 0.99 * Math.log(x) - x ** 0.01),
  sparse(0.01, [5, 3, 0, 0]),
  sparse(0.001, [0, 30, 0]),
  vagueVariance(0.001),
  negativeSd,
  boundless("a dispersion", (x) => m.negativeBinomial2(4, x), [3, 5, 0, 2, 9, 4], logNegativeBinomial),
  boundless(
    "degrees of freedom",
    (x) => m.studentT(x, 0, 1),
    READINGS,
    (y, df) => (df > 1e7 ? logNormalDensity(y, 0, 1) : logStudent(df)(y)),
  ),
];

/** A mixture's quantile is found by bisection, which makes these slow. */
export const MIXTURE_PRIORS = [
  counted("a mixture of gamma(0.001, 0.001)", m.mixture([0.2, 0.8], [VAGUE, VAGUE]), 0.001, 0.001, 0),
  tried("a mixture of beta(0.01, 0.01)", m.mixture([0.2, 0.8], [SPLIT, SPLIT]), [0.01, 0.01], 20, 0),
];
