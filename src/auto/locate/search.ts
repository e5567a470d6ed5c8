// Finds the posterior's modes before the path begins. Climbs give starts, and chains explore each start that no known
// mode covers. Each step is short and leaves plain data, so that it can be a stage of the run.

import { range } from "../../numerics.ts";
import { CLIMBS, climbFrom } from "../../search/climb.ts";
import { probeValues } from "../../search/probing.ts";
import { batchOf, likelyDraws, startsAmong } from "../../search/starts.ts";
import type { Run } from "../../smc/method.ts";
import { POSTERIOR } from "../../smc/target.ts";
import type { SubspaceRecord } from "../../subspace/subspace.ts";
import type { Batch } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import { thin } from "../../wasm/resampling.ts";
import { largest, total } from "../../wasm/statistics.ts";
import { SETTINGS } from "../settings.ts";
import { type Exchangeable, findSymmetry, keyFor, shuffled, sorted } from "../transforms/symmetry.ts";
import { type ChainState, Chains, chainsFrom } from "./chains.ts";
import { runWindow, warmUp } from "./explore.ts";
import { roughMasses } from "./laplace.ts";
import { coverOf, heaviestFirst, type Mode, modeOf, thatMatter } from "./mode.ts";

export interface Exploration {
  readonly chains: ChainState;
  /** Whether the chains came from different starts. Those are only warmed up, to show which deserve more. */
  readonly isScattered: boolean;
  /** The windows so far, of warming up and after it. */
  readonly warmUps: number;
  readonly isWarm: boolean;
  readonly windows: number;
  readonly misfit: number;
}

export interface Search {
  /** The heaviest first. */
  readonly modes: readonly Mode[];
  readonly exploration?: Exploration;
  /** Points that may lead to another mode: those yet to be warmed up, and those that were, the heaviest first. */
  readonly starts: readonly Float64Array[];
  readonly candidates: readonly Float64Array[];
  /** Whether more climbs are due, because the last ones led to a new mode. */
  readonly isFinding: boolean;
  /** The explorations that led to no new mode with mass. */
  readonly failures: number;
  /** What the run had spent when the first mode was known, in evaluations. */
  readonly firstCost: number;
  /** Left out until a symmetry has been sought. With a key, every point has its components sorted by it. */
  readonly exchangeable?: Exchangeable;
  readonly key?: readonly number[];
}

export const NEW_SEARCH: Search = { modes: [], starts: [], candidates: [], isFinding: true, failures: 0, firstCost: 0 };

/** The search after a step, and the subspace if it has found a heavier mode. */
interface Step {
  readonly search: Search;
  readonly split?: SubspaceRecord;
}

function sortedBatchOf({ likelihood }: Run, { exchangeable, key }: Search, points: readonly Float64Array[]): Batch {
  const batch = batchOf(likelihood, points);
  return key && exchangeable ? sorted(likelihood, exchangeable, key, batch) : batch;
}

async function exploring(
  run: Run,
  search: Search,
  starts: readonly Float64Array[],
  isScattered: boolean,
): Promise<Search> {
  const points = sortedBatchOf(run, search, isScattered ? starts : new Array(SETTINGS.chains.count).fill(starts[0]));
  const chains = await chainsFrom(run.likelihood, run.random, points);
  return { ...search, exploration: { chains, isScattered, warmUps: 0, isWarm: false, windows: 0, misfit: Infinity } };
}

async function uncovered(run: Run, search: Search, points: readonly Float64Array[]): Promise<Float64Array[]> {
  if (points.length === 0) return [];
  const batch = sortedBatchOf(run, search, points);
  const misses = coverOf(run, search.modes, search.key)
    .misses(batch, await probeValues(run.likelihood, batch))
    .read();
  return points.filter((_, at) => misses[at]);
}

/** From the better half of some draws. From afar every climb ends in the widest mode, so each start has a nearer twin. */
async function afterClimbs(run: Run, search: Search): Promise<Search> {
  const { likelihood, random } = run;
  const { climbs } = SETTINGS.search;
  const likely = await likelyDraws(likelihood, random, 4 * climbs, climbs);
  const drawn = range(climbs / 2).flatMap((at) => likely[Math.floor((at * likely.length) / climbs)] ?? []);
  if (drawn.length === 0) return { ...search, isFinding: false };
  const far = sortedBatchOf(
    run,
    search,
    drawn.map(({ point }) => point),
  );
  const starts = [
    ...drawn,
    ...(await startsAmong(likelihood, far.mul(random.uniform(1, far.count).map(Operation.Power, 2)))),
  ];
  const budget = starts.length * CLIMBS.usualSteps * (likelihood.gradientCost + 1);
  const peaks = (await climbFrom(likelihood, starts, budget)).map(({ point }) => point);
  // Every climb may end on a spike, while chains from the prior stop in whatever wide place lies around it.
  const next = { ...search, isFinding: false, starts: [...peaks, ...drawn.map(({ point }) => point)] };
  if (search.modes.length > 0) return next;
  const ranked = await chainsFrom(likelihood, random, sortedBatchOf(run, next, next.starts));
  return exploring(run, next, [next.starts[largest(await roughMasses(likelihood, random, ranked)).particle]], false);
}

