// Each half of the population moves with an approximation fitted to the other. One fitted to the particles
// that it moves would favour them, and bias the evidence low.

import { warnOfFilledOut } from "../smc/diagnosis.ts";
import type { Run } from "../smc/method.ts";
import type { Target } from "../smc/target.ts";
import { TILE } from "../wasm/batch.ts";
import { blockRanges } from "../wasm/columns.ts";
import type { BlockInput, Particles } from "./block-moves.ts";
import type { Tuning } from "./moves/portfolio.ts";
import type { Frame } from "./transforms/approximation.ts";
import { FIT_APPROXIMATION } from "./transforms/approximation.ts";
import { ORDERINGS, type Ordering } from "./transforms/fit-map.ts";

/** What the default sampler carries from stage to stage. */
export interface Adaptation {
  readonly frame: Frame;
  readonly tuning: Tuning;
  /** The orderings that won when maps were last fitted. */
  readonly orderings: readonly Ordering[];
  /** Of the last moves, in evaluations for each particle. */
  readonly cost: number;
  /** Finite differences are taken again when this, in evaluations, is back up to 0. */
  readonly credit: number;
  /** How many times the particles have been moved. */
  readonly stage: number;
}

const MOST_FITTED = 4096;
const BLOCK = 1024;
const PLAN = { patience: 64, mostCost: 1500 };
/** Resampling and what is left of earlier stages' correlation take this much off the effective size. */
const EFFICIENCY = 0.8;

export function allOrderings(frame: Frame): Ordering[] {
  return ORDERINGS.filter((ordering) => !frame.basis || ordering !== "written");
}

/** Where the halves meet. Fewer than two tiles cannot be divided, and are fitted to themselves. */
function middleOf(count: number): number {
  return count < 2 * TILE ? 0 : TILE * Math.round(count / (2 * TILE));
}

/** About how many different points an approximation is fitted to. */
export function distinctInHalf(count: number, ess: number): number {
  return (EFFICIENCY * ess * Math.min(MOST_FITTED, middleOf(count) > 0 ? count / 2 : count)) / count;
}

/** Fits the approximations, and lays out the blocks of particles that each one is to move. */
export async function crossFit(
  run: Run,
  target: Target,
  { points, tempered, slopes }: Particles,
  ess: number,
  { frame, tuning, orderings }: Pick<Adaptation, "frame" | "tuning" | "orderings">,
): Promise<{ inputs: BlockInput[]; ranges: [number, number][]; orderings: Ordering[] }> {
  const { count } = points;
  const middle = middleOf(count);
  const halves =
    middle > 0
      ? [
          [0, middle],
          [middle, count],
        ]
      : [[0, count]];
  const distinct = distinctInHalf(count, ess);
  const others = halves
    .map(([from, to]) => ({
      key: run.random.nextKey(),
      target,
      points: points.particles(from, Math.min(to, from + MOST_FITTED)),
      distinct,
      frame,
      orderings,
    }))
    .reverse();
  const fits = await run.jobs.map(FIT_APPROXIMATION, others, (fit) => fit);
  if (fits.some(({ isFilledOut }) => isFilledOut)) warnOfFilledOut(run, frame.basis?.rows ?? points.rows);
  if (middle === 0) {
    run.warn("few-particles", `Fewer than ${2 * TILE} particles bias the evidence low. Use more particles.`);
  }
  // The halves take turns, so that each worker gets a like share of the half whose map is worse.
  const blocks = halves
    .flatMap(([first, last], half) => blockRanges(first, last, BLOCK).map((range, turn) => ({ range, turn, half })))
    .sort((a, b) => a.turn - b.turn);
  const inputs = blocks.map(({ range, half }) => ({
    key: run.random.nextKey(),
    target,
    approximation: fits[half].approximation,
    tuning,
    plan: { ...PLAN, moves: run.settings.moves },
    particles: {
      points: points.particles(...range),
      tempered: tempered.particles(...range),
      slopes: slopes.particles(...range),
    },
  }));
  return {
    inputs,
    ranges: blocks.map(({ range }) => range),
    orderings: [...new Set(fits.flatMap(({ ordering }) => ordering ?? []))],
  };
}
