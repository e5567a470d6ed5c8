// The default sampler's end: the last rounds, a search for what they missed, and the answer.

import { bridgeEvidence, type Evidence } from "../fit/bridge.ts";
import { inSquads, type Kin, logEvidenceError } from "../fit/lineage.ts";
import { once } from "../once.ts";
import type { Conclusion, Population, Run, State } from "../smc/method.ts";
import type { Particles, Target } from "../smc/target.ts";
import type { Batch } from "../wasm/batch.ts";
import { Operation, SQUAD } from "../wasm/operations.ts";
import { largest, means } from "../wasm/statistics.ts";
import type { Adaptation } from "./adaptation.ts";
import { type Attempt, evidenceOf, judge, massOf, stuckStages } from "./judgement.ts";
import { lastRounds, type Rounds } from "./last-rounds.ts";
import { bringIn } from "./scouts/bring-in.ts";
import { type Find, type Known, Scouts } from "./scouts/scouts.ts";
import { SETTINGS } from "./settings.ts";
import { shuffleComponents, sweep } from "./sweep.ts";

/** Whether the mean log-likelihood went on changing after the last stage. */
export function hasDrifted(before: Batch, rounds: Batch): boolean {
  const changes = rounds.row(rounds.rows - 1).sub(before);
  const [[mean], [square], [level]] = [changes, changes.mul(changes), before].map((x) => means(x));
  return (
    Math.abs(mean) >
    SETTINGS.judgement.driftLimit * Math.sqrt((square - mean ** 2) / changes.count) + 1e-12 * (1 + Math.abs(level))
  );
}

const meanOf = (x: Batch): number => means(x.sum())[0] / x.rows;

/** How well the approximation covers the draws. `unsettled` is the share of them at which the target far exceeds it. */
function coverOf(
  { excess, drawnExcess, particles, report }: Rounds,
  logEvidence: number,
): Pick<Known, "level" | "margin" | "straggler"> & { unsettled: number; isCoarse: boolean } {
  const { nats, spreads } = SETTINGS.judgement.farAbove;
  const usual = meanOf(excess);
  // Particles that move slowly, and lie far above their approximation, sit in modes that it does not tell apart.
  const isSlow = report.correlation > SETTINGS.judgement.gaveUp || report.moves > SETTINGS.scouts.slowMoves;
  const isCoarse = isSlow && usual > logEvidence + nats;
  const [level, margin] = isCoarse
    ? [logEvidence, nats]
    : [usual, nats + spreads * meanOf(excess.sub(usual).map(Operation.Abs))];
  const isAbove = (x: Batch): Batch => x.mul(-1).map(Operation.Less, -level - margin);
  const unsettled = meanOf(isAbove(excess));
  // The approximation's own draws weigh such places without bias, however slowly the particles fill them.
  const weighed = meanOf(isAbove(drawnExcess).map(Operation.MultiplyOrZero, drawnExcess.sub(logEvidence).exp()));
  const { value, particle } = largest(excess.row(excess.rows - 1));
  const hasStraggler = Math.max(unsettled, weighed) > SETTINGS.scouts.stragglersShare && value > level + margin;
  const straggler = hasStraggler
    ? { point: particles.points.column(particle), logLikelihood: particles.tempered.column(particle)[0] }
    : undefined;
  return { level, margin, unsettled, straggler, isCoarse };
}

/** After a bringing in, only neighbours are related. */
function neighbours({ engine, count }: Batch): Batch {
  const size = count < SETTINGS.lastRounds.fewestSquads * SQUAD ? 2 : SQUAD;
  return engine.batchFrom(
    new Float64Array(count).map((_, particle) => particle - (particle % size)),
    1,
  );
}

/** The posterior as the particles have it, between two attempts at the last rounds. */
interface Standing extends Pick<Population<Adaptation>, "split" | "own"> {
  readonly particles: Particles;
  readonly families: Batch;
  readonly path: Evidence;
  readonly hasBroughtIn: boolean;
}

interface Tried extends Attempt {
  readonly rounds: Rounds;
  readonly finds: readonly Find[];
}

