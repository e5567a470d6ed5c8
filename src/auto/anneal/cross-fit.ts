// Each half of the population moves with an approximation fitted to the other. One fitted to the particles
// that it moves would favour them, and bias the evidence low.

import { warnOfFilledOut } from "../../smc/diagnosis.ts";
import type { Run } from "../../smc/method.ts";
import type { Particles, Target } from "../../smc/target.ts";
import type { Batch } from "../../wasm/batch.ts";
import { TILE } from "../../wasm/batch.ts";
import { blockRanges } from "../../wasm/columns.ts";
import type { Adaptation } from "../adaptation.ts";
import { MOVING } from "../moves/settings.ts";
import { SETTINGS } from "../settings.ts";
import { type Approximation, FIT_APPROXIMATION } from "../transforms/approximation.ts";
import type { Ordering } from "../transforms/fit-map.ts";
import { TRANSFORMS } from "../transforms/settings.ts";
import { sorted } from "../transforms/symmetry.ts";
import type { BlockInput } from "./block-moves.ts";
import { distinctInHalf, halvesOf } from "./plan.ts";

/** Some particles, and the approximation that moves them. */
interface Part {
  readonly range: readonly [number, number];
  readonly approximation: Approximation;
}

async function crossFit(
  run: Run,
  target: Target,
  points: Batch,
  ess: number,
  { frame, orderings, anchors, exchangeable, isBlind }: Adaptation,
): Promise<{ parts: Part[]; orderings: Ordering[] }> {
  const { count } = points;
  const halves = halvesOf(count);
  const others = halves
    .map(([from, to]) => ({
      key: run.random.nextKey(),
      target,
      points: points.particles(from, Math.min(to, from + TRANSFORMS.fitting.mostFitted)),
      distinct: distinctInHalf(count, ess),
      layout: frame,
      isBlind,
      anchors: anchors?.map((anchor) =>
        frame.key && exchangeable
          ? { ...anchor, points: sorted(run.likelihood, exchangeable, frame.key, anchor.points) }
          : anchor,
      ),
      orderings,
    }))
    .reverse();
  const fits = await run.jobs.map(FIT_APPROXIMATION, others, (fit) => fit);
  if (fits.some(({ isFilledOut }) => isFilledOut)) warnOfFilledOut(run, frame.basis?.rows ?? points.rows);
  if (halves.length === 1) {
    run.warn("few-particles", `Fewer than ${2 * TILE} particles bias the evidence low. Use more particles.`);
  }
  return {
    parts: halves.map((range, half) => ({ range, approximation: fits[half].approximation })),
    orderings: [...new Set(fits.flatMap(({ ordering }) => ordering ?? []))],
  };
}

/** Lays out the blocks of particles, each with an approximation: the path's origin, or else newly fitted maps. */
export async function blocksOf(
  run: Run,
  target: Target,
  { points, tempered, slopes }: Particles,
  ess: number,
  own: Adaptation,
): Promise<{ inputs: BlockInput[]; ranges: [number, number][]; orderings: Ordering[] }> {
  const { origin, tuning } = own;
  const { parts, orderings } = origin
    ? { parts: halvesOf(points.count).map((range) => ({ range, approximation: origin })), orderings: [] }
    : await crossFit(run, target, points, ess, own);
  // The halves take turns, so that each worker gets a like share of the half whose map is worse.
  const blocks = parts
    .flatMap(({ range: [first, last], approximation }) =>
      blockRanges(first, last, MOVING.moves.block).map((range, turn) => ({ range, turn, approximation })),
    )
    .sort((a, b) => a.turn - b.turn);
  // At the posterior every round is kept, and one that is cut short still renews most coordinates.
  const limits = {
    ...MOVING.moves.limits,
    ...(origin && { mostCost: target.temperature < 1 ? origin.stageCost : SETTINGS.mixture.stageCost.most / 2 }),
  };
  const inputs = blocks.map(({ range, approximation }) => ({
    key: run.random.nextKey(),
    target,
    approximation,
    tuning,
    plan: { ...limits, moves: run.settings.moves },
    particles: {
      points: points.particles(...range),
      tempered: tempered.particles(...range),
      slopes: slopes.particles(...range),
    },
  }));
  return { inputs, ranges: blocks.map(({ range }) => range), orderings };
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
