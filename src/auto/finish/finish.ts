// The default sampler's end: the last rounds, a search for what they missed, and the answer.

import { bridgeEvidence, type Evidence } from "../../fit/bridge.ts";
import { logEvidenceError } from "../../fit/lineage.ts";
import { once } from "../../once.ts";
import { checkWithinReach } from "../../reference/propriety.ts";
import type { Conclusion, Population, Run, State } from "../../smc/method.ts";
import type { Particles, Target } from "../../smc/target.ts";
import type { Batch } from "../../wasm/batch.ts";
import { ANTITHETIC_BLOCK, Operation } from "../../wasm/operations.ts";
import { isAbove, largest, means } from "../../wasm/statistics.ts";
import type { Adaptation } from "../adaptation.ts";
import { shuffleComponents, sweep } from "../anneal/sweep.ts";
import { type Attempt, evidenceOf, judge, massOf, stuckStages } from "../judge/judge.ts";
import { meanOf, usualRange } from "../locate/cover.ts";
import { type Find, type Known, MissedMass } from "../locate/missed.ts";
import { SETTINGS } from "../settings.ts";
import { bringIn } from "./bring-in.ts";
import { ancestorsOf, areBalanced, lastRounds, type Stepped } from "./last-rounds.ts";

/** Whether the mean log-likelihood went on changing after the last stage. */
function hasDrifted(before: Batch, rounds: Batch): boolean {
  const changes = rounds.row(rounds.rows - 1).sub(before);
  const [[mean], [square], [level]] = [changes, changes.mul(changes), before].map((x) => means(x));
  return (
    Math.abs(mean) >
    SETTINGS.judgement.driftLimit * Math.sqrt((square - mean ** 2) / changes.count) + 1e-12 * (1 + Math.abs(level))
  );
}

/** How well the approximation covers the draws. `uncovered` is the share of them at which the target far exceeds it. */
function coverageOf(
  { own: { rounds }, particles }: Stepped,
  logEvidence: number,
): Pick<Known, "level" | "margin" | "outlier"> & Pick<Attempt, "uncovered" | "stuck" | "isCoarse"> {
  const { logWeights, drawnLogWeights, report } = rounds;
  const { nats } = SETTINGS.search.farAbove;
  const usual = usualRange(logWeights);
  // Particles that move slowly, and lie far above their approximation, sit in modes that it does not tell apart.
  const isSlow = report.correlation > SETTINGS.judgement.gaveUp || report.moves > SETTINGS.missed.slowMoves;
  const isCoarse = isSlow && usual.level > logEvidence + nats;
  const { level, margin } = isCoarse ? { level: logEvidence, margin: nats } : usual;
  const isUncovered = isAbove(logWeights, level + margin);
  const uncovered = meanOf(isUncovered);
  const lag = Math.min(logWeights.rows - 1, Math.ceil(logWeights.rows / 4));
  const stuck = meanOf(isUncovered.slice(lag, logWeights.rows).mul(isUncovered.slice(0, logWeights.rows - lag)));
  // The approximation's own draws weigh such places without bias, however slowly the particles fill them.
  const weighed = meanOf(
    isAbove(drawnLogWeights, level + margin).map(Operation.MultiplyOrZero, drawnLogWeights.sub(logEvidence).exp()),
  );
  const { value, particle } = largest(logWeights.row(logWeights.rows - 1));
  const hasOutlier = Math.max(uncovered, weighed) > SETTINGS.missed.outliersShare && value > level + margin;
  const outlier = hasOutlier
    ? { point: particles.points.column(particle), logLikelihood: particles.tempered.column(particle)[0] }
    : undefined;
  return { level, margin, uncovered, stuck, outlier, isCoarse };
}

/** After a bringing in, only neighbours are related. */
function neighbours({ engine, count }: Batch): Batch {
  const size = areBalanced(count) ? ANTITHETIC_BLOCK : 2;
  return engine.batchFrom(
    new Float64Array(count).map((_, particle) => particle - (particle % size)),
    1,
  );
}

/** The posterior as the particles have it, between two attempts at the last rounds. */
interface Posterior extends Pick<Population<Adaptation>, "split" | "own"> {
  readonly particles: Particles;
  readonly families: Batch;
  readonly path: Evidence;
  readonly hasBroughtIn: boolean;
}

interface Tried extends Attempt {
  readonly stepped: Stepped;
  readonly finds: readonly Find[];
}