/** The last rounds, and a search for what they missed. */
async function attempt(run: Run, state: State<Adaptation>, from: Standing, search: () => Scouts): Promise<Tried> {
  const { engine } = run.likelihood;
  const { particles, own, families, path, hasBroughtIn } = from;
  const rounds = await engine.asyncScope(() => lastRounds(run, state.population.target, particles, own));
  const kin: Kin = rounds.isBalanced ? inSquads(families) : { families };
  const bridge = engine.scope(() => bridgeEvidence(rounds.excess, rounds.drawnExcess, kin));
  const isBridged = bridge.logEvidenceError < (hasBroughtIn ? Infinity : path.logEvidenceError);
  const { logEvidence } = isBridged ? bridge : path;
  const { unsettled, isCoarse, ...cover } = engine.scope(() => coverOf(rounds, logEvidence));
  const { approximation } = rounds;
  const isRugged = stuckStages(run, state) > 0 || approximation.mixture.maps.length > 1;
  const scouts = search();
  const finds = await scouts.search({ ...cover, approximation, strands: rounds.own.strands, logEvidence, isRugged });
  return {
    rounds,
    kin,
    bridge,
    path,
    isBridged,
    hasBroughtIn,
    unsettled,
    isCoarse,
    finds: finds.sort((a, b) => b.logMass - a.logMass),
    hasDrifted: engine.scope(() => hasDrifted(particles.tempered, rounds.tempered)),
    isStillFinding: scouts.isUnfinished,
    isSearched: !own.isBlind && scouts.isThorough,
  };
}

/** What to do about an attempt. A run with fixed moves or temperatures is left as it was asked for, and only judged. */
function remedyFor({ settings }: Run, tried: Attempt): "bring-in" | "move-on" | "none" {
  if (settings.moves !== undefined || settings.schedule.temperatures) return "none";
  const chosen = tried.finds.slice(0, SETTINGS.scouts.mostFinds);
  // Maps for a few of very many modes would cost much and change little.
  if (tried.isCoarse) return massOf(chosen, tried) > tried.unsettled / 2 ? "bring-in" : "none";
  if (chosen.length > 0) return "bring-in";
  return tried.hasDrifted ? "move-on" : "none";
}

async function withFinds(
  run: Run,
  target: Target,
  { particles, split, own, path }: Standing,
  tried: Tried,
): Promise<Standing> {
  const chosen = tried.finds.slice(0, SETTINGS.scouts.mostFinds);
  // The uncovered places that the particles do reach are among the finds, and must not count twice.
  const twice = Math.min(tried.unsettled, massOf(chosen, tried), 1 - SETTINGS.scouts.leastMass);
  const known = {
    points: particles.points,
    logEvidence: evidenceOf(tried).logEvidence + Math.log1p(-twice),
    anchors: own.anchors,
    strands: own.strands,
  };
  const mixed = await bringIn(run, target, known, chosen);
  return {
    particles: mixed.particles,
    split,
    own: { ...own, anchors: mixed.anchors, cost: 0 },
    families: neighbours(particles.points),
    path: {
      logEvidence: mixed.logEvidence,
      logEvidenceError: Math.hypot(path.logEvidenceError, chosen[0].ess ** -0.5),
    },
    hasBroughtIn: true,
  };
}

export async function finish(run: Run, state: State<Adaptation>): Promise<Conclusion> {
  const { population, lineage } = state;
  const { target, cloud, split, own } = population;
  const { count } = cloud.points;
  const weights = run.likelihood.engine.batch(1, count).assign(1 / count);
  const path = { logEvidence: state.logEvidence, logEvidenceError: logEvidenceError(lineage, weights) };
  let standing: Standing = { particles: cloud, split, own, families: lineage.elders, path, hasBroughtIn: false };
  // The scouts' share is of what the run has spent by the end of its first last rounds.
  const scouts = once(() => new Scouts(run));
  for (let attempts = 1; ; attempts++) {
    const tried = await attempt(run, state, standing, scouts);
    const { particles } = tried.rounds;
    standing = { ...standing, particles, own: await shuffleComponents(run, target, particles, tried.rounds.own) };
    const remedy = attempts < SETTINGS.scouts.mostAttempts ? remedyFor(run, tried) : "none";
    if (remedy === "none") {
      const last = { ...population, split: standing.split, cloud: { ...particles, logWeights: particles.tempered } };
      return { ...judge(run, state, tried, weights), population: last };
    }
    if (remedy === "bring-in") standing = await withFinds(run, target, standing, tried);
    // The first sweep starts from few distinct points, and the second has better maps.
    for (const ess of [count / 8, count / 2]) {
      const swept = await sweep(run, target, standing.particles, ess, standing);
      standing = { ...standing, split: swept.split, own: swept.own };
    }
  }
}
