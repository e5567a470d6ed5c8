// Sharply measured groups. Each answer integrates the groups out, and then the one or two scales by quadrature.
import gammaln from "@stdlib/math-base-special-gammaln";
import {
  beta,
  binomial,
  gamma,
  halfNormal,
  logNormal,
  normal,
  poisson,
  studentT,
  uniform,
} from "../../../src/index.ts";
import { type HardInput, noise } from "../hard.ts";
import {
  average,
  indices,
  integrated,
  logGammaPoisson,
  logHalfNormalAt,
  logNormalAt,
  logStudentAt,
  pooled,
  solved,
  total,
} from "./exact.ts";

/** The log density of normal values about an unknown centre, less that of their average. */
function logWithin(values: number[], sd: number): number {
  const mean = average(values);
  return total(values, (value) => logNormalAt(value, mean, sd)) - logNormalAt(0, 0, sd / Math.sqrt(values.length));
}

const groupsOf = (values: number[], size: number): number[][] =>
  indices(values.length / size).map((group) => values.slice(group * size, (group + 1) * size));

const groupOfRows = (rows: number, size: number): number[] => indices(rows).map((row) => Math.floor(row / size));

function gammaGroups(): HardInput {
  const exposure = 10_000;
  const counts = noise(31, 12).map((e) => Math.round(2 * exposure * Math.exp(0.5 * e)));
  return solved(
    {
      name: "gamma groups",
      define({ param, observe }) {
        const [logShape, logMean] = [param("logShape", normal(1, 1.5)), param("logMean", normal(0, 2))];
        const rates = param("rates", gamma(logShape.exp(), logShape.sub(logMean).exp()), counts.length);
        observe(counts, poisson(rates.mul(exposure)));
      },
    },
    () =>
      integrated(
        [
          [-3, 5, 100],
          [-2, 4, 200],
        ],
        (logShape, logMean) => [
          total(counts, (count) =>
            logGammaPoisson([count], exposure, Math.exp(logShape), Math.exp(logShape - logMean)),
          ) +
            logNormalAt(logShape, 1, 1.5) +
            logNormalAt(logMean, 0, 2),
          { logShape, logMean },
        ],
      ),
  );
}

function betaGroups(): HardInput {
  const trials = 50_000;
  const successes = noise(32, 10).map((e) => Math.round(trials / (1 + Math.exp(1 - 0.7 * e))));
  const logBeta = (a: number, b: number): number => gammaln(a) + gammaln(b) - gammaln(a + b);
  return solved(
    {
      name: "beta groups",
      define({ param, observe }) {
        const [mean, size] = [param("mean", uniform(0, 1)), param("logSize", normal(2, 1.5)).exp()];
        observe(
          successes,
          binomial(trials, param("p", beta(mean.mul(size), mean.neg().add(1).mul(size)), successes.length)),
        );
      },
    },
    () =>
      integrated(
        [
          [0, 1, 200],
          [-3, 7, 100],
        ],
        (mean, logSize) => {
          const [a, b] = [mean * Math.exp(logSize), (1 - mean) * Math.exp(logSize)];
          const logGroup = (count: number): number =>
            logBeta(a + count, b + trials - count) -
            logBeta(a, b) -
            logBeta(count + 1, trials - count + 1) -
            Math.log(trials + 1);
          return [total(successes, logGroup) + logNormalAt(logSize, 2, 1.5), { mean, logSize }];
        },
      ),
  );
}

/** The error is under a hundredth of the scale, so the two-point Gauss-Hermite rule integrates a group out. */
function studentGroups(): HardInput {
  const error = 0.02;
  const y = noise(33, 12).map((e, group) => (group === 0 ? 25 : 3 + 4 * e));
  return solved(
    {
      name: "Student-t groups",
      define({ param, observe }) {
        const population = studentT(4, param("mu", normal(0, 10)), param("tau", halfNormal(10)));
        observe(y, normal(param("a", population, y.length), error));
      },
    },
    () =>
      integrated(
        [
          [-20, 25, 150],
          [0, 40, 200],
        ],
        (mu, tau) => {
          const logGroup = (value: number): number =>
            Math.log(average([-error, error].map((offset) => Math.exp(logStudentAt(value + offset, mu, tau)))));
          return [total(y, logGroup) + logNormalAt(mu, 0, 10) + logHalfNormalAt(tau, 10), { mu, tau }];
        },
      ),
  );
}

