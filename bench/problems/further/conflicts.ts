// Priors in conflict with the data.
import {
  callbackModel,
  exponential,
  gamma,
  halfCauchy,
  halfNormal,
  matmul,
  normal,
  poisson,
} from "../../../src/index.ts";
import { type HardInput, noise } from "../hard.ts";
import {
  indices,
  integrated,
  logGammaPoisson,
  logHalfCauchyAt,
  logHalfNormalAt,
  logNormalAt,
  logStudentAt,
  pooled,
  solved,
  summed,
  total,
} from "./exact.ts";

function farRate(): HardInput {
  const counts = noise(21, 20).map((e) => Math.round(150 + 12 * e));
  const [shape, rate] = [2 + total(counts), 1 + counts.length];
  return solved(
    {
      name: "far Poisson rate",
      define: ({ param, observe }) => void observe(counts, poisson(param("rate", gamma(2, 1)))),
    },
    () => summed([[logGammaPoisson(counts, 1, 2, 1), { rate: [shape / rate, shape / rate ** 2] }]]),
  );
}

/** The columns are orthogonal cosines of squared length `rows`, so given sigma each coefficient is a normal mean. */
function farCoefficients(): HardInput {
  const [rows, columns] = [100, 12];
  const x = indices(rows).map((row) =>
    indices(columns).map((column) => Math.SQRT2 * Math.cos((Math.PI * (column + 1) * (row + 0.5)) / rows)),
  );
  const y = noise(22, rows).map((e, row) => total(x[row], (value, column) => value * (column % 2 ? -5 : 7)) + 0.3 * e);
  return solved(
    {
      name: "twelve far coefficients",
      define({ param, observe }) {
        observe(y, normal(matmul(x, param("b", normal(0, 1), columns)), param("sigma", exponential(0.2))));
      },
    },
    () => {
      const fitted = indices(columns).map((column) => total(y, (value, row) => value * x[row][column]) / rows);
      const residual = total(y, (value) => value ** 2) - rows * total(fitted, (value) => value ** 2);
      return integrated([[-3, 5, 2000]], (logSigma) => {
        const sigma = Math.exp(logSigma);
        const along = total(fitted, (value) => logNormalAt(value * Math.sqrt(rows), 0, Math.sqrt(rows + sigma ** 2)));
        const across = (rows - columns) * logNormalAt(0, 0, sigma) - residual / (2 * sigma ** 2);
        const b = pooled([fitted[0]], () => sigma / Math.sqrt(rows), 1).centre;
        return [along + across + Math.log(0.2) - 0.2 * sigma + logSigma, { b, sigma }];
      });
    },
  );
}

function farScale(): HardInput {
  const y = noise(23, 60).map((e) => 5 + 60 * e);
  const logLikelihood = ({ mu, sigma }: { mu: number; sigma: number }): number =>
    total(y, (value) => logStudentAt(value, mu, sigma));
  const model = callbackModel({
    prior({ param }) {
      param("mu", normal(0, 10));
      param("sigma", halfNormal(1));
    },
    logLikelihood,
  });
  return solved({ name: "far Student-t scale, callback", model }, () =>
    integrated(
      [
        [-60, 60, 200],
        [4, 22, 100],
      ],
      (mu, sigma) => [logLikelihood({ mu, sigma }) + logNormalAt(mu, 0, 10) + logHalfNormalAt(sigma, 1), { mu, sigma }],
    ),
  );
}

/** Values ~ N(mu, hypot(scale, error)), mu ~ N(0, priorSd) and scale ~ halfCauchy(1). */
const farCentre = (y: number[], priorSd: number, error: number) =>
  integrated([[-10, 8, 4000]], (logScale) => {
    const scale = Math.exp(logScale);
    const { logDensity, centre } = pooled(y, () => Math.hypot(scale, error), priorSd);
    return [logDensity + logHalfCauchyAt(scale) + logScale, { mu: centre, logScale }];
  });

/** Either the mean is far out in its prior, or the noise is large. */
function twoExplanations(): HardInput {
  const y = noise(24, 30).map((e) => 13.8 + 0.5 * e);
  return solved(
    {
      name: "two explanations",
      define({ param, observe, track }) {
        const scale = param("scale", halfCauchy(1));
        observe(y, normal(param("mu", normal(0, 1)), scale));
        track("logScale", scale.log());
      },
    },
    () => farCentre(y, 1, 0),
  );
}

function farHierarchy(): HardInput {
  const y = noise(25, 30).map((e) => 100 + 3 * e);
  return solved(
    {
      name: "far mean of groups",
      define({ param, observe, track }) {
        const scale = param("scale", halfCauchy(1));
        observe(y, normal(param("a", normal(param("mu", normal(0, 8)), scale), y.length), 1));
        track("logScale", scale.log());
      },
    },
    () => farCentre(y, 8, 1),
  );
}

export const CONFLICTS = [farRate(), farCoefficients(), farScale(), twoExplanations(), farHierarchy()];
