// Each half of the population moves with an approximation fitted to the other. One fitted to the particles
// that it moves would favour them, and bias the evidence low.

import { warnOfFilledOut } from "../smc/diagnosis.ts";
import type { Run } from "../smc/method.ts";
import type { Particles, Target } from "../smc/target.ts";
import type { Batch } from "../wasm/batch.ts";
import { TILE } from "../wasm/batch.ts";
import { blockRanges } from "../wasm/columns.ts";
import type { Adaptation } from "./adaptation.ts";
import type { BlockInput } from "./block-moves.ts";
import { distinctInHalf, middleOf, planFor } from "./plan.ts";
import { SETTINGS } from "./settings.ts";
import { sorted } from "./symmetry.ts";
import { FIT_APPROXIMATION } from "./transforms/approximation.ts";
import type { Ordering } from "./transforms/fit-map.ts";

/** Fits the approximations, and lays out the blocks of particles that each one is to move. */
export async function crossFit(
  run: Run,
  target: Target,
  { points, tempered, slopes }: Particles,
  ess: number,
  { frame, tuning, orderings, anchors, strands, isBlind }: Adaptation,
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
      points: points.particles(from, Math.min(to, from + SETTINGS.fitting.mostFitted)),
      distinct,
      layout: frame,
      isBlind,
      anchors: anchors?.map((anchor) =>
        frame.key && strands
          ? { ...anchor, points: sorted(run.likelihood, strands, frame.key, anchor.points) }
          : anchor,
      ),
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
    .flatMap(([first, last], half) =>
      blockRanges(first, last, SETTINGS.moves.block).map((range, turn) => ({ range, turn, half })),
    )
    .sort((a, b) => a.turn - b.turn);
  const { moves } = planFor({ dimension: points.rows, particles: count });
  const inputs = blocks.map(({ range, half }) => ({
    key: run.random.nextKey(),
    target,
    approximation: fits[half].approximation,
    moves,
    tuning,
    plan: { ...SETTINGS.moves.limits, moves: run.settings.moves },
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

/** The even particles, then the odd ones. It gives each half its share of particles that came sorted by kind. */
export function dealt(batch: Batch): Batch {
  const { engine, rows, count } = batch;
  const [values, half] = [batch.read(), Math.ceil(count / 2)];
  const out = new Float64Array(values.length);
  for (let at = 0; at < count; at++)
    out.set(values.subarray(at * rows, (at + 1) * rows), ((at % 2) * half + (at >> 1)) * rows);
  return engine.batchFrom(out, rows);
}
