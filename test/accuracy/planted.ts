// A pretend sampler whose answers scatter about the references just as its errors say, and faults to plant in it.
import normalQuantile from "@stdlib/stats-base-dists-normal-quantile";
import { exactly, labelsOf } from "../../bench/accuracy/answer.ts";
import { isStored, readStored } from "../../bench/accuracy/references/stored.ts";

/** In posterior sds, and in nats for the evidence. */
const ERROR = 0.005;

/** All the elements of a quantity are alike, as the decays' are. */
const MADE_UP = {
  logEvidence: exactly(-12),
  elements: [
    ...labelsOf("rate", 6).map((label) => ({ ...label, mean: exactly(3), sd: exactly(2) })),
    ...labelsOf("amplitude", 6).map((label) => ({ ...label, mean: exactly(-1), sd: exactly(0.1) })),
  ],
};

const answerTo = ({ logEvidence, moments }) => ({
  logEvidence: exactly(logEvidence),
  elements: moments.map(([name, index, mean, sd]) => ({ name, index, mean: exactly(mean), sd: exactly(sd) })),
});

/** A hard input carries its own answer. */
const reference = (name) => (typeof name === "object" ? answerTo(name) : isStored(name) ? readStored(name) : MADE_UP);

/** Over 100 seeds, each estimate takes every percentile of its error once. */
function soundRun(name, seed) {
  let count = 0;
  const near = ({ value }, error) => {
    const percentile = (37 * seed + 11 * count++) % 100;
    return { value: value + normalQuantile((percentile + 0.5) / 100, 0, error), error };
  };
  const { logEvidence, elements } = reference(name);
  return {
    logEvidence: near(logEvidence, ERROR),
    elements: elements.map(({ mean, sd, ...label }) => ({
      ...label,
      mean: near(mean, ERROR * sd.value),
      sd: near(sd, ERROR * sd.value),
    })),
    evaluations: 100_000,
    activeDimension: name === "banana" ? 4 : 1,
    warnings: [],
  };
}

/** Runs with `fault` applied to those of the problem `only`, or to all. */
export function pretendRuns(fault = (outcome) => outcome, only = undefined) {
  return {
    reference,
    published: (name) =>
      reference(name).elements.map((known) => ({ ...known, mean: known.mean.value, sd: known.sd.value })),
    async of(name, seeds) {
      const outcomes = Array.from({ length: seeds }, (_, index) => soundRun(name, index + 1));
      return only === undefined || name === only ? outcomes.map(fault) : outcomes;
    },
  };
}

const shifted = ({ value, error }, shift) => ({ value: value + shift, error });
const withLast = (outcome, change) => ({
  ...outcome,
  elements: outcome.elements.with(-1, { ...outcome.elements.at(-1), ...change(outcome.elements.at(-1)) }),
});

export const biasedEvidence = (nats) => (outcome) => ({ ...outcome, logEvidence: shifted(outcome.logEvidence, nats) });

/** Of the last element only, as is `narrowSd`. */
export const shiftedMean = (sds) => (outcome) =>
  withLast(outcome, ({ mean, sd }) => ({ mean: shifted(mean, sds * sd.value) }));

export const narrowSd = (share) => (outcome) => withLast(outcome, ({ sd }) => ({ sd: shifted(sd, -share * sd.value) }));

/** `part` is "logEvidence", "mean" or "sd". */
export const scaledErrors = (part, factor) => (outcome) => {
  const scale = (holder) => ({ ...holder, [part]: { ...holder[part], error: factor * holder[part].error } });
  return part === "logEvidence" ? scale(outcome) : { ...outcome, elements: outcome.elements.map(scale) };
};

export const warned = (outcome) => ({ ...outcome, warnings: ["low-ess"] });
