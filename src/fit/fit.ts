import { checkNumber, checkWhole, invalidOption, suggest } from "../checks.ts";
import { ActiveSmcError, describe } from "../errors.ts";
import { namer, type Parameters, shapeOf } from "../model/parameters.ts";
import type { Quantity } from "../model/recording.ts";
import type { Adjustment } from "../model/structure/normalisation.ts";
import { publicSubspace, type Subspace } from "../subspace/subspace.ts";
import type { Warning } from "../warnings.ts";
import type { FitData } from "./fit-data.ts";
import type { MethodName, Schedule } from "./provenance.ts";
import { publicStage, type Stage } from "./stage.ts";
import { summaryOf } from "./summary.ts";
import { equallyWeighted, weightedQuantiles } from "./weighted-draws.ts";

/** A number for a scalar, and otherwise a flat array with the last index fastest. */
type Value = number | Float64Array;

/** The result of a run. It owns its arrays, and each method returns a copy. */
export class Fit {
  readonly method: MethodName;
  readonly seed: number;
  /** The parameters and tracked quantities. */
  readonly names: readonly string[];
  readonly logEvidence: number;
  /** The Monte Carlo standard error of `logEvidence`. */
  readonly logEvidenceError: number;
  /** The log of the integral of the density as it was written, with no regard to the prior's mass. */
  readonly logEvidenceAsWritten: number;
  /** The parts of the log of that mass, which `logEvidence` has had subtracted. */
  readonly evidenceAdjustments: readonly Adjustment[];
  /** For the methods with inner points, the variance of the log of one marginal-likelihood estimate. */
  readonly innerVariance: number | undefined;
  /** Every evaluation that the run made. Finite differences count as likelihoods. */
  readonly evaluations: { readonly likelihood: number; readonly gradient: number };
  /** The last stage's. */
  readonly subspace: Subspace;
  /** If latent effects were integrated out, the parameters that were sampled. The rest were drawn given those. */
  readonly activeVariables: readonly string[] | undefined;
  readonly stages: readonly Stage[];
  /** Reasons why the answer may be wrong, and advice about the model. Read them. */
  readonly warnings: readonly Warning[];
  readonly #data: FitData;
  #picks: Uint32Array | undefined;

  /** @internal */
  constructor(data: FitData) {
    this.#data = data;
    this.method = data.method;
    this.seed = data.seed;
    this.names = data.quantities.map(({ name }) => name);
    this.logEvidence = data.logEvidence;
    this.logEvidenceError = data.logEvidenceError;
    this.logEvidenceAsWritten = data.logEvidenceAsWritten ?? Number.NaN;
    this.evidenceAdjustments = (data.evidenceAdjustments ?? []).map((adjustment) => ({ ...adjustment }));
    this.innerVariance = data.innerVariance;
    this.evaluations = { ...data.evaluations };
    this.subspace = publicSubspace(data.split);
    this.activeVariables = data.activeVariables && [...data.activeVariables];
    this.stages = data.stages.map(publicStage);
    this.warnings = data.warnings.map((warning) => ({ ...warning }));
  }

  /** @internal */
  static dataOf(fit: unknown): FitData {
    if (fit instanceof Fit) return fit.#data;
    throw invalidOption(`A fit from sample is needed here, not ${describe(fit)}.`);
  }

