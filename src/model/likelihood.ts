import { ActiveSmcError } from "../errors.ts";
import { type Batch, stackRows } from "../wasm/batch.ts";
import type { Engine } from "../wasm/engine.ts";
import { Operation } from "../wasm/operations.ts";
import { withoutOutput } from "../wasm/pruning.ts";
import { largest, screenLogLikelihoods, total } from "../wasm/statistics.ts";
import { workOf } from "../wasm/work.ts";
import { finiteDifferences } from "./finite-differences.ts";
import type { Evaluator, Host, ModelSource } from "./model.ts";
import { formatParameters, namer, type Parameters } from "./parameters.ts";
import type { RowRange } from "./recording.ts";

/** What a run has asked of its likelihood. */
export interface Tally {
  likelihood: number;
  gradient: number;
  /** The log-likelihoods that were NaN, and the first point that gave one. */
  undefinedCount: number;
  undefinedAt: string;
}

export const emptyTally = (): Tally => ({ likelihood: 0, gradient: 0, undefinedCount: 0, undefinedAt: "" });

/** Far outside the prior, NaN is reported only if it is this common. */
const COMMON_SHARE = 0.02;
/** What a sampler itself does for each coordinate of a point that it has evaluated. */
const WORK_PER_DIMENSION = 40;
/** A callback's operations cannot be counted, so it is taken to be a short function. */
const CALLBACK = { work: 2000, gradientCost: 2 };

/** What a move asks of a likelihood. */
export type Evaluations = Pick<Likelihood, "values" | "gradients" | "gradientCost" | "givenActive">;

/** A model's log-likelihood in whitened coordinates. It counts evaluations, and lets neither NaN nor +∞ through. */
export class Likelihood {
  tally = emptyTally();
  /** No call is made that would take the tally past this. */
  allowance = Infinity;
  /** A search finds no likelihood where a whitened coordinate is beyond this. */
  horizon = Infinity;
  readonly dimension: number;
  readonly hasGradient: boolean;
  /** The model's own likelihood, of which this may be a marginal. */
  readonly whole: Likelihood = this;
  readonly evaluator: Evaluator;

  constructor(
    readonly source: ModelSource,
    readonly engine: Engine,
    readonly host: Host,
  ) {
    this.evaluator = source.connect(host);
    this.dimension = source.dimension;
    this.hasGradient = this.evaluator.gradients !== undefined;
  }

  get callsLeft(): number {
    return this.allowance - this.tally.likelihood - this.tally.gradient;
  }

  /** What the run has spent, in evaluations of this likelihood. */
  get spent(): number {
    return this.tally.likelihood + this.gradientCost * this.tally.gradient;
  }

  /** The leading coordinates that the likelihood mostly depends on, if a reduction has made it so. Otherwise all. */
  get activeDimension(): number {
    return this.dimension;
  }

  /** From a number for each coordinate of the whole model, one for each of this one's. `rest` is for any normals. */
  ownPart(ofWhole: Float64Array, _rest: number): Float64Array {
    return ofWhole;
  }

  /** Only where some coordinates are inactive: the likelihood of those, with each particle's active ones held still. */
  givenActive?: (active: Batch) => Promise<Evaluations>;

  /** The arithmetic operations behind one evaluation. They are counted and not timed, so that runs are reproducible. */
  get work(): number {
    const tape = this.source.likelihoodTapes?.(false);
    return (tape ? workOf(tape) : CALLBACK.work) + WORK_PER_DIMENSION * this.dimension;
  }

  /** The price of a gradient, in likelihood evaluations. */
  get gradientCost(): number {
    const tape = this.source.likelihoodTapes?.(true);
    if (!tape) return this.hasGradient ? CALLBACK.gradientCost : 2 * this.dimension;
    return (workOf(withoutOutput(tape, 0)) + WORK_PER_DIMENSION * this.dimension) / this.work;
  }

  /** One row for each block of `points`. */
  async values(points: Batch, rows?: RowRange): Promise<Batch> {
    return this.screen(await this.unscreened(points, rows), points);
  }