/** Relabelled components give copies of every mode. So the search starts again among sorted ones, if there are such. */
async function withSymmetry(run: Run, search: Search, chains: Chains): Promise<Search> {
  const { likelihood, random } = run;
  const points = thin(random, chains.points, SETTINGS.symmetry.trials);
  const values = await probeValues(likelihood, points);
  const exchangeable = await findSymmetry(likelihood, random, POSTERIOR, { points, tempered: values, slopes: values });
  const key =
    exchangeable.length > 0 &&
    keyFor(likelihood, exchangeable, shuffled(likelihood, random, exchangeable, chains.points));
  if (!key) return { ...search, exchangeable };
  const [first, ...others] = search.modes.map(({ point }) => point);
  const starts = [...others, ...search.starts, ...search.candidates];
  return exploring(run, { ...NEW_SEARCH, starts, exchangeable, key }, [first], false);
}

async function afterWarmUp(run: Run, search: Search, exploration: Exploration, chains: Chains): Promise<Search> {
  const { isScattered } = exploration;
  const { warmUps: most } = SETTINGS.chains;
  const warmUps = exploration.warmUps + 1;
  const isWarm = (await warmUp(chains, !isScattered)) || warmUps >= (isScattered ? most.scattered : most.together);
  if (!isWarm || !isScattered)
    return { ...search, exploration: { ...exploration, chains: chains.state, warmUps, isWarm } };
  const masses = (await roughMasses(run.likelihood, run.random, chains)).read();
  // Such masses are good to about a nat for each dimension.
  const least = search.modes[0].roughMass - run.likelihood.dimension;
  const heavy = range(masses.length)
    .filter((at) => masses[at] > least)
    .sort((a, b) => masses[b] - masses[a]);
  return { ...search, exploration: undefined, candidates: heavy.map((at) => chains.points.column(at)) };
}

async function afterWindow(run: Run, search: Search, exploration: Exploration, chains: Chains): Promise<Step> {
  const window = await runWindow(chains, exploration.windows, exploration.misfit);
  const isFirst = search.modes.length === 0;
  if (!window.isLast && chains.cost <= SETTINGS.chains.mostCost[isFirst ? "first" : "later"]) {
    const next = { ...exploration, chains: chains.state, windows: exploration.windows + 1, misfit: window.misfit };
    return { search: { ...search, exploration: next } };
  }
  const { mode, subspace } = await modeOf(chains, window);
  const modes = heaviestFirst([...search.modes, mode]);
  const matters = thatMatter(modes).includes(mode);
  const next = {
    ...search,
    modes,
    // A mode that differs in its signs lies beyond the prior's centre, where no climb need pass.
    starts: matters ? [mode.point.map((z) => -z), mode.point.map((z) => -z / 2), ...search.starts] : search.starts,
    exploration: undefined,
    isFinding: search.isFinding || (matters && !isFirst),
    failures: search.failures + Number(!matters),
    firstCost: search.firstCost || run.likelihood.spent,
  };
  const mayRelabel = !search.exchangeable && (!mode.hasAgreed || (matters && !isFirst));
  return {
    search: mayRelabel ? await withSymmetry(run, next, chains) : next,
    split: modes[0] === mode ? subspace() : undefined,
  };
}

async function explored(run: Run, search: Search, exploration: Exploration): Promise<Step> {
  const chains = new Chains(run.likelihood, run.random, exploration.chains, search.key);
  const step: Step = exploration.isWarm
    ? await afterWindow(run, search, exploration, chains)
    : { search: await afterWarmUp(run, search, exploration, chains) };
  const starts = [...step.search.starts, ...chains.outliers].slice(0, SETTINGS.chains.count);
  if (search.modes.length === 0) return { ...step, search: { ...step.search, starts } };
  const misses = coverOf(run, search.modes, search.key).misses(chains.points, chains.logLikelihoods);
  const hasReturned = !exploration.isScattered && 2 * total(misses) < misses.count;
  return hasReturned ? { search: { ...search, exploration: undefined, failures: search.failures + 1 } } : step;
}

/** Whether the search has had its share, with another mode perhaps in sight. */
function isSpent({ likelihood }: Run, { modes, firstCost }: Search): boolean {
  const { mostModes, overFirst, cheapWork } = SETTINGS.search;
  const allowed = Math.max(overFirst * firstCost, cheapWork / likelihood.work);
  return modes.length >= mostModes || (modes.length > 0 && likelihood.spent > allowed);
}

/** The heaviest first, until one has led nowhere. Its like may lie in a known mode's tail too, so then the farthest. */
function inTurn({ modes, failures }: Search, candidates: Float64Array[]): Float64Array[] {
  if (failures === 0) return candidates;
  const distanceOf = (from: Float64Array): number =>
    Math.min(...modes.map(({ point }) => point.reduce((sum, z, row) => sum + (z - from[row]) ** 2, 0)));
  return candidates
    .map((point) => ({ point, distance: distanceOf(point) }))
    .sort((a, b) => b.distance - a.distance)
    .map(({ point }) => point);
}

/** The next step, or undefined if the search is over. */
export async function searchOn(run: Run, search: Search): Promise<Step | undefined> {
  if (search.exploration) return explored(run, search, search.exploration);
  if (isSpent(run, search)) return undefined;
  const isHopeful = search.failures < SETTINGS.search.mostFailures;
  const [first, ...candidates] = isHopeful ? inTurn(search, await uncovered(run, search, search.candidates)) : [];
  if (first) return searchOn(run, await exploring(run, { ...search, candidates }, [first], false));
  const starts = isHopeful ? await uncovered(run, search, search.starts) : [];
  const emptied = { ...search, starts: [], candidates: [] };
  if (starts.length > 0) return searchOn(run, await exploring(run, emptied, starts, true));
  return search.isFinding ? { search: await afterClimbs(run, { ...emptied, failures: 0 }) } : undefined;
}
