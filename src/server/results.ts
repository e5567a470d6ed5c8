// Results as plain data, with each array in its own shape.
import { chainsOfDraws, valuesAt } from "../fit/draw-order.ts";
import { Fit } from "../fit/fit.ts";
import { joinedChains } from "../fit/pairing.ts";
import type { Predictions } from "../fit/predictions.ts";
import { fromRows } from "../linear-algebra.ts";
import { offsetsOf } from "../model/matching.ts";
import { shapeOf } from "../model/parameters.ts";
import { saveFit } from "../storage/saved-fit.ts";
import { isAdvice } from "../warnings.ts";
import { type Message, Numbers } from "./frames.ts";

/** A row for each draw, from each element's draws. */
export function byDraw(shape: readonly number[], columns: Iterable<[number, Float64Array]>, count: number): Numbers {
  const size = shape.reduce((product, length) => product * length, 1);
  const values = new Float64Array(count * size);
  for (const [element, column] of columns)
    for (let draw = 0; draw < count; draw++) values[draw * size + element] = column[draw];
  return new Numbers(values, [count, ...shape]);
}

/** Equally weighted draws, chain after chain, as an export has them. */
export function exportedDraws(fit: Fit, most = Infinity): Uint32Array {
  const { estimates } = Fit.dataOf(fit);
  const { weights, chains = 1 } = estimates;
  return joinedChains(chainsOfDraws(estimates, Math.ceil(Math.min(most, weights.length) / chains)));
}

export function describeFit(fit: Fit, mostDraws?: number): Message {
  const { quantities, estimates } = Fit.dataOf(fit);
  const [draws, offsets] = [exportedDraws(fit, mostDraws), offsetsOf(quantities)];
  const variables = quantities.map((quantity) => {
    const { name, size = 1, labels } = quantity;
    const [shape, first] = [shapeOf(quantity), offsets.get(name) as number];
    const own = (all: Float64Array): Numbers => new Numbers(all.slice(first, first + size), shape);
    const columns = Array.from({ length: size }, (_, at): [number, Float64Array] => [
      at,
      valuesAt(estimates, first + at, draws),
    ]);
    const { mean, sd, error, ess } = estimates;
    return {
      name,
      labels,
      mean: own(mean),
      sd: own(sd),
      mcse: own(error),
      ess: own(ess),
      draws: byDraw(shape, columns, draws.length),
    };
  });
  const { method, seed, logEvidence, logEvidenceError, logEvidenceAsWritten, evaluations, subspace } = fit;
  // With no spectrum, the basis is the identity, which may be huge.
  const basis =
    subspace.eigenvalues.length > 0 && subspace.dimension ** 2 < estimates.values.length ? subspace.basis : [];
  return {
    saved: saveFit(fit),
    summary: fit.summary(),
    ...{ method, seed, logEvidence, logEvidenceError, logEvidenceAsWritten, evaluations },
    chains: estimates.chains ?? 1,
    logLikelihoods: Float64Array.from(draws, (draw) => estimates.logLikelihoods[draw]),
    variables,
    subspace: {
      dimension: subspace.dimension,
      eigenvalues: subspace.eigenvalues,
      basis: new Numbers(fromRows(basis, subspace.eigenvalues.length).values, [
        basis.length,
        subspace.eigenvalues.length,
      ]),
    },
    warnings: fit.warnings.map((warning) => ({ ...warning, isAdvice: isAdvice(warning) })),
  };
}

export function describePredictions(predictions: Predictions): Message {
  const variables = predictions.names.map((name) => {
    const [shape, draws] = [predictions.shape(name), predictions.draws(name)];
    const values = draws instanceof Float64Array ? draws : fromRows(draws).values;
    return { name, draws: new Numbers(values, [draws.length, ...shape]) };
  });
  return { variables, logScore: predictions.logScore };
}