  /** For points that a search picked, where NaN or +∞ says nothing against the model, and counts as no likelihood. */
  async valuesAnywhere(points: Batch): Promise<Batch> {
    const values = await this.unscreened(points);
    return values.map(Operation.Less, Infinity).map(Operation.Select, values, -Infinity);
  }

  /** One block for each block of `points`. A gradient may hold NaN. */
  async gradients(points: Batch, rows?: RowRange): Promise<Batch> {
    if (!this.evaluator.gradients) return this.finiteDifferences(points, rows);
    await this.host.pause();
    this.count("gradient", points);
    return this.evaluator.gradients(points, rows);
  }

  async finiteDifferences(points: Batch, rows?: RowRange): Promise<Batch> {
    const blocks: Batch[] = [];
    for (const block of points.split(this.dimension)) {
      blocks.push(await finiteDifferences(block, (shifted) => this.unscreened(shifted, rows)));
    }
    return stackRows(blocks);
  }

  /** The parameters of one particle of a block, by name. */
  parametersAt(block: Batch, particle: number): Parameters {
    const { source } = this;
    const point = this.engine.batchFrom(block.column(particle), this.dimension);
    const named = namer(source.quantities)(this.host.tapes.run(source.quantityTape(), point).read());
    return Object.fromEntries(source.quantities.filter((q) => q.isParameter).map(({ name }) => [name, named[name]]));
  }

  private count(kind: "likelihood" | "gradient", points: Batch): void {
    const calls = (points.rows / this.dimension) * points.count;
    if (calls > this.callsLeft) {
      throw new ActiveSmcError(
        "budget-spent",
        "effort.evaluations was used up by repeating calls that failed. Return -Infinity where the likelihood fails.",
      );
    }
    this.tally[kind] += calls;
  }

  private async unscreened(points: Batch, rows?: RowRange): Promise<Batch> {
    await this.host.pause();
    this.count("likelihood", points);
    return this.evaluator.values(points, rows);
  }

  /** In place: takes NaN for no likelihood, and notes it in the tally. */
  screen(values: Batch, points: Batch): Batch {
    const { dimension } = this;
    for (let index = 0; index < values.rows; index++) {
      const row = values.row(index);
      // A sum below +∞ holds neither NaN nor +∞.
      if (total(row) < Infinity) continue;
      this.engine.scope(() => this.screenRow(row, points.slice(index * dimension, (index + 1) * dimension)));
    }
    return values;
  }

  /** Proposals now and then land far outside the prior, where overflow says nothing about the model. */
  private screenRow(row: Batch, block: Batch): void {
    const { dimension, tally } = this;
    const isPlausible = block.squaredNorm().map(Operation.Less, dimension + 10 * Math.sqrt(dimension) + 30);
    const infinite = largest(row.copy().assignWhere(isPlausible.sub(1), 0));
    // Stan's chains never go where a formula such as a hurdle's rounds to +∞, so sound programs have such places.
    const isStan = this.source.quantities.some(({ firstIndex }) => firstIndex === 1);
    if (infinite.value === Infinity && !isStan) {
      const parameters = this.parametersAt(block, infinite.particle);
      const message = `The log-likelihood is +Infinity at ${formatParameters(parameters)}. Look for a scale of 0 or an overflow.`;
      throw new ActiveSmcError("infinite-likelihood", message, { parameters });
    }
    const isBad = row.map(Operation.Less, Infinity).sub(1).map(Operation.Abs);
    const reported = total(isBad) > Math.max(1, COMMON_SHARE * row.count) ? isBad : isBad.mul(isPlausible);
    const count = total(reported);
    if (count > 0 && !tally.undefinedAt) {
      tally.undefinedAt = formatParameters(this.parametersAt(block, largest(reported).particle));
    }
    tally.undefinedCount += count;
    screenLogLikelihoods(row.assignWhere(isBad, Number.NaN));
  }
}
