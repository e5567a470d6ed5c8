// Runs a method on a model's active variables alone, and draws the latent effects at the end.

import type { StageRecord } from "../fit/stage.ts";
import { dense } from "../linear-algebra.ts";
import type { Likelihood } from "../model/likelihood.ts";
import { clamp } from "../numerics.ts";
import { probeGradients } from "../search/probing.ts";
import { drawInner, mapCloud } from "../smc/cloud.ts";
import { checkMemory } from "../smc/memory.ts";
import type { Algorithm, Conclusion, Population, Progress, Run, State } from "../smc/method.ts";
import { subspaceOf } from "../subspace/report.ts";
import { type Batch, TILE } from "../wasm/batch.ts";
import { blockRanges } from "../wasm/columns.ts";
import { resample } from "../wasm/resampling.ts";
import { normalise } from "../wasm/statistics.ts";
import { drawEffects } from "./conditional.ts";
import { DRAW_QUANTITIES } from "./draws.ts";
import { marginalOf, onMarginal } from "./marginal.ts";

/** The whole points that are kept for the fit's checks and plots, and those of them whose gradients give its subspace. */
const KEPT = { points: 2000, gradients: 384, numbers: 2 ** 20 };

/** With the effects integrated out, every direction that is left is active. */
function reducedRun(run: Run): Run {
  const { settings, jobs } = run;
  const likelihood = marginalOf(run.likelihood);
  const subspace = settings.method === "auto" ? undefined : { dimension: likelihood.dimension };
  return {
    ...run,
    likelihood,
    settings: { ...settings, inactiveProposal: "prior", subspace },
    jobs: { map: (job, inputs, take) => jobs.map(onMarginal(job), inputs, take) },
  };
}

/** A stage's subspace is the active variables' own axes. */
function inWhole(stage: StageRecord, active: Uint32Array, { dimension }: Likelihood): StageRecord {
  if (!stage.split) return stage;
  const basis = dense(active.length, dimension, (row, column) => Number(active[row] === column));
  return { ...stage, split: { dimension: active.length, eigenvalues: new Float64Array(0), basis } };
}

async function wholePopulation(
  { likelihood, random }: Run,
  { target, cloud, logWeights }: Population<unknown>,
): Promise<Population<unknown>> {
  const { engine, dimension } = likelihood;
  const count = clamp(Math.floor(KEPT.numbers / dimension), TILE, KEPT.points);
  const chosen = drawInner(random, mapCloud(cloud, resample(random, normalise(logWeights).weights, count)), 1);
  const { points, logLikelihoods } = drawEffects(likelihood, chosen.points, random);
  likelihood.tally.likelihood += count;
  const equal = engine.batch(1, count).assign(1 / count);
  const some = resample(random, equal, Math.min(count, KEPT.gradients))(points);
  const split = subspaceOf(await probeGradients(likelihood, some));
  const whole = { points, tempered: logLikelihoods, slopes: logLikelihoods, logWeights: logLikelihoods };
  return { target, split, cloud: whole, logWeights: equal.log(), own: undefined };
}

async function withEffects(run: Run, state: State<unknown>, reduced: Conclusion): Promise<Conclusion> {
  const { likelihood, random, jobs } = run;
  const { engine, source, dimension } = likelihood;
  const { count } = reduced.blocks[0];
  const blocks = reduced.blocks.map(() => engine.batch(source.quantityTape().outputs, count));
  const logLikelihoods = new Float64Array(blocks.length * count);
  const ranges = blockRanges(0, count, Math.max(TILE, KEPT.numbers / dimension));
  const parts = blocks.flatMap((_, block) => ranges.map((range) => ({ block, range })));
  const inputs = parts.map(({ block, range }) => ({
    key: random.nextKey(),
    active: reduced.blocks[block].particles(...range),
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

/** `isWanted` decides, before the method begins, whether the effects are integrated out. */
export function reducing<Own>(inner: Algorithm<Own>, isWanted: (run: Run) => Promise<boolean>): Algorithm<Own> {
  const runFor = (run: Run, { active }: Progress<Own>): Run => (active ? reducedRun(run) : run);
  return {
    isDone: inner.isDone,
    async begin(run) {
      const { engine, source } = run.likelihood;
      if (!(await engine.asyncScope(() => isWanted(run)))) return inner.begin(run);
      const started = await inner.begin(reducedRun(run));
      checkMemory(source, run.settings, started.population.logWeights.count / 4, 1);
      return { ...started, active: source.structure.latent?.active };
    },
    async advance(run, state) {
      const { active } = state;
      const next = await inner.advance(runFor(run, state), state);
      if (!active) return next;
      return {
        ...next,
        active,
        stages: [...state.stages, inWhole(next.stages[state.stages.length], active, run.likelihood)],
      };
    },
    refine: async (run, state) => inner.refine?.(runFor(run, state), state),
    async conclude(run, state) {
      const conclusion = await inner.conclude(runFor(run, state), state);
      return state.active ? withEffects(run, state, conclusion) : conclusion;
    },
  };
}
