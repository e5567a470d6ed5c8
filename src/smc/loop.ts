// The one SMC loop: reweight, and when the weights have degenerated, resample and move.

import { ActiveSmcError } from "../errors.ts";
import { afterResampling, afterReweighting, foundLineage } from "../fit/lineage.ts";
import type { StageRecord } from "../fit/stage.ts";
import { checkGradient } from "../model/gradient-check.ts";
import type { Batch } from "../wasm/batch.ts";
import { resample } from "../wasm/resampling.ts";
import { normalise, screenLogLikelihoods } from "../wasm/statistics.ts";
import { heat, type NestedParticles } from "./cloud.ts";
import { hasLagged } from "./lag.ts";
import type { Algorithm, Method, Population, Progress, Run, Started } from "./method.ts";
import { type MoveReport, UNMOVED } from "./mixing.ts";
import { slopesAt, type Target } from "./target.ts";
import { batchTarget, nextTemperature, reweighter } from "./tempering.ts";

function equalLogWeights({ logWeights: { engine, count } }: NestedParticles): Batch {
  return engine.batch(1, count).assign(-Math.log(count));
}

/** A path at its beginning. */
export function progressFrom<Own>(started: Started<Own>, target: Target): Progress<Own> {
  const logWeights = started.logWeights ?? equalLogWeights(started.cloud);
  const lineage = foundLineage(logWeights.engine, logWeights.count);
  const population = { ...started, target, logWeights };
  return { population, logEvidence: 0, lineage, lastStep: 0.01, lagged: 0, stages: [] };
}

async function begin<Own>(run: Run, method: Method<Own>): Promise<Progress<Own>> {
  const { likelihood, settings } = run;
  if (likelihood.source.hasUserGradient) await checkGradient(likelihood, run.random, run.warn);
  const target = batchTarget(settings.schedule, likelihood.source.rows, 0);
  return progressFrom(await method.start(run, target), target);
}

/** Under data tempering, turns to the next batch once the present one is wholly in. */
async function enterBatch<Own>({ settings, likelihood }: Run, population: Population<Own>): Promise<Population<Own>> {
  const { target, cloud } = population;
  if (!target.rows || target.temperature < target.end) return population;
  const next = batchTarget(settings.schedule, likelihood.source.rows, target.rows.to);
  return { ...population, target: next, cloud: { ...cloud, slopes: await slopesAt(likelihood, next, cloud.points) } };
}

function zeroLikelihood(
  { likelihood: { tally, source } }: Run,
  { cloud, target }: Population<unknown>,
): ActiveSmcError {
  const where = target.rows ? ` for rows ${target.rows.from} to ${target.rows.to - 1}` : "";
  const undefinedAt =
    tally.undefinedCount > 0 ? ` It was NaN ${tally.undefinedCount} times, first at ${tally.undefinedAt}.` : "";
  return new ActiveSmcError(
    "zero-likelihood",
    `The likelihood${where} is 0 at all ${cloud.points.count} particles.${undefinedAt}` +
      `${source.nonFinite ? ` ${source.nonFinite}` : ""} Check the model against ` +
      "the data; if only a small part of the prior can explain them, narrow the prior or use more particles.",
  );
}

function recordOf<Own>(
  method: Method<Own>,
  population: Population<Own>,
  outcome: MoveReport & Pick<StageRecord, "ess" | "resampled" | "logEvidence">,
): StageRecord {
  const { temperature, end, rows } = population.target;
  const completed = rows && temperature === end ? { rows: rows.to } : {};
  return {
    temperature,
    ...outcome,
    activeDimension: population.split.dimension,
    ...completed,
    ...method.describe?.(population),
  };
}

async function advance<Own>(run: Run, method: Method<Own>, state: Progress<Own>): Promise<Progress<Own>> {
  const { settings, random } = run;
  const { engine } = run.likelihood;
  const choose = ({ target, cloud, logWeights }: Population<Own>): number =>
    nextTemperature(settings.schedule, target, cloud, logWeights, state.lastStep);
  const prepared = await engine.asyncScope(async () => {
    const entered = await enterBatch(run, state.population);
    return (await method.prepare?.(run, entered, () => choose(entered))) ?? entered;
  });

  const temperature = choose(prepared);
  const step = temperature - prepared.target.temperature;
  const reweighted = reweighter(prepared.cloud, prepared.logWeights)(step);
  screenLogLikelihoods(reweighted);
  const { weights, logSum, ess } = normalise(reweighted);
  if (!(ess > 0)) throw zeroLikelihood(run, prepared);
  const logEvidence = state.logEvidence + logSum;
  let lineage = afterReweighting(state.lineage, normalise(state.population.logWeights).weights, weights);
  let population: Population<Own> = {
    ...prepared,
    target: { ...prepared.target, temperature },
    cloud: heat(prepared.cloud, step),
    logWeights: reweighted.sub(logSum),
  };

  const isDegenerate = settings.resampleThreshold === 1 || ess <= settings.resampleThreshold * weights.count;
  const resampled = isDegenerate || (temperature === 1 && method.movesAtEnd === true);
  let { lagged } = state;
  let report = UNMOVED;
  if (resampled) {
    const select = resample(random, weights);
    const { report: movement, ...moved } = await method.move(run, population, { weights, ess, select });
    if (engine.scope(() => hasLagged(population.cloud, weights, ess, moved.cloud))) lagged++;
    lineage = afterResampling(lineage, weights, select);
    population = { ...population, ...moved, logWeights: equalLogWeights(moved.cloud) };
    report = movement;
  }
  const stage = recordOf(method, population, { ess, resampled, ...report, logEvidence });
  return { population, logEvidence, lineage, lastStep: step, lagged, stages: [...state.stages, stage] };
}

export function overLoop<Own>(method: Method<Own>): Algorithm<Own> {
  return {
    begin: (run) => begin(run, method),
    isDone: (_, { population }) => population.target.temperature === 1,
    advance: (run, state) => advance(run, method, state),
    conclude: (run, state) => method.conclude(run, state),
  };
}
