import assert from "node:assert/strict";

/** In standard errors. A thousand comparisons all pass by chance 99 times in 100. */
const MOST_ERRORS = 4.5;

export function assertNear(actual, expected, tolerance, what = "the value") {
  assert.ok(Math.abs(actual - expected) <= tolerance, `${what} is ${actual}, not within ${tolerance} of ${expected}`);
}

export function assertBetween(actual, lower, upper, what = "the value") {
  assert.ok(actual >= lower && actual <= upper, `${what} is ${actual}, not from ${lower} to ${upper}`);
}

/** An estimate lies within chance of the truth, and its error is small enough for that to mean something. */
export function assertEstimate({ mean, error }, truth, largestError, what, mostErrors = MOST_ERRORS) {
  assertBetween(error, 0, largestError, `the standard error of ${what}`);
  assertNear(mean, truth, mostErrors * error, what);
}

/** The first and second moments of one of the problems. `precision` is the largest error allowed, in sds. */
export function assertMoments(means, errors, exact, precision) {
  exact.means.forEach((truth, index) => {
    const estimate = { mean: means[index], error: errors[index] };
    assertEstimate(estimate, truth, precision * exact.sds[index], `moment ${index}`);
  });
}

export function assertExact(fit, exact, precision = 0.05) {
  assertMoments(fit.mean("moments"), fit.mcse("moments"), exact, precision);
  const evidence = { mean: fit.logEvidence, error: fit.logEvidenceError };
  // The evidence of "as-mh" comes from its small pilot run.
  assertEstimate(evidence, exact.logEvidence, fit.method === "as-mh" ? 0.15 : 2 * precision, "the log evidence");
}

/** The mean of independent values, with their sd and its standard error. */
export function summarise(values) {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const sd = Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (values.length - 1));
  return { mean, sd, error: sd / Math.sqrt(values.length) };
}

export const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

/** Options as the title of a test. */
export function titleOf({ subspace, ...options }) {
  const parts = Object.entries(options).filter(([, value]) => value !== undefined);
  return parts.map(([name, value]) => `${name} ${JSON.stringify(value).replaceAll('"', "")}`).join(", ");
}

/** Matches an error of the library by its code and its message. */
export const failure = (code, message = /./) => ({ name: "ActiveSmcError", code, message });

/** Every way to take one value for each name. */
export function combinations(choices) {
  return Object.entries(choices).reduce(
    (partial, [name, values]) => partial.flatMap((chosen) => values.map((value) => ({ ...chosen, [name]: value }))),
    [{}],
  );
}

export const rootMeanSquare = (values) => Math.hypot(...values) / Math.sqrt(values.length);
