// Before any method starts, sizes the references that stand in for flat priors. A reference that is far narrower than
// the posterior would split it in two, at the bend of its map. One that is too wide costs only a few stages.
//
// With the map's Jacobian, the posterior peaks at about the root mean square of each parameter, so climbs find the size.

import { rowsOf } from "../linear-algebra.ts";
import { hasReferences } from "../model/parameters.ts";
import { sumOf } from "../numerics.ts";
import { once } from "../once.ts";
import { CLIMBS, climbFrom, logDensityOf } from "../search/climb.ts";
import { probeValues } from "../search/probing.ts";
import type { Run } from "../smc/method.ts";
import { Support, scaledCoordinates } from "../wasm/scales.ts";
import { checkPropriety, improper } from "./propriety.ts";

/** The climbs start from the best of some draws. */
const [DRAWS, CLIMBERS] = [64, 8];
/** Before a posterior is refused, there are this many times as many of both. */
const BEFORE_REFUSING = 4;
/**
 * The precisions that hold a climb back. On a plateau, a scale then grows a hundredfold in a round. A group's
 * scale, whose density rises without end where it has no mass, stays within a few factors of e.
 */
const RESTRAINT = { line: 1 / 16, halfLine: 4 };
/** With a scale of this many times a parameter's root mean square, the map is nearly straight over its posterior. */
const WIDENING = 4;
/** A scale that grows by more than this in a round may have further to go. */
const SETTLED_GROWTH = 5;
/** A plateau that lasts this many rounds is 10²⁰ wide. */
const MOST_ROUNDS = 11;
/** Under a fixed effort: a round's share of the calls that are left, and the share of all that the rounds must leave. */
const SHARES = { round: 0.05, left: 0.7 };

/** The ends of the better half of some climbs, from the best of some draws. */
async function peaksOf(run: Run, precisions: Float64Array, times = 1): Promise<Float64Array[]> {
  const [draws, climbers] = [times * DRAWS, times * CLIMBERS];
  const { likelihood, random } = run;
  const { engine, dimension, gradientCost } = likelihood;
  const drawn = await engine.asyncScope(async () => {
    const points = random.normal(dimension, draws).mul(0.5);
    const values = (await probeValues(likelihood, points)).read();
    return rowsOf({ rows: draws, columns: dimension, values: points.read() }).map((point, draw) => ({
      point,
      logLikelihood: values[draw] - sumOf(point.map((score, row) => precisions[row] * score ** 2)) / 2,
    }));
  });
  const best = <Point extends (typeof drawn)[number]>(points: Point[], count: number): Point[] =>
    points
      .filter(({ logLikelihood }) => logLikelihood > -Infinity)
      .sort((a, b) => logDensityOf(b) - logDensityOf(a))
      .slice(0, count);
  const budget = Math.min(climbers * CLIMBS.mostSteps * (gradientCost + 1), SHARES.round * likelihood.callsLeft);
  const peaks = await climbFrom(likelihood, best(drawn, climbers), budget, precisions);
  return best(peaks, climbers / 2).map(({ point }) => point);
}

/** Sets the scales of the run's tapes. Throws if the posterior shows itself to be improper. */
export async function fitScales(run: Run): Promise<void> {
  const { source, host, dimension } = run.likelihood;
  if (!hasReferences(source.quantities)) return;
  const [lines, halfLines] = [Support.Line, Support.HalfLine].map((kind) =>
    scaledCoordinates(source.quantityTape(), kind),
  );
  host.tapes.scales = undefined;
  const precisions = new Float64Array(dimension);
  for (const row of lines) precisions[row] = RESTRAINT.line;
  for (const row of halfLines) precisions[row] = RESTRAINT.halfLine;
  const climbMore = once(() => peaksOf(run, precisions, BEFORE_REFUSING));
  let [scales, growing] = [new Float64Array(dimension).fill(1), [...lines, ...halfLines]];
  for (let round = 0; growing.length > 0; round++) {
    if (round === MOST_ROUNDS) throw improper(source, growing);
    // Any scale gives the right target, so a fixed effort may stop short.
    if (round > 0 && run.likelihood.callsLeft < SHARES.left * run.likelihood.allowance) return;
    const peaks = await peaksOf(run, precisions);
    if (round === 0) await checkPropriety(run, peaks, climbMore, lines, halfLines);
    if (peaks.length === 0) return;
    const before = scales;
    scales = before.slice();
    for (const row of lines) {
      const size = before[row] * Math.max(...peaks.map((point) => Math.abs(Math.sinh(point[row] / 2))));
      scales[row] = Math.min(1e100, Math.max(before[row], WIDENING * Math.hypot(size, 1)));
    }
    // A group's scale peaks far above its mass, and would do so again from each new centre.
    const recentred = round === 0 ? halfLines : [];
    for (const row of recentred) scales[row] = Math.exp(Math.max(-200, Math.min(200, 2 * peaks[0][row])));
    growing = lines.filter((row) => scales[row] > SETTLED_GROWTH * before[row]);
    host.tapes.scales = scales;
  }
}