/** The last rounds, and a search for what they missed. */
async function attempt(
  run: Run,
  state: State<Adaptation>,
  from: Posterior,
  searcher: () => MissedMass,
): Promise<Tried> {
  const { engine } = run.likelihood;
  const { particles, families, path, hasBroughtIn } = from;
  const stepped = await lastRounds(run, state.population.target, particles, families, from.own);
  const { own, approximation } = stepped;
  const { rounds, exchangeable } = own;
  const ancestors = ancestorsOf(families);
  const bridge = engine.scope(() => bridgeEvidence(rounds.logWeights, rounds.drawnLogWeights, ancestors));
  const isBridged = bridge.logEvidenceError < (hasBroughtIn ? Infinity : path.logEvidenceError);
  const { logEvidence } = isBridged ? bridge : path;
  const { uncovered, stuck, isCoarse, ...cover } = engine.scope(() => coverageOf(stepped, logEvidence));
  const isRugged = stuckStages(run, state) > 0 || ("mixture" in approximation && approximation.mixture.maps.length > 1);
  const missed = searcher();
  const finds = await missed.search({ ...cover, approximation, exchangeable, logEvidence, isRugged });
  return {
    stepped,
    rounds,
    own,
    ancestors,
    bridge,
    path,
    isBridged,
    isRepeated: from.own !== state.population.own,
    uncovered,
    stuck,
    isCoarse,
    finds: finds.sort((a, b) => b.logMass - a.logMass),
    hasDrifted: engine.scope(() => hasDrifted(rounds.first, rounds.tempered)),
    isStillFinding: missed.isUnfinished,
    isSearched: !own.isBlind && missed.isThorough,
  };
}

/** What to do about an attempt. A run with fixed moves or temperatures is left as it was asked for, and only judged. */
function remedyFor({ settings }: Run, tried: Attempt): "bring-in" | "move-on" | "none" {
  if (settings.moves !== undefined || settings.schedule.temperatures) return "none";
  const chosen = tried.finds.slice(0, SETTINGS.missed.mostFinds);
  // Maps for a few of very many modes would cost much and change little.
  if (tried.isCoarse) return massOf(chosen, tried) > tried.uncovered / 2 ? "bring-in" : "none";
  if (chosen.length > 0) return "bring-in";
  return tried.hasDrifted ? "move-on" : "none";
}

async function withFinds(
  run: Run,
  target: Target,
  { particles, split, own, path }: Posterior,
  tried: Tried,
): Promise<Posterior> {
  const chosen = tried.finds.slice(0, SETTINGS.missed.mostFinds);
  // The uncovered places that the particles do reach are among the finds, and must not count twice.
  const twice = Math.min(tried.uncovered, massOf(chosen, tried), 1 - SETTINGS.search.leastMass);
  const known = evidenceOf(tried).logEvidence + Math.log1p(-twice);
  const mixed = await bringIn(run, target, { points: particles.points, logEvidence: known, own }, chosen);
  return {
    particles: mixed.particles,
    split,
    own: { ...mixed.own, cost: 0 },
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
  checkWithinReach(run.likelihood.source, means(cloud.points.map(Operation.Abs)));
  const weights = run.likelihood.engine.batch(1, count).assign(1 / count);
  const path = { logEvidence: state.logEvidence, logEvidenceError: logEvidenceError(lineage, weights) };
  let posterior: Posterior = { particles: cloud, split, own, families: lineage.elders, path, hasBroughtIn: false };
  // The search's share is of what the run has spent by the end of its first last rounds.
  const searcher = once(() => new MissedMass(run, own.origin, own.freshCost));
  for (let attempts = 1; ; attempts++) {
    const tried = await attempt(run, state, posterior, searcher);
    const { particles } = tried.stepped;
    const shuffledOwn = await shuffleComponents(run, target, particles, tried.own);
    posterior = { ...posterior, particles, own: { ...shuffledOwn, rounds: undefined } };
    const remedy = attempts < SETTINGS.missed.mostAttempts ? remedyFor(run, tried) : "none";
    if (remedy === "none") {
      const last = { ...population, split: posterior.split, cloud: { ...particles, logWeights: particles.tempered } };
      const { approximation } = tried.stepped;
      const modes = "guides" in approximation ? approximation.guides : approximation.mixture.maps;
      const forLater = { cost: own.freshCost ?? 0, isSingle: modes.length === 1 && !approximation.key };
      return { ...judge(run, state, tried, weights), population: last, forLater };
    }
    if (remedy === "bring-in") posterior = await withFinds(run, target, posterior, tried);
    // The first sweep starts from few distinct points, and the second has better maps.
    for (const ess of [count / 8, count / 2]) {
      const swept = await sweep(run, target, posterior.particles, ess, posterior);
      posterior = { ...posterior, split: swept.split, own: swept.own };
    }
  }
}
