import { Fit } from "../fit/fit.ts";
import { withErrors } from "../fit/least-errors.ts";
import { coordinateLabel } from "../model/parameters.ts";
import { warnOfResult } from "../smc/diagnosis.ts";
import type { Algorithm, Run, State } from "../smc/method.ts";
import { checkModel } from "../smc/model-checks.ts";
import type { Warning } from "../warnings.ts";
import { normalised, type Sample } from "./evidence.ts";
import { withGenerated } from "./generated.ts";
import { pointsOf } from "./particles.ts";
import { activeDrawsOf, priorDrawsOf, startingDraws, startOf } from "./plot-draws.ts";

/** The draws at which the model itself is checked. */
const CHECKED_DRAWS = 512;

/** `sample` runs the prior on its own, if its mass has to be measured. */
export async function fitOf(
  run: Run,
  algorithm: Algorithm<unknown>,
  state: State,
  warnings: Warning[],
  sample: Sample,
): Promise<Fit> {
  const {
    population = state.population,
    ignoresUndefined,
    blocks,
    summarise,
    isBalanced: _,
    forLater,
    ...conclusion
  } = await algorithm.conclude(run, state);
  warnOfResult(run, { ...conclusion, ignoresUndefined });
  await run.likelihood.engine.asyncScope(() => checkModel(run, pointsOf(run.random, population, CHECKED_DRAWS)));
  const { method, seed, schedule } = run.settings;
  const { source, tally } = run.likelihood;
  const priorDraws = priorDrawsOf(run.likelihood, run.random);
  const { estimates, logEvidenceError } = withErrors(conclusion, priorDraws, tally.likelihood);
  const activeDraws = activeDrawsOf(population, run.random);
  const evaluations = { likelihood: tally.likelihood, gradient: tally.gradient };
  const all = await withGenerated(run, { blocks, summarise }, { quantities: source.quantities, estimates, priorDraws });
  const start = {
    ...startOf(run.likelihood, pointsOf(run.random, population, startingDraws(source.dimension))),
    cost: Math.max(run.likelihood.spent, forLater?.cost ?? 0),
    isSingle: forLater?.isSingle ?? false,
  };
  const found = { logEvidence: conclusion.logEvidence, logEvidenceError };
  const { outcomes, topLevel } = source.structure;
  return new Fit({
    method,
    seed,
    batchSize: schedule.batchSize,
    dimension: source.dimension,
    ...conclusion,
    ...all,
    ...(await normalised(run, found, all.quantities, warnings, sample)),
    outcomes,
    topLevel,
    evaluations,
    split: population.split,
    stages: state.stages,
    warnings,
    activeDraws,
    ...(all.quantities.some(({ isParameter }) => isParameter) && { start }),
    ...(state.active && {
      activeVariables: [...new Set(Array.from(state.active, (row) => coordinateLabel(source.quantities, row)))],
    }),
  });
}
