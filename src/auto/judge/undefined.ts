// Tells NaN that comes of an overflow, where the likelihood was on its way to 0 anyway, from NaN that may hide mass.
import type { Likelihood } from "../../model/likelihood.ts";
import { probeValues } from "../../search/probing.ts";
import type { Particles } from "../../smc/target.ts";
import type { Batch } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import { among } from "../../wasm/resampling.ts";
import { largest, total } from "../../wasm/statistics.ts";
import { SETTINGS } from "../settings.ts";

/**
 * Bisects from the draws that have no likelihood toward the best draw. At an overflow the log-likelihood falls without
 * bound on the way to the edge, while at the edge of a function's domain it settles on a value.
 */
async function fallsAwayBeforeNaN(likelihood: Likelihood, { points, slopes }: Particles): Promise<boolean> {
  const { lines, bisections, leastFall, hopeless } = SETTINGS.undefined;
  const { engine } = likelihood;
  const isBad = slopes.map(Operation.Less, -Number.MAX_VALUE);
  const count = Math.min(lines, total(isBad));
  const outside = among(isBad, count)(points);
  const inside = outside.copy().assign(points.column(largest(slopes).particle));
  const values = await probeValues(likelihood, inside);
  const bisect = async (): Promise<Batch> => {
    for (let step = 0; step < bisections / 2; step++) {
      await engine.asyncScope(async () => {
        const middle = inside.add(outside).mul(0.5);
        const found = await probeValues(likelihood, middle);
        const hasValue = found.mul(-1).map(Operation.Less, Infinity);
        values.assignWhere(hasValue, found);
        inside.assignWhere(hasValue, middle);
        outside.assignWhere(hasValue.sub(1), middle);
      });
    }
    return values.copy();
  };
  const [near, nearer] = [(await bisect()).read(), (await bisect()).read()];
  return nearer.every((value, line) => value < hopeless || near[line] - value > leastFall * (1 + Math.abs(value)));
}

/** Makes the first draws from the prior, and says whether NaN came only where the likelihood had fallen away. */
export async function watchingForNaN(
  likelihood: Likelihood,
  draw: () => Promise<Particles>,
): Promise<{ first: Particles; mayIgnoreUndefined: boolean }> {
  const before = likelihood.tally.undefinedCount;
  const first = await draw();
  const share = (likelihood.tally.undefinedCount - before) / first.points.count;
  const isRare = share < SETTINGS.undefined.rareInPrior;
  const mayIgnoreUndefined =
    share === 0 || (isRare && (await likelihood.engine.asyncScope(() => fallsAwayBeforeNaN(likelihood, first))));
  return { first, mayIgnoreUndefined };
}
