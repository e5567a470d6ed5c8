// The default sampler's two jobs on a block of particles: to mix it, and at the end to draw from it.
import type { Likelihood } from "../model/likelihood.ts";
import { type MovePlan, type MoveReport, mergeReports, moveUntilMixed, probesOf } from "../moves/mixing.ts";
import type { Target, Tempered } from "../moves/target.ts";
import { type Batch, stackRows } from "../wasm/batch.ts";
import { finiteOrZero } from "../wasm/columns.ts";
import { Operation } from "../wasm/operations.ts";
import { Random } from "../wasm/random.ts";
import { means } from "../wasm/statistics.ts";
import type { Approximation } from "./approximation.ts";
import { drawIndependent } from "./crank-nicolson.ts";
import { Portfolio, type Tuning } from "./portfolio.ts";
import { settle, type Walk, type Walkers, walkersAt } from "./walkers.ts";

export interface Particles extends Tempered {
  readonly points: Batch;
}

export interface BlockInput {
  readonly key: number;
  readonly target: Target;
  readonly approximation: Approximation;
  readonly tuning: Tuning;
  readonly plan: MovePlan;
  readonly particles: Particles;
}

export interface Mixed {
  readonly report: MoveReport;
  /** In likelihood evaluations for each particle. */
  readonly cost: number;
}

async function mix(plan: MovePlan, walk: Walk, walkers: Walkers, portfolio: Portfolio): Promise<Mixed> {
  const { active, points, tempered } = walkers;
  const probes = (): Batch => probesOf(walk.approximation.standard ? [active, points] : [active], tempered);
  let cost = 0;
  portfolio.restart();
  const report = await points.engine.asyncScope(() =>
    moveUntilMixed(plan, probes, async () => {
      const outcome = await portfolio.move();
      cost += outcome.cost;
      return outcome;
    }),
  );
  return { report, cost };
}

function setOut(likelihood: Likelihood, input: BlockInput, particles: Particles): [Walk, Walkers, Portfolio] {
  const { key, target, approximation, tuning } = input;
  const walk = { likelihood, random: new Random(likelihood.engine, key), target, approximation };
  const walkers = walkersAt(walk, particles);
  return [walk, walkers, new Portfolio(walk, walkers, tuning)];
}

/** Returns the rise since now in the mean of each row, in sds. Ranks would hide the few particles that lead the way. */
function riseOf(rows: () => Batch): () => Float64Array {
  const before = rows();
  const origin = means(before);
  const squares = (x: Batch): Float64Array => means(x.sub(origin).map(Operation.Power, 2));
  const variances = squares(before);
  return () => {
    const after = rows();
    const laterVariances = squares(after);
    return means(after.sub(origin)).map((rise, row) => {
      const rounding = 1e-9 + 1e-13 * Math.abs(origin[row]);
      return rise / (Math.sqrt((variances[row] + laterVariances[row]) / 2) + 100 * rounding) || 0;
    });
  };
}

/** Moves the particles in place. `rises` are those of the log-likelihood and the excess. */
export async function mixBlock(
  likelihood: Likelihood,
  input: BlockInput,
): Promise<Mixed & { particles: Particles; tuning: Tuning; rises: Float64Array }> {
  const { plan, particles } = input;
  const [walk, walkers, portfolio] = setOut(likelihood, input, particles);
  const rises = riseOf(() => finiteOrZero(stackRows([walkers.tempered, walkers.excess])));
  const mixed = await mix(plan, walk, walkers, portfolio);
  return { ...mixed, particles, tuning: portfolio.tuning, rises: rises() };
}

export interface Harvest {
  /** A block of rows, or a row, for each round. */
  readonly points: Batch;
  readonly tempered: Batch;
  /** log(target / approximation) at those points, and at draws from the approximation. */
  readonly excess: Batch;
  readonly drawnExcess: Batch;
  readonly report: MoveReport;
}

/** Mixes a copy of the particles again and again, and keeps each round. */
export async function harvestBlock(
  likelihood: Likelihood,
  input: BlockInput & { readonly rounds: number },
): Promise<Harvest> {
  const { engine } = likelihood;
  const { points, tempered, slopes } = input.particles;
  const copy = { points: points.copy(), tempered: tempered.copy(), slopes: slopes.copy() };
  const [walk, walkers, portfolio] = setOut(likelihood, input, copy);
  const kept = (["points", "tempered", "excess"] as const).map((part) => {
    const all = engine.batch(input.rounds * walkers[part].rows, points.count);
    return { all, rounds: all.split(walkers[part].rows), now: walkers[part] };
  });
  const reports: MoveReport[] = [];
  const drawn: Batch[] = [];
  const drawAndOffer = async (): Promise<Batch> => {
    const draws = await drawIndependent(walk, walkers);
    settle(walk, walkers, draws);
    return draws.excess;
  };
  for (let round = 0; round < input.rounds; round++) {
    drawn.push(await engine.asyncScope(drawAndOffer));
    reports.push((await mix(input.plan, walk, walkers, portfolio)).report);
    for (const { rounds, now } of kept) rounds[round].assign(now);
  }
  return {
    points: kept[0].all,
    tempered: kept[1].all,
    excess: kept[2].all,
    drawnExcess: stackRows(drawn),
    report: mergeReports(reports),
  };
}
