// The default sampler's two jobs on a block of particles: to mix it, and at the end to draw from it.
import type { Likelihood } from "../model/likelihood.ts";
import { range } from "../numerics.ts";
import { type MovePlan, type MoveReport, mergeReports, moveUntilMixed, probesOf } from "../smc/mixing.ts";
import type { Particles, Target } from "../smc/target.ts";
import { type Batch, stackRows } from "../wasm/batch.ts";
import { finiteOrZero } from "../wasm/columns.ts";
import { Operation } from "../wasm/operations.ts";
import { Random } from "../wasm/random.ts";
import { means } from "../wasm/statistics.ts";
import { type PlacedParticles, placeParticles, type Tuning, type Walk } from "./moves/move.ts";
import { Portfolio } from "./moves/portfolio.ts";
import type { Approximation } from "./transforms/approximation.ts";
import { transformOf } from "./transforms/approximation.ts";

/** In place: takes in particles that a job has moved, unless it moved them where they were. */
export function takeBack(home: Particles, moved: Particles): void {
  if (moved !== home) for (const part of ["points", "tempered", "slopes"] as const) home[part].assign(moved[part]);
}

export interface BlockInput {
  readonly key: number;
  readonly target: Target;
  readonly approximation: Approximation;
  /** The names of the moves. */
  readonly moves: readonly string[];
  readonly tuning: Tuning;
  readonly plan: MovePlan;
  readonly particles: Particles;
  readonly isBalanced?: boolean;
}

export interface Mixed {
  readonly report: MoveReport;
  /** In likelihood evaluations for each particle. */
  readonly cost: number;
}

/** With `drawn`, the first move is an independent draw, whose excess is written there. */
async function mix(
  plan: MovePlan,
  walk: Walk,
  placed: PlacedParticles,
  portfolio: Portfolio,
  drawn?: Batch,
): Promise<Mixed> {
  const { points, tempered } = placed;
  const probes = (): Batch => probesOf(walk.transform.watched(placed), tempered);
  let cost = 0;
  portfolio.restart();
  const report = await points.engine.asyncScope(() =>
    moveUntilMixed(plan, probes, async () => {
      const outcome = await (drawn && cost === 0
        ? portfolio.draw(({ excess }) => drawn.assign(excess))
        : portfolio.move());
      cost += outcome.cost;
      return outcome;
    }),
  );
  return { report, cost };
}

function setOut(likelihood: Likelihood, input: BlockInput): [Walk, PlacedParticles, Portfolio] {
  const { key, target, approximation, moves, tuning, isBalanced } = input;
  const walk = {
    likelihood,
    random: new Random(likelihood.engine, key, isBalanced),
    target,
    transform: transformOf(likelihood, approximation),
    bound: approximation.bound,
  };
  const placed = placeParticles(walk, input.particles);
  return [walk, placed, new Portfolio(walk, placed, moves, tuning)];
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
async function mixBlock(
  likelihood: Likelihood,
  input: BlockInput,
): Promise<Mixed & { particles: Particles; tuning: Tuning; rises: Float64Array }> {
  const { plan, particles } = input;
  const [walk, placed, portfolio] = setOut(likelihood, input);
  const rises = riseOf(() => finiteOrZero(stackRows([placed.tempered, placed.excess])));
  const mixed = await mix(plan, walk, placed, portfolio);
  return { ...mixed, particles, tuning: portfolio.tuning, rises: rises() };
}

/** A row for each round. */
export interface Harvest {
  readonly tempered: Batch;
  /** log(target / approximation) at the particles, and at draws from the approximation. */
  readonly excess: Batch;
  readonly drawnExcess: Batch;
}

export function emptyHarvest({ engine }: Likelihood, rounds: number, count: number): Harvest {
  const [tempered, excess, drawnExcess] = range(3).map(() => engine.batch(rounds, count));
  return { tempered, excess, drawnExcess };
}

/** Mixes the particles in place again and again, and keeps each round. */
async function harvestBlock(
  likelihood: Likelihood,
  input: BlockInput & { readonly rounds: number },
): Promise<Harvest & { points: Batch[]; particles: Particles; tuning: Tuning; report: MoveReport }> {
  const { particles, rounds } = input;
  const [walk, placed, portfolio] = setOut(likelihood, input);
  const harvest = emptyHarvest(likelihood, rounds, particles.points.count);
  // The first move of a round is the draw for the evidence, and comes on top of a fixed number.
  const { moves } = input.plan;
  const plan = { ...input.plan, moves: moves === undefined ? moves : moves + 1 };
  const points: Batch[] = [];
  const reports: MoveReport[] = [];
  for (let round = 0; round < rounds; round++) {
    reports.push((await mix(plan, walk, placed, portfolio, harvest.drawnExcess.row(round))).report);
    points.push(placed.points.copy());
    for (const part of ["tempered", "excess"] as const) harvest[part].row(round).assign(placed[part]);
  }
  return { ...harvest, points, particles, tuning: portfolio.tuning, report: mergeReports(reports) };
}

export const MIX_BLOCK = { name: "mixBlock", run: mixBlock };
export const HARVEST_BLOCK = { name: "harvestBlock", run: harvestBlock };
