// Counts with normal effects and one unknown scale, solved on grids with no code from the library.
import logGamma from "@stdlib/math-base-special-gammaln";
import { callbackModel, defineModel, gamma, halfNormal, normal, poissonLog, stack } from "../../src/index.ts";
import { range, sumOf } from "../../src/numerics.ts";

const logPoisson = (count, eta) => count * eta - Math.exp(eta) - logGamma(count + 1);
const density = (x, sd) => Math.exp(-((x / sd) ** 2) / 2) / (sd * Math.sqrt(2 * Math.PI));
const grid = (from, to, step) => range(Math.round((to - from) / step) + 1).map((at) => from + at * step);

/** Each prior as the library has it, and its density of the scale's log. */
export const PRIORS = {
  halfNormal: { scale: (param) => param("s", halfNormal(1)), ofLog: (s) => 2 * density(s, 1) * s },
  precision: {
    scale: (param, track) => track("s", param("precision", gamma(1, 5e-4)).pow(-0.5)),
    ofLog: (s) => 2 * 5e-4 * s ** -2 * Math.exp(-5e-4 * s ** -2),
  },
};

/** `given` has the likelihood of a scale, and the first two moments of the last effect. */
function overScale({ ofLog }, given) {
  const step = 0.1;
  const nodes = grid(-12, 2, step).map((log) => {
    const [likelihood, mean, square] = given(Math.exp(log));
    return { log, mean, square, weight: step * ofLog(Math.exp(log)) * likelihood };
  });
  const evidence = sumOf(nodes.map(({ weight }) => weight));
  const expect = (term) => sumOf(nodes.map((node) => (node.weight > 0 ? node.weight * term(node) : 0))) / evidence;
  const moments = (name, first, second) => ({
    name,
    mean: expect(first),
    sd: Math.sqrt(expect(second) - expect(first) ** 2),
  });
  return {
    logEvidence: Math.log(evidence),
    moments: [
      moments(
        "logScale",
        ({ log }) => log,
        ({ log }) => log ** 2,
      ),
      moments(
        "last",
        ({ mean }) => mean,
        ({ square }) => square,
      ),
    ],
  };
}

const LEVEL = 1;

/** A count for each group, with the log rate LEVEL + aⱼ and aⱼ ~ N(0, s). */
export function countsInGroups(counts, prior) {
  const effects = ({ param, track }) => {
    const s = prior.scale(param, track);
    const a = param("a", normal(0, s), counts.length);
    track("logScale", s.log());
    track("last", a.at(counts.length - 1));
    return a;
  };
  const scores = grid(-7, 7, 0.02);
  const ofGroup = (count, s, power) =>
    0.02 * sumOf(scores.map((z) => density(z, 1) * Math.exp(logPoisson(count, LEVEL + s * z)) * (s * z) ** power));
  const definition = {
    prior: effects,
    logLikelihood: ({ a }) => sumOf(counts.map((count, at) => logPoisson(count, LEVEL + a[at]))),
    gradient: (point) => ({
      ...Object.fromEntries(Object.keys(point).map((name) => [name, 0])),
      a: counts.map((count, at) => count - Math.exp(LEVEL + point.a[at])),
    }),
  };
  return {
    model: defineModel((builder) => builder.observe(counts, poissonLog(effects(builder).add(LEVEL)))),
    callback: callbackModel(definition),
    exact: () =>
      overScale(prior, (s) => [
        counts.reduce((product, count) => product * ofGroup(count, s, 0), 1),
        ...[1, 2].map((power) => ofGroup(counts.at(-1), s, power) / ofGroup(counts.at(-1), s, 0)),
      ]),
  };
}

/** The log rates are LEVEL plus a random walk from N(0, 1). The filter's steps are binomial where they are below its grid. */
export function countsOfWalk(counts, prior) {
  const step = 0.02;
  const states = grid(-5, 5, step);
  const likelihoods = counts.map((count) => states.map((x) => Math.exp(logPoisson(count, LEVEL + x))));
  const given = (s) => {
    const reach = Math.min(states.length, Math.ceil((6 * s) / step));
    const side = (s / step) ** 2 / 2;
    const kernel = s < 0.8 * step ? [1 - 2 * side, side] : range(reach + 1).map((at) => step * density(at * step, s));
    let filtered = states.map((x, at) => step * density(x, 1) * likelihoods[0][at]);
    for (const likelihood of likelihoods.slice(1)) {
      filtered = filtered.map((_, at, before) => {
        let sum = kernel[0] * before[at];
        for (let by = 1; by < kernel.length; by++)
          sum += kernel[by] * ((before[at - by] ?? 0) + (before[at + by] ?? 0));
        return sum * likelihood[at];
      });
    }
    const [mass, ...moments] = [0, 1, 2].map((power) =>
      sumOf(filtered.map((share, at) => share * states[at] ** power)),
    );
    return [mass, ...moments.map((moment) => moment / mass)];
  };
  const model = defineModel(({ param, observe, track }) => {
    const [s, z] = [prior.scale(param, track), param("z", normal(0, 1), counts.length)];
    const x = stack([z.at(0), z.slice(1).mul(s)]).cumulativeSum();
    track("logScale", s.log());
    track("last", x.at(counts.length - 1));
    observe(counts, poissonLog(x.add(LEVEL)));
  });
  return { model, exact: () => overScale(prior, given) };
}

export const GROUPS = countsInGroups([1, 4, 2, 3, 0, 9, 2, 3, 5, 1, 2, 4, 0, 3, 7, 2, 1, 3, 2, 11], PRIORS.precision);
export const WALK = countsOfWalk(
  range(40).map((t) => Math.round(3 + Math.sin(t / 6) + 2 * Math.sin(2.4 * t))),
  PRIORS.halfNormal,
);