function mixedGroups(): HardInput {
  const errors = indices(16).map((group) => (group % 2 ? 15 : 0.02));
  const y = noise(34, 16).map((e, group) => 10 + Math.hypot(4, errors[group]) * e);
  return solved(
    {
      name: "sharp and weak groups, non-centred by hand",
      define({ param, observe }) {
        const effects = param("raw", normal(0, 1), y.length).mul(param("tau", halfNormal(10)));
        observe(y, normal(effects.add(param("intercept", normal(0, 20))), errors));
      },
    },
    () =>
      integrated([[0, 60, 1000]], (tau) => {
        const { logDensity, centre } = pooled(y, (group) => Math.hypot(tau, errors[group]), 20);
        return [logDensity + logHalfNormalAt(tau, 10), { tau, intercept: centre }];
      }),
  );
}

function logNormalGroups(): HardInput {
  const [groups, size] = [10, 4];
  const [groupOf, levels] = [groupOfRows(groups * size, size), noise(35, groups)];
  const logY = noise(36, groups * size).map((e, row) => 1 + 0.8 * levels[groupOf[row]] + 0.01 * e);
  return solved(
    {
      name: "log-normal groups, unknown noise",
      define({ param, observe }) {
        const a = param("a", logNormal(param("mu", normal(0, 3)), param("tau", halfNormal(2))), groups);
        observe(logY.map(Math.exp), logNormal(a.gather(groupOf).log(), param("sigma", halfNormal(1))));
      },
    },
    () => {
      const rows = groupsOf(logY, size);
      return integrated(
        [
          [0, 8, 200],
          [0.003, 0.033, 100],
        ],
        (tau, sigma) => {
          const { logDensity, centre } = pooled(rows.map(average), () => Math.hypot(tau, sigma / Math.sqrt(size)), 3);
          const within = total(rows.map((values) => logWithin(values, sigma))) - total(logY);
          return [
            logDensity + within + logHalfNormalAt(tau, 2) + logHalfNormalAt(sigma, 1),
            { tau, sigma, mu: centre },
          ];
        },
      );
    },
  );
}

function twoLevels(): HardInput {
  const [regions, size, error] = [6, 4, 0.03];
  const [regionOf, levels] = [groupOfRows(regions * size, size), noise(37, regions)];
  const y = noise(38, regions * size).map((e, site) => 10 + 4 * levels[regionOf[site]] + e);
  return solved(
    {
      name: "intercept and two levels of effects",
      define({ param, observe }) {
        const region = param("region", normal(0, param("regionSd", halfNormal(5))), regions);
        const site = param("site", normal(0, param("siteSd", halfNormal(5))), y.length);
        observe(
          y,
          normal(
            region
              .gather(regionOf)
              .add(site)
              .add(param("intercept", normal(0, 20))),
            error,
          ),
        );
      },
    },
    () => {
      const rows = groupsOf(y, size);
      return integrated(
        [
          [0, 30, 200],
          [0, 5, 100],
        ],
        (regionSd, siteSd) => {
          const sd = Math.hypot(siteSd, error);
          const { logDensity, centre } = pooled(
            rows.map(average),
            () => Math.hypot(regionSd, sd / Math.sqrt(size)),
            20,
          );
          const within = total(rows.map((values) => logWithin(values, sd)));
          const logPrior = logHalfNormalAt(regionSd, 5) + logHalfNormalAt(siteSd, 5);
          return [logDensity + within + logPrior, { regionSd, siteSd, intercept: centre }];
        },
      );
    },
  );
}

export const GROUPS = [gammaGroups(), betaGroups(), studentGroups(), mixedGroups(), logNormalGroups(), twoLevels()];
