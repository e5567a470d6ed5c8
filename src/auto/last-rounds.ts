// The default sampler's last phase. Reaching the posterior is the dear part and staying there is cheap, so the
// particles are mixed several more times and every round is kept.

import { widthOf } from "../model/parameters.ts";
import { range } from "../numerics.ts";
import type { Population, Run } from "../smc/method.ts";
import { type MoveReport, mergeReports } from "../smc/mixing.ts";
import type { Batch } from "../wasm/batch.ts";
import { SQUAD } from "../wasm/operations.ts";
import type { Adaptation } from "./adaptation.ts";
import { emptyHarvest, HARVEST_BLOCK, type Harvest, takeBack } from "./block-moves.ts";
import { crossFit } from "./cross-fit.ts";
import { mergeTunings } from "./moves/portfolio.ts";
import { allOrderings } from "./plan.ts";
import { SETTINGS } from "./settings.ts";

function roundsFor({ settings, likelihood }: Run, { rows: dimension, count }: Batch, cost: number): number {
  if (settings.moves === 0) return 1;
  const rows = Math.max(dimension, widthOf(likelihood.source.quantities));
  const allowed = SETTINGS.lastRounds.allowances.map((most) =>
    Math.min(most.rounds, most.draws / count, most.numbers / (rows * count), Math.max(2, most.cost / cost)),
  );
  return Math.floor(Math.max(1, ...allowed));
}

/** `blocks` holds the quantities of each round. */
export async function lastRounds(
  run: Run,
  { cloud, target, own }: Population<Adaptation>,
): Promise<Harvest & { blocks: Batch[]; report: MoveReport; isBalanced: boolean }> {
  const { count } = cloud.points;
  const rounds = roundsFor(run, cloud.points, own.cost);
  const isBalanced = count >= SETTINGS.lastRounds.fewestSquads * SQUAD;
  const whole = emptyHarvest(run.likelihood, rounds, count);
  const { engine, host, source } = run.likelihood;
  const tape = source.quantityTape();
  const blocks = range(rounds).map(() => engine.batch(tape.outputs, count));
  const particles = { points: cloud.points.copy(), tempered: cloud.tempered.copy(), slopes: cloud.slopes.copy() };
  const reports: MoveReport[] = [];
  const step = own.cost > 1 ? SETTINGS.lastRounds.roundsPerFit : rounds;
  let { tuning } = own;
  for (let first = 0; first < rounds; first += step) {
    const last = Math.min(rounds, first + step);
    const adaptation = { ...own, tuning, orderings: allOrderings(own.frame) };
    const { inputs, ranges } = await crossFit(run, target, particles, count, adaptation);
    const jobs = inputs.map((input) => ({ ...input, rounds: last - first, isBalanced }));
    const outcomes = await run.jobs.map(HARVEST_BLOCK, jobs, (part, job) => {
      const home = (batch: Batch): Batch => batch.particles(...ranges[job]);
      for (const name of ["tempered", "excess", "drawnExcess"] as const) {
        home(whole[name]).slice(first, last).assign(part[name]);
      }
      for (const [round, points] of part.points.entries()) host.tapes.run(tape, points, home(blocks[first + round]));
      takeBack(inputs[job].particles, part.particles);
      return { tuning: part.tuning, report: part.report };
    });
    reports.push(...outcomes.map(({ report }) => report));
    tuning = mergeTunings(outcomes.map((outcome) => outcome.tuning));
  }
  return { ...whole, blocks, report: mergeReports(reports), isBalanced };
}
