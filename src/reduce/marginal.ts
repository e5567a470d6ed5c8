// A model with its latent effects integrated out, as a model of its own. Any method can sample it.
//
// Its likelihood is the importance weight of the effects under their conditional distribution. For normal effects that
// is the marginal likelihood of the active variables. For others it depends a little on the normals z too, so the
// points keep those, and the posterior stays exact however poor the approximation is.

import { finiteDifferences } from "../model/finite-differences.ts";
import { createNode, peekId } from "../model/graph/node.ts";
import type { Latent } from "../model/latent/latent.ts";
import { latentOf, type Reduction } from "../model/latent/reduction.ts";
import { type Evaluations, Likelihood } from "../model/likelihood.ts";
import type { Evaluator, ModelSource } from "../model/model.ts";
import { coordinateLabel, type Parameters } from "../model/parameters.ts";
import { emitTape } from "../model/tape/emit.ts";
import { once } from "../once.ts";
import type { Job } from "../smc/jobs.ts";
import { productsOf } from "../sparsity.ts";
import { type Batch, stackRows } from "../wasm/batch.ts";
import { isFinitePoint } from "../wasm/columns.ts";
import type { Random } from "../wasm/random.ts";
import { total } from "../wasm/statistics.ts";
import type { Tape } from "../wasm/tape.ts";
import { workOf } from "../wasm/work.ts";
import { type Completed, Conditional, normalsOf, rangesFor, sketchEffects } from "./conditional.ts";

/** The operations for each point that a reduction may take, and those below which its price does not matter. */
export interface Prices {
  readonly most: number;
  readonly cheap: number;
}

/** What placing does for each effect, beside its tapes and its factorisation. */
const WORK_PER_EFFECT = 30;

/** Its quantities are its own coordinates. */
function sourceOf({ source }: Likelihood, { active }: Latent, dimension: number, evaluator: Evaluator): ModelSource {
  const names = Array.from(active, (coordinate) => coordinateLabel(source.quantities, coordinate));
  const normals = dimension > names.length ? [{ name: "latent effects", size: dimension - names.length }] : [];
  return {
    dimension,
    rows: 0,
    quantities: [...names.map((name) => ({ name, size: undefined })), ...normals].map((quantity) => ({
      ...quantity,
      isParameter: false,
    })),
    quantityTape: once(() => emitTape(dimension, [createNode("input", dimension, [])], peekId())),
    structure: {},
    hasUserGradient: false,
    likelihoodTapes: source.likelihoodTapes,
    connect: () => evaluator,
  };
}

/** It shares the whole model's tally, in which an evaluation of either counts as one. */
export class Marginal extends Likelihood {
  readonly latent: Latent;

  /** With `isAtMean` it is Laplace's approximation, whose points are the active variables alone. */
  constructor(
    override readonly whole: Likelihood,
    readonly reduction: Reduction,
    isAtMean = false,
  ) {
    const latent = latentOf(whole, reduction);
    const keepsNormals = latent.sites && !isAtMean;
    const dimension = keepsNormals ? whole.dimension : latent.active.length;
    const values = async (points: Batch): Promise<Batch> => {
      const blocks: Batch[] = [];
      for (const block of points.split(dimension)) blocks.push(await this.logWeights(block));
      return stackRows(blocks);
    };
    super(sourceOf(whole, latent, dimension, { values }), whole.engine, whole.host);
    [this.latent, this.tally] = [latent, whole.tally];
    if (keepsNormals) this.givenActive = async (active) => this.ofNormals(await this.conditionalAt(active), active);
  }

  override get activeDimension(): number {
    return this.latent.active.length;
  }

  override ownPart(ofWhole: Float64Array, rest: number): Float64Array {
    return new Float64Array(this.dimension).map((_, row) => ofWhole[this.latent.active[row]] ?? rest);
  }

  private get placingWork(): number {
    return workOf(this.latent.whiten) + 2 * this.latent.pattern.rows.length + WORK_PER_EFFECT * this.whole.dimension;
  }

  override get work(): number {
    const { system, pattern, sites } = this.latent;
    const step = workOf(system) + productsOf(pattern) + pattern.rows.length + this.placingWork;
    return super.work + (sites ? 2 * step + workOf(sites) : step);
  }

  override get gradientCost(): number {
    return 2 * this.activeDimension;
  }

  override get spent(): number {
    return this.tally.likelihood;
  }

  /** The quadratic that stands for the remainder near some whole points. */
  async sitesAt(points: Batch): Promise<Batch> {
    return this.host.tapes.run(this.latent.sites as Tape, points);
  }

