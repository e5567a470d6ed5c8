// Where climbs start.
import { fromRows } from "../linear-algebra.ts";
import type { Likelihood } from "../model/likelihood.ts";
import { range } from "../numerics.ts";
import type { Batch } from "../wasm/batch.ts";
import { Operation } from "../wasm/operations.ts";
import type { Random } from "../wasm/random.ts";
import type { Start } from "./climb.ts";
import { probeValues } from "./probing.ts";

/** Draws go on for this many operations, or for this many draws of a callback. */
const [MOST_WORK, MOST_CALLS] = [2 ** 30, 2 ** 14];

export const batchOf = ({ engine, dimension }: Likelihood, points: readonly Float64Array[]): Batch =>
  engine.batchFrom(fromRows(points).values, dimension);

/** The points that have a likelihood. */
export async function startsAmong(likelihood: Likelihood, points: Batch): Promise<Start[]> {
  const values = (await probeValues(likelihood, points)).read();
  return range(points.count)
    .filter((at) => values[at] > -Infinity)
    .map((at) => ({ point: points.column(at), logLikelihood: values[at] }));
}

/**
 * Draws from the prior that have a likelihood, the likeliest first. A vague prior may overflow nearly everywhere, so
 * while there are fewer than `least`, more are drawn. Every second batch is taken toward the prior's centre.
 */
export async function likelyDraws(
  likelihood: Likelihood,
  random: Random,
  count: number,
  least: number,
): Promise<Start[]> {
  const { engine, dimension, work, source } = likelihood;
  const most = Math.min(MOST_WORK / work, source.likelihoodTapes ? Infinity : MOST_CALLS);
  const found: Start[] = [];
  for (let batch = 0; batch === 0 || (found.length < least && batch * count < most); batch++) {
    await engine.asyncScope(async () => {
      const points = random.normal(dimension, count);
      const radii = batch % 2 === 0 ? 1 : random.uniform(1, count).map(Operation.Power, 8);
      found.push(...(await startsAmong(likelihood, points.mul(radii))));
    });
  }
  return found.sort((a, b) => b.logLikelihood - a.logLikelihood);
}
