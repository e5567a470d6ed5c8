// The marginal likelihood of the active variables, as a model of its own. Any method can sample it.

import { createNode, peekId } from "../model/graph/node.ts";
import type { Latent } from "../model/latent/latent.ts";
import { Likelihood } from "../model/likelihood.ts";
import type { Evaluator, ModelSource } from "../model/model.ts";
import { coordinateLabel, type Parameters } from "../model/parameters.ts";
import { emitTape } from "../model/tape/emit.ts";
import { once } from "../once.ts";
import type { Job } from "../smc/jobs.ts";
import { productsOf } from "../sparsity.ts";
import type { Batch } from "../wasm/batch.ts";
import { workOf } from "../wasm/work.ts";
import { complete, rangesFor } from "./conditional.ts";

/** What `complete` does for each effect, beside its tapes and its factorisation. */
const WORK_PER_EFFECT = 30;

function evaluatorOf(whole: Likelihood, latent: Latent): Evaluator {
  return {
    async values(points) {
      const blocks = points.split(latent.active.length);
      const values = whole.engine.batch(blocks.length, points.count);
      for (const [index, block] of blocks.entries()) {
        for (const range of rangesFor(latent, points.count)) {
          await whole.host.pause();
          whole.engine.scope(
            () =>
              void values
                .row(index)
                .particles(...range)
                .assign(complete(whole, block.particles(...range)).logWeights),
          );
        }
      }
      return values;
    },
  };
}

/** Its quantities are the active variables' whitened coordinates. */
function sourceOf(whole: Likelihood, latent: Latent): ModelSource {
  const { quantities, likelihoodTapes } = whole.source;
  const dimension = latent.active.length;
  return {
    dimension,
    rows: 0,
    quantities: Array.from(latent.active, (coordinate) => ({
      name: coordinateLabel(quantities, coordinate),
      size: undefined,
      isParameter: false,
    })),
    quantityTape: once(() => emitTape(dimension, [createNode("input", dimension, [])], peekId())),
    structure: {},
    hasUserGradient: false,
    likelihoodTapes,
    connect: () => evaluatorOf(whole, latent),
  };
}

/** It shares the whole model's tally. An evaluation of either counts as one. */
class Marginal extends Likelihood {
  private readonly ownWork: number;

  constructor(
    override readonly whole: Likelihood,
    latent: Latent,
  ) {
    super(sourceOf(whole, latent), whole.engine, whole.host);
    const tapes = workOf(latent.system) + workOf(latent.whiten);
    this.ownWork =
      tapes + productsOf(latent.pattern) + 3 * latent.pattern.rows.length + WORK_PER_EFFECT * whole.dimension;
  }

  override get work(): number {
    return super.work + this.ownWork;
  }

  override get gradientCost(): number {
    return 2 * this.dimension;
  }

  override parametersAt(block: Batch, particle: number): Parameters {
    const { points } = complete(this.whole, this.engine.batchFrom(block.column(particle), this.dimension));
    return this.whole.parametersAt(points, 0);
  }
}

const marginals = new WeakMap<Likelihood, Likelihood>();

/** For a model that has latent effects. */
export function marginalOf(whole: Likelihood): Likelihood {
  const marginal = marginals.get(whole) ?? new Marginal(whole, whole.source.structure.latent as Latent);
  marginals.set(whole, marginal);
  marginal.tally = whole.tally;
  return marginal;
}

/** The same job on the marginal likelihood. */
export const onMarginal = <Input, Output>(job: Job<Input, Output>): Job<Input, Output> => ({
  ...job,
  name: `${job.name} on the marginal`,
  run: (likelihood, input) => job.run(marginalOf(likelihood), input),
});
