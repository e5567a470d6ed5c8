import type { Estimates } from "../fit/estimates.ts";
import { Fit } from "../fit/fit.ts";
import type { ActiveDraws, FitData, Simulated, Start } from "../fit/fit-data.ts";
import { METHODS } from "../fit/provenance.ts";
import { LIMITS } from "../limits.ts";
import { widthOf } from "../model/parameters.ts";
import { sumOf } from "../numerics.ts";
import { containerParts, readContainer, writeContainer } from "./container.ts";
import { readDocument, writeDocument } from "./document.ts";
import * as is from "./shapes.ts";

const WEIGHTS = is.shape(
  "an array of weights",
  (value) => value instanceof Float64Array && value.every((weight) => weight >= 0 && weight < 2) && sumOf(value) > 0,
);

const divisorOf = (length: number): is.Shape =>
  is.maybe(
    is.numberThat(`a divisor of ${length}`, (part) => Number.isInteger(part) && part > 0 && length % part === 0),
  );

function estimatesShape(width: number): is.Shape {
  const each = is.numbers(width);
  const summaries = {
    mean: each,
    sd: each,
    error: each,
    ess: each,
    sdError: is.maybe(each),
    tailEss: is.maybe(each),
    rHat: is.maybe(each),
  };
  return is.record<Estimates>(
    {
      ...summaries,
      weights: WEIGHTS,
      values: is.LATER,
      logLikelihoods: is.LATER,
      particles: is.LATER,
      chains: is.LATER,
    },
    ({ weights, particles }) => ({
      values: is.numbers(width * weights.length),
      logLikelihoods: is.numbers(weights.length),
      particles: divisorOf(weights.length),
      chains: divisorOf(particles ?? weights.length),
    }),
  );
}

const ACTIVE_DRAWS = is.record<ActiveDraws>({ logLikelihoods: is.numbers(), variables: is.LATER }, (draws) => ({
  variables: is.listOf(is.numbers(draws.logLikelihoods.length), 1),
}));

function simulatedShape(draws: number): is.Shape {
  return is.record<Simulated>({ outputs: is.multipleOf(draws, 1), check: is.LATER }, ({ outputs }) => ({
    check: is.record<Simulated["check"]>(
      { emulated: is.multipleOf(outputs.length / draws, 0), actual: is.LATER },
      ({ emulated }) => ({ actual: is.numbers(emulated.length) }),
    ),
  }));
}

const FIT = is.record<FitData>(
  {
    method: is.oneOf(...METHODS),
    seed: is.FINITE,
    batchSize: is.maybe(is.whole(1, Infinity)),
    dimension: is.whole(1, LIMITS["whitened dimensions"]),
    quantities: is.QUANTITIES,
    logEvidence: is.NUMBER,
    logEvidenceError: is.NUMBER,
    logEvidenceAsWritten: is.maybe(is.NUMBER),
    evidenceAdjustments: is.maybe(is.ADJUSTMENTS),
    outcomes: is.maybe(is.OUTCOMES),
    topLevel: is.maybe(is.listOf(is.TEXT)),
    innerVariance: is.maybe(is.NUMBER),
    evaluations: is.record<FitData["evaluations"]>({ likelihood: is.whole(), gradient: is.whole() }),
    warnings: is.WARNINGS,
    activeDraws: ACTIVE_DRAWS,
    activeVariables: is.maybe(is.listOf(is.TEXT)),
    fingerprint: is.maybe(is.whole()),
    estimates: is.LATER,
    simulated: is.LATER,
    start: is.LATER,
    isPrior: is.maybe(is.oneOf(true)),
    priorDraws: is.LATER,
    split: is.LATER,
    stages: is.LATER,
  },
  ({ dimension, quantities, estimates }) => ({
    estimates: estimatesShape(widthOf(quantities)),
    priorDraws: is.shape(
      "an array of draws of every quantity",
      (value) => value instanceof Float64Array && value.length > 0 && value.length % widthOf(quantities) === 0,
    ),
    simulated: is.maybe((value, path) => simulatedShape(estimates.weights.length)(value, path)),
    start: is.maybe(
      is.record<Start>(
        { points: is.multipleOf(dimension, 1), values: is.LATER, cost: is.FINITE, isSingle: is.BOOLEAN },
        ({ points }) => ({
          values: is.numbers(
            (points.length / dimension) * widthOf(quantities.filter(({ isParameter }) => isParameter)),
          ),
        }),
      ),
    ),
    split: is.splitIn(dimension),
    stages: is.listOf(is.stageIn(dimension), 1),
  }),
);

/** The whole fit as bytes, which `loadFit` opens in this and every later release. */
export function saveFit(fit: Fit): Uint8Array<ArrayBuffer> {
  return writeContainer("saved fit", writeDocument(Fit.dataOf(fit)));
}

/** The same bytes, in parts. @internal */
export const savedParts = (fit: Fit): Uint8Array[] => containerParts("saved fit", writeDocument(Fit.dataOf(fit)));

/** Opens what `saveFit` made. It needs neither the model nor WebAssembly. */
export function loadFit(bytes: Uint8Array | ArrayBuffer): Fit {
  return readContainer("saved fit", bytes, (sections) => {
    const data = readDocument(sections) as FitData;
    FIT(data, "fit");
    return new Fit({ ...data, quantities: is.restoreQuantities(data.quantities) });
  });
}