  /** By two Newton steps from a fixed start, so that it depends on the active variables alone. */
  async conditionalAt(active: Batch): Promise<Conditional> {
    const { whole, latent, engine } = this;
    const { sites: first } = this.reduction;
    const withSites = (sites?: Batch | Float64Array): Conditional => new Conditional(whole, latent, active, sites);
    if (!first) return withSites();
    const sites = await engine.asyncScope(() => this.sitesAt(engine.scope(() => withSites(first).place().points)));
    const second = withSites(sites.assignWhere(isFinitePoint(sites).sub(1), first));
    return total(second.hasFailed) > 0 ? withSites(sites.assignWhere(second.hasFailed, first)) : second;
  }

  /** The model's own log-likelihood, uncounted. */
  protected async logLikelihoodsAt(points: Batch): Promise<Batch> {
    const { source, host, evaluator } = this.whole;
    return source.likelihoodTapes ? host.tapes.run(source.likelihoodTapes(false), points) : evaluator.values(points);
  }

  /** Adds effects to the points, a few at a time, and stacks what `take` makes of them. It counts no evaluation. */
  async completing(
    points: Batch,
    rows: number,
    take: (placed: Completed, logLikelihoods: Batch, conditional: Conditional) => Batch,
    random?: Random,
  ): Promise<Batch> {
    const out = this.engine.batch(rows, points.count);
    for (const range of rangesFor(this.latent, points.count)) {
      await this.host.pause();
      await this.engine.asyncScope(async () => {
        const some = points.particles(...range);
        const conditional = await this.conditionalAt(some.slice(0, this.activeDimension));
        const placed = conditional.place(normalsOf(this.whole, this.latent, some, random));
        out.particles(...range).assign(take(placed, await this.logLikelihoodsAt(placed.points), conditional));
      });
    }
    return out;
  }

  /** log(prior × likelihood / conditional). Where the model itself gives NaN, the weight keeps it. */
  logWeights(points: Batch, random?: Random): Promise<Batch> {
    return this.completing(points, 1, ({ logRatio }, values) => values.add(logRatio), random);
  }

  /** Whole points, and their log-likelihoods. */
  async withEffects(reduced: Batch, random: Random): Promise<{ points: Batch; logLikelihoods: Batch }> {
    const { dimension } = this.whole;
    this.tally.likelihood += reduced.count;
    const both = await this.completing(reduced, dimension + 1, ({ points }, own) => stackRows([points, own]), random);
    return { points: both.slice(0, dimension), logLikelihoods: both.row(dimension) };
  }

  private ofNormals(conditional: Conditional, active: Batch): Evaluations {
    const { whole, host } = this;
    const pullBack = this.latent.pullBack as Tape;
    return {
      gradientCost: (whole.gradientCost * whole.work + workOf(pullBack) + this.placingWork) / this.work,
      values: async (normals) => {
        const { points, logRatio } = conditional.place(normals);
        this.tally.likelihood += points.count;
        return this.screen((await this.logLikelihoodsAt(points)).add(logRatio), stackRows([active, normals]));
      },
      async gradients(normals) {
        const { given, points } = conditional.place(normals);
        const inEffects = host.tapes.run(pullBack, stackRows([given, await whole.gradients(points)]));
        return conditional.factor.solve(inEffects).add(normals);
      },
    };
  }

  /** In the active variables alone. A move stays exact with that, and a search leaves the normals to the prior. */
  override async gradients(points: Batch): Promise<Batch> {
    const { dimension, activeDimension } = this;
    const gradients = points.copy().assign(0);
    for (let first = 0; first < points.rows; first += dimension) {
      const [active, normals] = [
        points.slice(first, first + activeDimension),
        points.slice(first + activeDimension, first + dimension),
      ];
      const values = (shifted: Batch): Promise<Batch> =>
        this.valuesAnywhere(stackRows(shifted.split(activeDimension).flatMap((one) => [one, normals])));
      gradients.slice(first, first + activeDimension).assign(await finiteDifferences(active, values));
    }
    return gradients;
  }

  override parametersAt(block: Batch, particle: number): Parameters {
    const point = this.engine.batchFrom(block.column(particle), this.dimension);
    return this.whole.parametersAt(sketchEffects(this.whole, this.reduction, point), 0);
  }
}

/** The same job on the reduced model of one that is on tapes. */
export const onMarginal = <Input, Output>(
  job: Job<Input, Output>,
): Job<{ reduction: Reduction; input: Input }, Output> => ({
  ...job,
  name: `${job.name} on the marginal`,
  run: (likelihood, { reduction, input }) => job.run(new Marginal(likelihood, reduction), input),
});
