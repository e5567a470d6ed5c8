// Runs a method on a reduced model, and turns its draws into the whole model's at the end.

import type { StageRecord } from "../fit/stage.ts";
import { dense, rowsOf } from "../linear-algebra.ts";
import type { Reduction } from "../model/latent/reduction.ts";
import type { Likelihood } from "../model/likelihood.ts";
import { clamp } from "../numerics.ts";
import { probeGradients } from "../search/probing.ts";
import { drawInner, mapCloud } from "../smc/cloud.ts";
import { type JobRunner, localJobs } from "../smc/jobs.ts";
import { checkMemory } from "../smc/memory.ts";
import type { Algorithm, Conclusion, Population, Progress, Run, State } from "../smc/method.ts";
import { subspaceOf } from "../subspace/report.ts";
import { leadingAxes } from "../subspace/subspace.ts";
import { type Batch, TILE } from "../wasm/batch.ts";
import { blockRanges } from "../wasm/columns.ts";
import { resample } from "../wasm/resampling.ts";
import { normalise } from "../wasm/statistics.ts";
import { DRAW_QUANTITIES } from "./draws.ts";
import { Marginal, onMarginal } from "./marginal.ts";

/** The whole points that are kept for the fit's checks and plots, and those of them whose gradients give its subspace. */
const KEPT = { points: 2000, gradients: 384, numbers: 2 ** 20 };

type ReducedRun = Run & { readonly likelihood: Marginal };

async function reducedRun(run: Run, reduction: Reduction = {}): Promise<ReducedRun> {
  const { settings } = run;
  const likelihood = new (reduction.callback ? (await import("./inexact.ts")).CallbackMarginal : Marginal)(
    run.likelihood,
    reduction,
  );
  const { activeDimension, dimension } = likelihood;
  const { basis } = leadingAxes(activeDimension, dimension);
  const subspace = settings.method === "auto" || !basis ? undefined : { basis: rowsOf(basis) };
  const shared: JobRunner = {
    map: (job, inputs, take) =>
      run.jobs.map(
        onMarginal(job),
        inputs.map((input) => ({ reduction, input })),
        take,
      ),
  };
  const jobs = reduction.callback ? localJobs(likelihood) : shared;
  return { ...run, likelihood, settings: { ...settings, inactiveProposal: "prior", subspace }, jobs };
}

/** A stage's subspace is the active variables' own axes. */
function inWhole(stage: StageRecord, active: Uint32Array, { dimension }: Likelihood): StageRecord {
  if (!stage.split) return stage;
  const basis = dense(active.length, dimension, (row, column) => Number(active[row] === column));
  return { ...stage, split: { dimension: active.length, eigenvalues: new Float64Array(0), basis } };
}

async function wholePopulation(
  { likelihood, random }: ReducedRun,
  { target, cloud, logWeights }: Population<unknown>,
): Promise<Population<unknown>> {
  const { engine, dimension, hasGradient } = likelihood.whole;
  const count = clamp(Math.floor(KEPT.numbers / dimension), TILE, KEPT.points);
  const chosen = drawInner(random, mapCloud(cloud, resample(random, normalise(logWeights).weights, count)), 1);
  const { points, logLikelihoods } = await likelihood.withEffects(chosen.points, random);
  const equal = engine.batch(1, count).assign(1 / count);
  const some = resample(random, equal, Math.min(count, hasGradient ? KEPT.gradients : TILE))(points);
  const split = subspaceOf(await probeGradients(likelihood.whole, some));
  const whole = { points, tempered: logLikelihoods, slopes: logLikelihoods, logWeights: logLikelihoods };
  return { target, split, cloud: whole, logWeights: equal.log(), own: undefined };
}

async function withEffects(run: ReducedRun, state: State<unknown>, reduced: Conclusion): Promise<Conclusion> {
  const { likelihood, random, jobs } = run;
  const { engine, source, dimension } = likelihood.whole;
  const { count } = reduced.blocks[0];
  const blocks = reduced.blocks.map(() => engine.batch(source.quantityTape().outputs, count));
  const logLikelihoods = new Float64Array(blocks.length * count);
  const ranges = blockRanges(0, count, Math.max(TILE, KEPT.numbers / dimension));
  const parts = blocks.flatMap((_, block) => ranges.map((range) => ({ block, range })));
  const inputs = parts.map(({ block, range }) => ({
    key: random.nextKey(),
    reduced: reduced.blocks[block].particles(...range),
    isBalanced: reduced.isBalanced ?? false,
  }));
  await jobs.map(DRAW_QUANTITIES, inputs, (drawn, index) => {
    const { block, range } = parts[index];
    blocks[block].particles(...range).assign(drawn.quantities);
    drawn.logLikelihoods.readRow(logLikelihoods, block * count + range[0]);
  });
  const summarise = (some: readonly Batch[]): Conclusion["estimates"] => ({
    ...reduced.summarise(some),
    logLikelihoods,
  });
  const population = await wholePopulation(run, reduced.population ?? state.population);
  return { ...reduced, blocks, summarise, estimates: summarise(blocks), population };
}

/** `choose` decides, before the method begins, whether and how the effects are integrated out. */
export function reducing<Own>(
  inner: Algorithm<Own>,
  choose: (run: Run) => Promise<Reduction | undefined>,
): Algorithm<Own> {
  const runFor = async (run: Run, { active, reduction }: Progress<Own>): Promise<Run> =>
    active ? reducedRun(run, reduction) : run;
  return {
    isDone: inner.isDone,
    async begin(run) {
      const { engine, source } = run.likelihood;
      const reduction = await engine.asyncScope(() => choose(run));
      if (!reduction) return inner.begin(run);
      const reduced = await reducedRun(run, reduction);
      const started = await inner.begin(reduced);
      checkMemory(source, run.settings, started.population.logWeights.count / 4, 1);
      return { ...started, active: reduced.likelihood.latent.active, reduction };
    },
    async advance(run, state) {
      const { active, reduction, stages } = state;
      const next = await inner.advance(await runFor(run, state), state);
      if (!active) return next;
      const stage = inWhole(next.stages[stages.length], active, run.likelihood);
      return { ...next, active, reduction, stages: [...stages, stage] };
    },
    refine: async (run, state) => inner.refine?.(await runFor(run, state), state),
    async conclude(run, state) {
      if (!state.active) return inner.conclude(run, state);
      const reduced = await reducedRun(run, state.reduction);
      return withEffects(reduced, state, await inner.conclude(reduced, state));
    },
  };
}
