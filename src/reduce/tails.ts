// A run on the whole model can stop short in a funnel's neck, and nothing in its draws shows that. Laplace's
// approximation is too dear to sample with there, but it can still look beyond them.

import { coordinateLabel } from "../model/parameters.ts";
import { range, sumOf } from "../numerics.ts";
import { batchOf } from "../search/starts.ts";
import { rounded } from "../smc/diagnosis.ts";
import type { Run } from "../smc/method.ts";
import { type Batch, stackRows, TILE } from "../wasm/batch.ts";
import { Operation } from "../wasm/operations.ts";
import { means } from "../wasm/statistics.ts";
import { laplaceNear, spreadAt, startingAt } from "./approximate.ts";
import type { Marginal, Prices } from "./marginal.ts";

/** A point of the check may cost this share of the run. */
const SHARE = 1e-3;
/** In nats. With more spread in the weights, the approximation is no judge. */
const MOST_SPREAD = 1;
/** The line runs this many of the draws' sds to each side. */
const REACH = 12;
/** The mass beyond the last of n draws is about 1 / n. It is a fault above this many times that, and above this share. */
const [OVER_CHANCE, MOST_BEYOND] = [8, 0.02];

/** The most mass beyond either edge of the draws, along the line on which the other active variables follow this one. */
async function massBeyond(laplace: Marginal, { random }: Run, draws: Batch, row: number): Promise<number> {
  const centre = means(draws);
  const centred = draws.sub(centre);
  const products = means(centred.mul(centred.row(row)));
  // The steps grow with the distance from the centre.
  const places = range(TILE).map((at) => Math.asinh(REACH) * ((2 * at + 1) / TILE - 1));
  const line = places.map((place) =>
    centre.map((mean, other) => mean + (Math.sinh(place) * products[other]) / Math.sqrt(products[row])),
  );
  const points = batchOf(laplace, line);
  laplace.tally.likelihood += 2 * TILE;
  // Where the approximation is poor, a draw of the effects has far less weight than their mean.
  const logWeights = (await laplace.logWeights(points)).map(
    Operation.Minimum,
    await laplace.logWeights(points, random),
  );
  const logDensities = logWeights.addProduct(points.squaredNorm(), -0.5).read();
  const top = Math.max(...logDensities.filter(Number.isFinite));
  const masses = places.map((place, at) =>
    logDensities[at] <= top ? Math.exp(logDensities[at] - top) * Math.cosh(place) : 0,
  );
  const sorted = draws.row(row).read().sort();
  const [low, high] = [sorted[0], sorted[sorted.length - 1]];
  const massWhere = (isBeyond: (z: number) => boolean): number =>
    sumOf(masses.filter((_, at) => isBeyond(line[at][row])));
  return (
    Math.max(
      massWhere((z) => z < low),
      massWhere((z) => z > high),
    ) / sumOf(masses)
  );
}

/** `points` are equally weighted draws from the posterior. */
export async function checkTails(run: Run, points: Batch, prices: Prices): Promise<void> {
  const { likelihood, random, warn } = run;
  const { engine, source, spent, work } = likelihood;
  await engine.asyncScope(async () => {
    const near = await laplaceNear(likelihood, random, async () => points.column(0), SHARE * spent * work);
    // A callback that could afford the reduction was found not to need it, or not to suit it.
    if (!near || (near.laplace.reduction.callback && near.laplace.work <= prices.most)) return;
    const { active } = near.laplace.latent;
    const draws = stackRows(Array.from(active, (row) => points.row(row)));
    const conditional = await near.laplace.conditionalAt(batchOf(near.laplace, [near.active]));
    const laplace = near.laplace.latent.sites
      ? await startingAt(near.laplace, conditional.place().points)
      : near.laplace;
    if (!laplace || !((await spreadAt(laplace, random, near.active)) < MOST_SPREAD)) return;
    for (const [row, coordinate] of active.entries()) {
      const mass = await engine.asyncScope(() => massBeyond(laplace, run, draws, row));
      if (!(mass > Math.max(MOST_BEYOND, OVER_CHANCE / points.count))) continue;
      warn(
        "missed-mass",
        `The draws cut off a tail of ${coordinateLabel(source.quantities, coordinate)}, which holds about ${rounded(100 * mass)}% of ` +
          'the posterior, so its mean and sd may be wrong. Use a prior that rules out such values, or method "as-smc" ' +
          'with inactiveProposal "laplace".',
      );
    }
  });
}