  /** `[]` for a scalar, `[size]` for a vector, `[rows, columns]` for a matrix, and so on. */
  shape(name: string): number[] {
    return shapeOf(this.#find(name).quantity);
  }

  /** The groups that an axis runs over, in order, if the model was given their labels. */
  labels(name: string, axis = 0): string[] | undefined {
    const labels = this.#find(name).quantity.labels?.[checkWhole(axis, "The axis", 0)];
    return labels?.length ? [...labels] : undefined;
  }

  /** The posterior mean; with an index, of that element. A matrix comes flat, with the last index fastest. */
  mean(name: string): Value;
  mean(name: string, index: number): number;
  mean(name: string, index?: number): Value {
    return this.#collect(name, index, (element) => this.#data.estimates.mean[element]);
  }

  sd(name: string): Value;
  sd(name: string, index: number): number;
  sd(name: string, index?: number): Value {
    return this.#collect(name, index, (element) => this.#data.estimates.sd[element]);
  }

  /** The Monte Carlo standard error of the mean, which allows for shared ancestors and poor mixing. */
  mcse(name: string): Value;
  mcse(name: string, index: number): number;
  mcse(name: string, index?: number): Value {
    return this.#collect(name, index, (element) => this.#data.estimates.error[element]);
  }

  /** The number of independent draws that would give the mean as well, up to the number that the fit holds. */
  ess(name: string): Value;
  ess(name: string, index: number): number;
  ess(name: string, index?: number): Value {
    return this.#collect(name, index, (element) => this.#data.estimates.ess[element]);
  }

  /** The Monte Carlo standard error of the sd. It is NaN for a stored fit that lacks it. */
  sdError(name: string): Value;
  sdError(name: string, index: number): number;
  sdError(name: string, index?: number): Value {
    return this.#collect(name, index, (element) => this.#data.estimates.sdError?.[element] ?? Number.NaN);
  }

  /** Like `ess`, for the worse of the 5% and 95% points. It is NaN for a stored fit that lacks it. */
  tailEss(name: string): Value;
  tailEss(name: string, index: number): number;
  tailEss(name: string, index?: number): Value {
    return this.#collect(name, index, (element) => this.#data.estimates.tailEss?.[element] ?? Number.NaN);
  }

  /** Split R-hat, for the method `"as-mh"`. */
  rHat(name: string): Value;
  rHat(name: string, index: number): number;
  rHat(name: string, index?: number): Value {
    const { rHat } = this.#data.estimates;
    if (!rHat) throw invalidOption(`R-hat compares chains, and the method "${this.method}" has none. Use ess.`);
    return this.#collect(name, index, (element) => rHat[element]);
  }

  quantile(name: string, probability: number): Value;
  quantile(name: string, probability: number, index: number): number;
  quantile(name: string, probability: number, index?: number): Value {
    checkNumber(probability, "A quantile's probability", "from 0 to 1", (value) => value >= 0 && value <= 1);
    const { weights } = this.#data.estimates;
    return this.#collect(
      name,
      index,
      (element) => weightedQuantiles(this.#valuesOf(element), weights, [probability])[0],
    );
  }

  /** Equally weighted draws, in the same order for every name. A vector gives an array for each draw. */
  draws(name: string): Float64Array | Float64Array[];
  draws(name: string, index: number): Float64Array;
  draws(name: string, index?: number): Float64Array | Float64Array[] {
    this.#picks ??= equallyWeighted(this.#data.estimates.weights);
    const { first, size } = this.#locate(name, index);
    const columns = Array.from({ length: size ?? 1 }, (_, offset) => this.#valuesOf(first + offset));
    if (size === undefined) return Float64Array.from(this.#picks, (draw) => columns[0][draw]);
    return Array.from(this.#picks, (draw) => Float64Array.from(columns, (column) => column[draw]));
  }

  /** The posterior mean of any function of the parameters and tracked quantities. A boolean counts as 0 or 1. */
  expectation<Values extends object = Parameters>(fn: (values: Values) => number | boolean): number {
    if (typeof fn !== "function") throw invalidOption(`expectation takes a function, not ${describe(fn)}.`);
    const { values, weights } = this.#data.estimates;
    const nameAt = namer(this.#data.quantities);
    return weights.reduce((sum, weight, draw) => {
      if (weight === 0) return sum;
      const result = fn(nameAt(values, draw, weights.length) as Values);
      if (typeof result === "number" || typeof result === "boolean") return sum + weight * Number(result);
      throw new ActiveSmcError("callback-failed", `expectation's function returned ${describe(result)}, not a number.`);
    }, 0);
  }

  /** A table of the quantities, then the evidence and any warnings. Long vectors are folded, unless they are named. */
  summary(names?: readonly string[]): string {
    if (names !== undefined && !Array.isArray(names))
      throw invalidOption(`summary takes an array of names, not ${describe(names)}.`);
    for (const name of names ?? []) this.#find(name);
    return summaryOf(this.#data, names);
  }

  /** This run's temperatures, to hand to a later run; with `stages`, stretched or squeezed to that many. */
  schedule(stages?: number): Schedule {
    const used = [...new Set(this.stages.map(({ temperature }) => temperature))];
    const length = stages === undefined ? used.length : checkWhole(stages, "The number of stages", 1);
    const stretched = Array.from({ length }, (_, index) => {
      const position = ((index + 1) * used.length) / length;
      const [below, above] = [used[Math.floor(position) - 1], used[Math.ceil(position) - 1]];
      if (below === undefined) return above * position;
      // Temperatures rise about geometrically.
      return below * (above / below) ** (position % 1);
    });
    const temperatures = [...new Set(stretched)];
    const { batchSize } = this.#data;
    return batchSize === undefined ? temperatures : { batchSize, temperatures };
  }

  #valuesOf(element: number): Float64Array {
    const { values, weights } = this.#data.estimates;
    return values.subarray(element * weights.length, (element + 1) * weights.length);
  }

  #locate(name: string, index: number | undefined): { first: number; size: number | undefined } {
    const { first, quantity } = this.#find(name);
    if (index === undefined) return { first, size: quantity.size };
    const last = (quantity.size ?? 1) - 1;
    return { first: first + checkWhole(index, `The index into ${describe(name)}`, 0, last), size: undefined };
  }

  #find(name: string): { first: number; quantity: Quantity } {
    let first = 0;
    for (const quantity of this.#data.quantities) {
      if (quantity.name === name) return { first, quantity };
      first += quantity.size ?? 1;
    }
    throw new ActiveSmcError(
      "unknown-name",
      `The fit has nothing named ${describe(name)}. ${suggest(name, this.names)}`,
    );
  }

  #collect(name: string, index: number | undefined, read: (element: number) => number): Value {
    const { first, size } = this.#locate(name, index);
    return size === undefined ? read(first) : new Float64Array(size).map((_, offset) => read(first + offset));
  }
}
