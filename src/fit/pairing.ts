// Puts a fit back together with its model, and refuses a pair that does not belong together.

import { ActiveSmcError } from "../errors.ts";
import { describeShapes, matchParameters, offsetsOf } from "../model/matching.ts";
import { type Model, type ModelSource, type Program, sourceOf } from "../model/model.ts";
import { shapeOf } from "../model/parameters.ts";
import type { Quantity } from "../model/recording.ts";
import { type Densities, isRefusal, type Refusal } from "../model/structure/observations.ts";
import type { Block } from "../model/structure/row-blocks.ts";
import type { ModelStructure } from "../model/structure/structure.ts";
import { joined, range } from "../numerics.ts";
import { Engine } from "../wasm/engine.ts";
import type { Tape } from "../wasm/tape.ts";
import { runOnce } from "../wasm/tapes.ts";
import { chainsOfDraws } from "./draw-order.ts";
import { Fit } from "./fit.ts";
import type { FitData } from "./fit-data.ts";
import { captionsOf } from "./groups.ts";
import { type Points, RowReader } from "./row-reader.ts";
import { equallyWeighted } from "./weighted-draws.ts";

const CHECKED_DRAWS = 16;
/** The run added its terms in another order, and from whitened coordinates. `relative` is to their sizes. */
const TOLERANCE = { absolute: 1e-3, relative: 1e-9 };

/** Long data use fewer draws, so as to keep draws × rows to `numbers`. */
const THINNING = { numbers: 2 ** 27, fewestDraws: 2000 };

/** Equally weighted draws for data of this length, as an export of as many would pick them. */
export function drawsFor({ estimates }: FitData, rows: number, most = Infinity): Uint32Array {
  const { weights, chains = 1 } = estimates;
  const count = Math.min(weights.length, most, Math.max(THINNING.fewestDraws, THINNING.numbers / rows));
  return joinedChains(chainsOfDraws(estimates, Math.ceil(count / chains)));
}

export const joinedChains = (chains: readonly Uint32Array[]): Uint32Array =>
  Uint32Array.from(chains.flatMap((chain) => [...chain]));

/** A model and a fit of it. */
export interface Pairing {
  readonly fit: FitData;
  readonly source: ModelSource;
  readonly engine: Engine;
  densities(): Densities | Refusal | undefined;
  pointsAt(draws: Uint32Array): Points;
  /** Reads some blocks at some of the fit's draws. */
  reader(blocks: readonly Block[], draws: Uint32Array, key?: number): RowReader;
}

/** A part of a model's structure that `caller` cannot do without. */
export function needed<Part>(part: Part | Refusal | undefined, caller: string): Part {
  if (part !== undefined && !isRefusal(part)) return part;
  const reason = isRefusal(part)
    ? part.refusal
    : "Its file was saved without the rows of its data. Save the model again from its definition.";
  throw new ActiveSmcError("invalid-model", `${caller} cannot use this model. ${reason}`);
}

export function mismatch(reason: string): ActiveSmcError {
  const message = `The model does not belong to this fit: ${reason}. Give the model and the data that were sampled.`;
  return new ActiveSmcError("invalid-model", message);
}

/** The element of the fit for each element of the model's parameters. New data may have fewer groups, if those have labels. */
function elementsOf(model: readonly Quantity[], fit: readonly Quantity[], isNew: boolean): number[] {
  const offsets = offsetsOf(fit);
  const refuse = isNew ? misfit : mismatch;
  return matchParameters(model, fit, refuse).flatMap((match) => {
    const { own, other, elements } = match;
    const isLabelled = isNew && own.labels && other.labels;
    if (!isLabelled && String(shapeOf(own)) !== String(shapeOf(other))) throw refuse(describeShapes(match));
    if (elements.includes(-1)) throw refuse(`the fit has no ${captionsOf([own])[elements.indexOf(-1)]}`);
    return elements.map((element) => (offsets.get(own.name) as number) + element);
  });
}

function misfit(reason: string): ActiveSmcError {
  const cure = "New data must have the fit's parameters and groups. To add groups, sample again with the option from.";
  return new ActiveSmcError("invalid-model", `The fit's draws do not suit the new data: ${reason}. ${cure}`);
}

