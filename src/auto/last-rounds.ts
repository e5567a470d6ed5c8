// The default sampler's last phase. Reaching the posterior is the expensive part and staying there is cheap, so the
// particles are mixed several more times and every round is kept.

import { reportedBy } from "../model/model.ts";
import { widthOf } from "../model/parameters.ts";
import { range } from "../numerics.ts";
import type { Run } from "../smc/method.ts";
import { type MoveReport, mergeReports } from "../smc/mixing.ts";
import type { Particles, Target } from "../smc/target.ts";
import type { Batch } from "../wasm/batch.ts";
import { SQUAD } from "../wasm/operations.ts";
import { mixKey, Random } from "../wasm/random.ts";
import type { Adaptation } from "./adaptation.ts";
import { emptyHarvest, HARVEST_BLOCK, type Harvest, takeBack } from "./block-moves.ts";
import { crossFit } from "./cross-fit.ts";
import { mergeTunings } from "./moves/portfolio.ts";
import { allOrderings } from "./plan.ts";
import { SETTINGS } from "./settings.ts";
import { sortComponents } from "./sweep.ts";
import { shuffled } from "./symmetry.ts";
import type { Approximation } from "./transforms/approximation.ts";

function roundsFor({ settings, likelihood }: Run, { rows: dimension, count }: Batch, cost: number): number {
  if (settings.moves === 0) return 1;
  const rows = Math.max(dimension, widthOf(reportedBy(likelihood.source)));
  const allowed = SETTINGS.lastRounds.allowances.map((most) =>
    Math.min(most.rounds, most.draws / count, most.numbers / (rows * count), Math.max(2, most.cost / cost)),
  );
  return Math.floor(Math.max(1, ...allowed));
}

export interface Rounds extends Harvest {
  /** The quantities of each round. */
  readonly blocks: Batch[];
  readonly report: MoveReport;
  readonly isBalanced: boolean;
  /** The particles at the end, with their components sorted if `own` has a key, and one of their approximations. */
  readonly particles: Particles;
  readonly own: Adaptation;
  readonly approximation: Approximation;
  /** The share of the rounds' evaluations that gave NaN. */
  readonly undefinedShare: number;
}

export async function lastRounds(run: Run, target: Target, cloud: Particles, from: Adaptation): Promise<Rounds> {
  const { count } = cloud.points;
  const rounds = roundsFor(run, cloud.points, from.cost);
  const isBalanced = count >= SETTINGS.lastRounds.fewestSquads * SQUAD;
  const whole = emptyHarvest(run.likelihood, rounds, count);
  const { engine, host, source } = run.likelihood;
  const tape = source.quantityTape();
  const blocks = range(rounds).map(() => engine.batch(tape.outputs, count));
  const particles = { points: cloud.points.copy(), tempered: cloud.tempered.copy(), slopes: cloud.slopes.copy() };
  const own = await sortComponents(run, target, particles, from);
  const before = { ...run.likelihood.tally };
  const strands = own.frame.key && own.strands;
  const reports: MoveReport[] = [];
  const approximations: Approximation[] = [];
  const step = own.cost > 1 ? SETTINGS.lastRounds.roundsPerFit : rounds;
  let { tuning } = own;
  for (let first = 0; first < rounds; first += step) {
    const last = Math.min(rounds, first + step);
    const adaptation = { ...own, tuning, orderings: allOrderings(own.frame) };
    const { inputs, ranges } = await crossFit(run, target, particles, count, adaptation);
    approximations.push(inputs[0].approximation);
    const jobs = inputs.map((input) => ({ ...input, rounds: last - first, isBalanced }));
    const outcomes = await run.jobs.map(HARVEST_BLOCK, jobs, (part, job) => {
      const home = (batch: Batch): Batch => batch.particles(...ranges[job]);
      for (const name of ["tempered", "excess", "drawnExcess"] as const) {
        home(whole[name]).slice(first, last).assign(part[name]);
      }
      // Jobs end in any order, so each has a stream of its own.
      const random = new Random(engine, mixKey(inputs[job].key, -1));
      for (const [round, points] of part.points.entries()) {
        host.tapes.run(
          tape,
          strands ? shuffled(run.likelihood, random, strands, points) : points,
          home(blocks[first + round]),
        );
      }
      takeBack(inputs[job].particles, part.particles);
      return { tuning: part.tuning, report: part.report };
    });
    reports.push(...outcomes.map(({ report }) => report));
    tuning = mergeTunings(outcomes.map((outcome) => outcome.tuning));
  }
  const { tally } = run.likelihood;
  return {
    ...whole,
    blocks,
    report: mergeReports(reports),
    isBalanced,
    particles,
    own: { ...own, tuning },
    approximation: approximations[approximations.length - 1],
    undefinedShare: (tally.undefinedCount - before.undefinedCount) / (tally.likelihood - before.likelihood),
  };
}
