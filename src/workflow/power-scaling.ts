// Reweighs a fit's draws to nearby powers of the prior and of the likelihood, and measures how far each quantity moves.
import { checkKeys, invalidOption, optional, suggest } from "../checks.ts";
import { describe } from "../errors.ts";
import { valuesAt } from "../fit/draw-order.ts";
import type { Fit } from "../fit/fit.ts";
import { drawsFor, pair } from "../fit/pairing.ts";
import type { Response, Sensitivity } from "../fit/sensitivity.ts";
import { dot } from "../linear-algebra.ts";
import { ancestry, type Node, valuesOf } from "../model/graph/node.ts";
import { createHost } from "../model/host.ts";
import { offsetsOf } from "../model/matching.ts";
import type { Model } from "../model/model.ts";
import { labelsOf } from "../model/parameters.ts";
import type { Recording } from "../model/recording.ts";
import { sumOf } from "../numerics.ts";
import { Operation } from "../wasm/operations.ts";
import { runOnce } from "../wasm/tapes.ts";
import type { SensitivityOptions } from "./options.ts";
import { variantsOf } from "./variants.ts";

/** The power and the threshold of Kallioinen and others. */
const [POWER, THRESHOLD] = [1.01, 0.05];
const DRAWS = 4000;

/** Standard normal vectors that are multiplied by other parameters, as the effects of a non-centred hierarchy are. */
function standardEffects({ quantities, terms }: Recording): string[] {
  const isView = ({ kind }: Node): boolean => kind === "slice" || kind === Operation.Gather || kind === Operation.Copy;
  const baseOf = (node: Node): Node => (isView(node) ? baseOf(node.inputs[0]) : node);
  const scaled = new Set(
    ancestry(terms.map(({ node }) => node)).flatMap(({ kind, inputs }) => {
      const factors = kind === Operation.Multiply ? inputs.map(baseOf) : [];
      return factors[0] !== factors[1] && !factors.some(valuesOf) ? factors : [];
    }),
  );
  return quantities
    .filter(({ node }) => node.length > 1 && baseOf(node).kind === "input" && scaled.has(baseOf(node)))
    .map(({ name }) => name);
}

function readPriors(given: unknown, names: readonly string[]): string[] {
  if (!Array.isArray(given)) throw invalidOption(`priors must be an array of names, not ${describe(given)}.`);
  const unknown = given.find((name) => !names.includes(name));
  if (unknown === undefined) return given;
  throw invalidOption(`${describe(unknown)} has no prior that depends on it alone. ${suggest(unknown, names)}`);
}

/** The cumulative Jensen–Shannon distance between equal weights and others, from the side where it is larger. */
function distanceOf(sorted: Float64Array, order: Uint32Array, weights: Float64Array): number {
  const [divergences, bounds] = [new Float64Array(2), new Float64Array(2)];
  let below = 0;
  for (let rank = 0; rank < order.length - 1; rank++) {
    below += weights[order[rank]];
    const [width, plain] = [sorted[rank + 1] - sorted[rank], (rank + 1) / order.length];
    for (let side = 0; side < 2 && width > 0; side++) {
      const [p, q] = side === 0 ? [plain, below] : [1 - plain, Math.max(1 - below, Number.MIN_VALUE)];
      divergences[side] += width * (p * Math.log2((2 * p) / (p + q)) + q * Math.log2((2 * q) / (p + q)));
      bounds[side] += width * (p + q);
    }
  }
  return Math.sqrt(Math.max(0, divergences[0] / bounds[0] || 0, divergences[1] / bounds[1] || 0));
}

/** A log density less its mean, and the weights that it gives at the powers on either side of 1. */
function scalingOf(logs: Float64Array): { centred: Float64Array; weights: Float64Array[] } {
  const finite = logs.filter(Number.isFinite);
  const mean = sumOf(finite) / finite.length;
  const centred = logs.map((value) => (Number.isFinite(value) ? value - mean : 0));
  const weights = [1 / POWER, POWER].map((power) => {
    const raw = centred.map((value) => Math.exp((power - 1) * value));
    const total = sumOf(raw);
    return raw.map((weight) => weight / total);
  });
  return { centred, weights };
}

export async function powerScale(model: Model, fit: Fit, options: SensitivityOptions): Promise<Sensitivity> {
  const given = checkKeys(options, ["priors"], "the options");
  const pairing = await pair(model, fit, "sensitivity");
  const { source, engine, fit: data } = pairing;
  if (data.isPrior) throw invalidOption("sensitivity needs a fit to the data, and these are draws from the prior.");
  const { names: all, tape } = variantsOf(source, "sensitivity").logDensities();
  const names = all.filter((name) => fit.names.includes(name));
  const effects = standardEffects(source.recording as Recording);
  const priors =
    optional(given.priors, (list) => readPriors(list, names)) ?? names.filter((name) => !effects.includes(name));
  const draws = drawsFor(data, 1, DRAWS);
  const { values, width } = pairing.pointsAt(draws);
  const [logLikelihoods, ...logPriors] = engine.scope(() =>
    runOnce(tape, engine.batchFrom(values, width))
      .split(1)
      .map((row) => row.read()),
  );
  const parts = priors.map((name) => scalingOf(logPriors[all.indexOf(name)]).centred);
  const scalings = [logLikelihoods.map((_, draw) => sumOf(parts.map((part) => part[draw]))), logLikelihoods].map(
    scalingOf,
  );
  const [offsets, host, elements] = [offsetsOf(data.quantities), createHost(engine), [] as Response[]];
  for (const quantity of model.source.quantities.filter(({ name }) => offsets.has(name) && !effects.includes(name))) {
    for (const [at, name] of labelsOf([quantity]).entries()) {
      await host.pause();
      const element = (offsets.get(quantity.name) as number) + at;
      const [own, mean, sd] = [
        valuesAt(data.estimates, element, draws),
        data.estimates.mean[element],
        data.estimates.sd[element],
      ];
      const order = Uint32Array.from(own.keys()).sort((a, b) => own[a] - own[b]);
      const [sorted, scores] = [own.slice().sort(), own.map((value) => (value - mean) / sd || 0)];
      const [prior, likelihood] = scalings.map(
        ({ weights }) => sumOf(weights.map((each) => distanceOf(sorted, order, each))) / (2 * Math.log2(POWER)),
      );
      const shiftBy = (centred: Float64Array): number => (Math.LN2 * dot(scores, centred)) / draws.length;
      const [priorShift, likelihoodShift] = scalings.map(({ centred }) => shiftBy(centred));
      const pulls = parts.map((part) => Math.abs(shiftBy(part)));
      const diagnosis = prior <= THRESHOLD ? undefined : likelihood > THRESHOLD ? "conflict" : "weak-likelihood";
      const mostFrom = priors[pulls.indexOf(Math.max(...pulls))];
      elements.push({ name, prior, likelihood, priorShift, likelihoodShift, mostFrom, diagnosis });
    }
  }
  return { priors, elements };
}