/** An earlier release kept no checksum of a program with no generated quantities. */
function checkProgram({ fingerprint }: Program, { outcomes }: ModelStructure, fit: FitData): void {
  const isOther =
    fit.fingerprint === undefined ? fit.outcomes?.checksum !== outcomes?.checksum : fit.fingerprint !== fingerprint;
  if (isOther) throw mismatch("the fit is of another program, or of other data");
}

function checkLikelihoods({ fit, engine, reader, pointsAt }: Pairing, blocks: readonly Block[], factors: Tape): void {
  const { weights, logLikelihoods } = fit.estimates;
  const draws = equallyWeighted(weights, CHECKED_DRAWS);
  const { values, width } = pointsAt(draws);
  const sums = engine.scope(() => runOnce(factors, engine.batchFrom(values, width)).read());
  const sizes = sums.map(Math.abs);
  for (const [, terms] of reader(blocks, draws).elements()) {
    for (let at = 0; at < CHECKED_DRAWS; at++) {
      sums[at] += terms[at];
      sizes[at] += Math.abs(terms[at]);
    }
  }
  const wrong = range(CHECKED_DRAWS).filter(
    (at) => !(Math.abs(sums[at] - logLikelihoods[draws[at]]) - TOLERANCE.relative * sizes[at] <= TOLERANCE.absolute),
  );
  // Another model differs nearly everywhere. The right one differs only where a stored value has rounded to a bound.
  if (2 * wrong.length <= CHECKED_DRAWS) return;
  const [here, there] = [sums[wrong[0]], logLikelihoods[draws[wrong[0]]]].map((value) => Number(value.toPrecision(10)));
  throw mismatch(`its log-likelihood is ${here} at a draw where the fit has ${there}`);
}

/** A simulator is not called again. Its outputs at the fit's draws stand in as one more parameter. */
function withOutputs(
  source: ModelSource,
  { quantities, estimates: { values, weights }, simulated }: FitData,
): { source: ModelSource; held: { quantities: readonly Quantity[]; values: Float64Array } } {
  const scored = source.simulator?.scored;
  if (!scored || !simulated) return { source, held: { quantities, values } };
  const outputs = { ...(scored.quantities.at(-1) as Quantity), size: simulated.outputs.length / weights.length };
  return { source: scored, held: { quantities: [...quantities, outputs], values: joined(values, simulated.outputs) } };
}

/** With `isNew`, the model is of other data than the fit. */
export async function pair(model: Model, given: Fit, caller: string, isNew = false): Promise<Pairing> {
  const fit = Fit.dataOf(given);
  const { source, held } = withOutputs(sourceOf(model), isNew ? { ...fit, simulated: undefined } : fit);
  if (!source.likelihoodTapes) {
    const reason = source.simulator
      ? "Only a fit with an effort holds its simulator's outputs, and only for its own data."
      : "Its likelihood is a callback, which gives no rows. Write it with defineModel and observe.";
    needed({ refusal: reason }, caller);
  }
  const elements = elementsOf(source.quantities, held.quantities, isNew);
  const { program, structure } = source;
  const engine = await Engine.create();
  const pointsAt = (draws: Uint32Array): Points => {
    const [all, { weights }] = [held.values, fit.estimates];
    const width = elements.length;
    const values = new Float64Array(draws.length * width);
    elements.forEach((element, column) => {
      for (let at = 0; at < draws.length; at++) values[at * width + column] = all[element * weights.length + draws[at]];
    });
    return { width, values };
  };
  const reader: Pairing["reader"] = (blocks, draws, key) => new RowReader(engine, blocks, pointsAt(draws), key);
  const densities = (): Densities | Refusal | undefined => (program ? program.densities() : structure.densities);
  const pairing = { fit, source, densities, engine, reader, pointsAt };
  // Draws from the prior have no likelihood to compare.
  if (isNew || fit.isPrior) return pairing;
  if (program) checkProgram(program, structure, fit);
  else {
    const known = densities();
    if (known && !isRefusal(known) && known.factors) checkLikelihoods(pairing, known.blocks, known.factors);
  }
  return pairing;
}
