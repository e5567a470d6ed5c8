// The default sampler's two jobs on a block of particles: to mix it, and at the end to draw from it.
import type { Likelihood } from "../../model/likelihood.ts";
import { range } from "../../numerics.ts";
import {
  correlationWith,
  type MovePlan,
  type MoveReport,
  mergeReports,
  moveUntilMixed,
  probesOf,
} from "../../smc/mixing.ts";
import type { Particles, Target } from "../../smc/target.ts";
import { type Batch, stackRows } from "../../wasm/batch.ts";
import { finiteOrZero } from "../../wasm/columns.ts";
import { Operation } from "../../wasm/operations.ts";
import { Random } from "../../wasm/random.ts";
import { means } from "../../wasm/statistics.ts";
import { type PlacedParticles, placeParticles, type Tuning, type Walk } from "../moves/move.ts";
import { Portfolio } from "../moves/portfolio.ts";
import type { Approximation } from "../transforms/approximation.ts";
import { transformOf } from "../transforms/approximation.ts";

/** In place: takes in particles that a job has moved, unless it moved them where they were. */
export function takeBack(home: Particles, moved: Particles): void {
  if (moved !== home) for (const part of ["points", "tempered", "slopes"] as const) home[part].assign(moved[part]);
}

export interface BlockInput {
  readonly key: number;
  readonly target: Target;
  readonly approximation: Approximation;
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

/** The last row is what the next rise in temperature weighs the particles by. */
const probesFor = ({ transform, isOrigin }: Walk, placed: PlacedParticles): Batch =>
  probesOf(transform.watched(placed), isOrigin ? placed.logWeights : placed.tempered);

/** With `drawn`, the first move is an independent draw, whose log weight is written there. */
async function mix(
  plan: MovePlan,
  walk: Walk,
  placed: PlacedParticles,
  portfolio: Portfolio,
  drawn?: Batch,
): Promise<Mixed> {
  const probes = (): Batch => probesFor(walk, placed);
  let cost = 0;
  const watch = drawn && (({ logWeights }: PlacedParticles): void => void drawn.assign(logWeights));
  const report = await placed.points.engine.asyncScope(() =>
    moveUntilMixed(plan, probes, async () => {
      const outcome = await (cost === 0 ? portfolio.begin(watch) : portfolio.move());
      cost += outcome.cost;
      return outcome;
    }),
  );
  return { report, cost };
}

function setOut(likelihood: Likelihood, input: BlockInput): [Walk, PlacedParticles, Portfolio] {
  const { key, target, approximation, tuning, isBalanced } = input;
  const walk = {
    likelihood,
    random: new Random(likelihood.engine, key, isBalanced),
    target,
    transform: transformOf(likelihood, approximation),
    bound: approximation.bound,
    isOrigin: "guides" in approximation,
  };
  const placed = placeParticles(walk, input.particles);
  return [walk, placed, new Portfolio(walk, placed, tuning)];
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

/** Moves the particles in place. `rises` are those of the log-likelihood and the log weight. */
async function mixBlock(
  likelihood: Likelihood,
  input: BlockInput,
): Promise<Mixed & { particles: Particles; tuning: Tuning; rises: Float64Array }> {
  const { plan, particles } = input;
  const [walk, placed, portfolio] = setOut(likelihood, input);
  const rises = riseOf(() => finiteOrZero(stackRows([placed.tempered, placed.logWeights])));
  const mixed = await mix(plan, walk, placed, portfolio);
  return { ...mixed, particles, tuning: portfolio.tuning, rises: rises() };
}

/** A row for each round. */
export interface RoundDraws {
  readonly tempered: Batch;
  /** log(target / approximation) at the particles, and at draws from the approximation. */
  readonly logWeights: Batch;
  readonly drawnLogWeights: Batch;
}

export function emptyRounds({ engine }: Likelihood, rounds: number, count: number): RoundDraws {
  const [tempered, logWeights, drawnLogWeights] = range(3).map(() => engine.batch(rounds, count));
  return { tempered, logWeights, drawnLogWeights };
}

/** Mixes the particles in place again and again, and keeps each round. */
async function drawRounds(
  likelihood: Likelihood,
  input: BlockInput & { readonly rounds: number },
): Promise<RoundDraws & { points: Batch[]; particles: Particles; tuning: Tuning; report: MoveReport; cost: number }> {
  const { particles, rounds } = input;
  const [walk, placed, portfolio] = setOut(likelihood, input);
  const draws = emptyRounds(likelihood, rounds, particles.points.count);
  // The first move of a round is the draw for the evidence, and comes on top of a fixed number.
  const { moves } = input.plan;
  // Under guides a round gets half of what a stage may cost, so its mixing is judged over two.
  const lag = Math.min(rounds, walk.isOrigin ? 2 : 1);
  const plan = { ...input.plan, moves: moves === undefined ? moves : moves + 1 };
  const since = lag > 1 && correlationWith(probesFor(walk, placed));
  let correlation: number | undefined;
  const points: Batch[] = [];
  const reports: MoveReport[] = [];
  let cost = 0;
  for (let round = 0; round < rounds; round++) {
    const mixed = await mix(plan, walk, placed, portfolio, draws.drawnLogWeights.row(round));
    if (since && round === lag - 1) correlation = likelihood.engine.scope(() => since(probesFor(walk, placed)));
    reports.push(mixed.report);
    cost += mixed.cost / rounds;
    points.push(placed.points.copy());
    for (const part of ["tempered", "logWeights"] as const) draws[part].row(round).assign(placed[part]);
  }
  const merged = mergeReports(reports);
  const report = { ...merged, correlation: correlation ?? merged.correlation };
  return { ...draws, points, particles, tuning: portfolio.tuning, report, cost };
}

export const MIX_BLOCK = { name: "mixBlock", run: mixBlock };
export const DRAW_ROUNDS = { name: "drawRounds", run: drawRounds };
