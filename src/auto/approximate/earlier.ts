// Begins a run at the draws of an earlier fit: at maps fitted to them, or with chains among them.

import { Marginal } from "../../reduce/marginal.ts";
import { probeValues } from "../../search/probing.ts";
import type { Earlier, Run, Started } from "../../smc/method.ts";
import { POSTERIOR } from "../../smc/target.ts";
import { type Batch, stackRows } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import { among, resample, thin } from "../../wasm/resampling.ts";
import { isAbove, normalise, total } from "../../wasm/statistics.ts";
import type { Adaptation } from "../adaptation.ts";
import { survey } from "../anneal/survey.ts";
import { flattened } from "../effort/rounds.ts";
import { chainsFrom } from "../locate/chains.ts";
import type { Search } from "../locate/search.ts";
import { drawFrom } from "../moves/independent.ts";
import { fromOrigin } from "../moves/move.ts";
import { SETTINGS } from "../settings.ts";
import { FIT_APPROXIMATION, scoresAt } from "../transforms/approximation.ts";
import { ORDERINGS } from "../transforms/fit-map.ts";
import { fitGuide } from "../transforms/guide.ts";

/** Undefined unless most of them have a likelihood. */
async function drawsOf({ likelihood, random }: Run, earlier: Earlier): Promise<Batch | undefined> {
  const { whole } = likelihood;
  const all = earlier.draws(whole, random);
  const active = likelihood instanceof Marginal ? Array.from(likelihood.latent.active, (row) => all.row(row)) : [all];
  const normals = likelihood.dimension - likelihood.activeDimension;
  const points = stackRows(normals > 0 ? [...active, random.normal(normals, all.count)] : active);
  const isPossible = isAbove(await probeValues(likelihood, points), -Infinity);
  return 2 * total(isPossible) > points.count ? among(isPossible)(points) : undefined;
}

/** Importance sampling, with the maps fitted again until the weights are even enough. Undefined if they never are. */
async function fromMaps(run: Run, draws: Batch, fresh: Started<Adaptation>): Promise<Started<Adaptation> | undefined> {
  const { likelihood, random } = run;
  const { mostFits, enough, least } = SETTINGS.earlier;
  const { count } = fresh.cloud.points;
  let [points, distinct] = [draws, draws.count];
  let { split, own } = fresh;
  for (let fits = 1; fits <= mostFits; fits++) {
    ({ split, own } = await survey(run, POSTERIOR, points, split, own));
    const input = {
      key: random.nextKey(),
      target: POSTERIOR,
      points,
      distinct,
      layout: own.frame,
      orderings: ORDERINGS,
    };
    const { approximation } = await FIT_APPROXIMATION.run(likelihood, input);
    const drawn = drawFrom(likelihood, random, approximation, count);
    const isOut = drawn.points.squaredNorm().add(drawn.logRatio.mul(0)).map(Operation.Less, approximation.bound).sub(1);
    const values = await probeValues(likelihood, drawn.points.assignWhere(isOut, points.column(0)));
    const { tempered, slopes } = fromOrigin(
      0,
      values.assignWhere(isOut, -Infinity),
      drawn.logRatio.assignWhere(isOut, 0),
    );
    const efficiency = normalise(slopes).ess / count;
    if (efficiency >= (fits < mostFits ? enough : least))
      return { split, own, cloud: { points: drawn.points, tempered, slopes, logWeights: tempered } };
    if (!(efficiency > 0)) break;
    const { weights, ess } = flattened(slopes, enough * count);
    [points, distinct] = [resample(random, weights)(drawn.points), ess];
  }
  return undefined;
}

/** The search goes on as it would have after finding these draws. Those that no mode covers are explored in turn. */
async function searchAmong(
  { likelihood, random }: Run,
  draws: Batch,
  search: Search,
  isSingle: boolean,
): Promise<Search> {
  const { count } = SETTINGS.chains;
  const some = thin(random, draws, count);
  const chains = await chainsFrom(likelihood, random, isSingle ? some : some.copy().assign(some.column(0)));
  const exploration = { chains, isScattered: false, warmUps: 0, isWarm: false, windows: 0, misfit: Infinity };
  if (!isSingle) return { ...search, exploration, starts: Array.from({ length: count }, (_, at) => some.column(at)) };
  const guide = fitGuide(likelihood, await scoresAt(likelihood, POSTERIOR, draws), true);
  return { ...search, exploration: { ...exploration, chains: { ...chains, guide }, isWarm: true, windows: 1 } };
}

/** `fresh` is how the run would have begun, and stands if the earlier draws are no help. */
export async function startFromEarlier(
  run: Run,
  earlier: Earlier,
  fresh: Started<Adaptation>,
): Promise<Started<Adaptation>> {
  const draws = await drawsOf(run, earlier);
  if (!draws) return fresh;
  const { search } = fresh.own;
  const started = search
    ? { ...fresh, own: { ...fresh.own, search: await searchAmong(run, draws, search, earlier.isSingle) } }
    : await fromMaps(run, draws, fresh);
  return started ? { ...started, own: { ...started.own, freshCost: earlier.cost } } : fresh;
}
