// Decides when particles have moved enough.
import { type Batch, stackRows } from "../wasm/batch.ts";
import { coarseRanks, means } from "../wasm/statistics.ts";

/** Moves stop when no probe keeps more than this correlation with its start. */
export const MIXED = 0.3;
/** Past its patience, a run of moves stops if doubling its cost took less than this off the correlation. */
const LEAST_GAIN = 0.04;

/** Costs are in the unit that the move reports. */
export interface MovePlan {
  /** A fixed number of moves; otherwise they adapt. */
  readonly moves: number | undefined;
  readonly patience: number;
  readonly mostCost: number;
}

export interface MoveReport {
  readonly moves: number;
  readonly acceptance: number;
  /** The largest correlation of a probe with its start, less what chance explains in a small population. */
  readonly correlation: number;
}

export const UNMOVED: MoveReport = { moves: 0, acceptance: 0, correlation: 1 };

/** Some coordinates, and the rank of the log-likelihood, which is often the slowest to forget. */
export function probesOf(coordinates: readonly Batch[], logLikelihoods: Batch): Batch {
  return stackRows([...coordinates, coarseRanks(logLikelihoods)]);
}

export function correlationWith(start: Batch): (now: Batch) => number {
  const origin = means(start);
  const before = start.sub(origin);
  const variances = means(before, undefined, before);
  const chance = Math.sqrt((2 * Math.log(2 * start.rows)) / start.count);
  return (now) => {
    const after = now.sub(origin);
    const [shift, squares, products] = [undefined, after, before].map((factor) => means(after, undefined, factor));
    const largest = products.reduce((most, product, row) => {
      const spread = Math.sqrt(variances[row]) * Math.sqrt(squares[row] - shift[row] ** 2);
      return spread > 0 ? Math.max(most, Math.min(1, product / spread)) : most;
    }, 0);
    return Math.max(0, largest - Math.max(0, chance - MIXED / 2) * (1 - largest ** 2));
  };
}

/** Repeats a move, which returns its cost and its share accepted, as the plan says. */
export async function moveUntilMixed(
  plan: MovePlan,
  probes: () => Batch,
  move: () => Promise<{ cost: number; acceptance: number }>,
): Promise<MoveReport> {
  if (plan.moves === 0) return UNMOVED;
  const start = probes();
  const { engine } = start;
  const measure = correlationWith(start);
  let [moves, cost, accepted, nextCheck] = [0, 0, 0, 0];
  let milestone = { cost: 0, correlation: 1 };
  for (;;) {
    const outcome = await engine.asyncScope(move);
    moves++;
    cost += outcome.cost;
    accepted += outcome.acceptance;
    if (plan.moves === undefined ? cost < Math.min(nextCheck, plan.mostCost) : moves < plan.moves) continue;
    const correlation = engine.scope(() => measure(probes()));
    const report = { moves, acceptance: accepted / moves, correlation };
    if (plan.moves !== undefined || correlation < MIXED || cost >= plan.mostCost) return report;
    if (cost >= Math.max(2 * milestone.cost, plan.patience / 2)) {
      if (milestone.cost > 0 && milestone.correlation - correlation < LEAST_GAIN) return report;
      milestone = { cost, correlation };
    }
    // A check costs as much as a cheap move, so long runs of moves are checked less often.
    nextCheck = cost * 1.2;
  }
}

/** One report for blocks that moved apart. */
export function mergeReports(reports: readonly MoveReport[]): MoveReport {
  const mean = (pick: (report: MoveReport) => number): number =>
    reports.reduce((sum, report) => sum + pick(report), 0) / reports.length;
  return {
    moves: Math.round(mean(({ moves }) => moves)),
    acceptance: mean(({ acceptance }) => acceptance),
    correlation: mean(({ correlation }) => correlation),
  };
}

/** Multiplies a step size so as to bring its acceptance rate toward a goal. */
export function steer(step: number, acceptance: number, goal: number): number {
  // With nothing accepted the step may be too long by any factor, so it falls fast.
  return step * (acceptance < goal / 20 ? 0.4 : Math.exp(1.5 * (acceptance - goal)));
}
