// The short path: SMC from a guide that a pilot has fitted, in place of the prior. The loop sees a tempered
// "likelihood" of (guide / prior) × (posterior / guide)^temperature, which at a temperature of 1 is the model's own.

import { clamp } from "../../numerics.ts";
import { checkMemory } from "../../smc/memory.ts";
import type { Moved, Population, Resampling, Run, Started } from "../../smc/method.ts";
import { type MovePlan, type MoveReport, mergeReports } from "../../smc/mixing.ts";
import { chooseDimension, DEFAULT_RULE } from "../../subspace/selection.ts";
import { spectrumOf } from "../../subspace/spectrum.ts";
import { splitOf } from "../../subspace/subspace.ts";
import { TILE } from "../../wasm/batch.ts";
import { blockRanges } from "../../wasm/columns.ts";
import { Operation } from "../../wasm/operations.ts";
import { type Adaptation, UNADAPTED } from "../adaptation.ts";
import { mergeTunings } from "../moves/portfolio.ts";
import { mayTakeShortPath, shortPathFor } from "../plan.ts";
import { probeGradients } from "../scouts/probing.ts";
import { SETTINGS } from "../settings.ts";
import { reportOf } from "../survey.ts";
import { drawFromGuide, type Placed } from "./chains.ts";
import { MIX_ON_PATH } from "./cross.ts";
import type { Guide } from "./guide.ts";
import { type Rival, runPilot } from "./pilot.ts";

/** What a short path keeps of its pilot. */
export interface ShortPath {
  readonly guide: Guide;
  readonly bound: number;
  /** The gradients that each particle may spend in a stage. */
  readonly stageCost: number;
  readonly hasAgreed: boolean;
  /** The other places that the pilot found, the heaviest first. */
  readonly rivals: readonly Rival[];
}

export function cloudOf({ points, logLikelihoods, logRatios }: Placed, power: number): Population<unknown>["cloud"] {
  const slopes = logLikelihoods.add(logRatios);
  const tempered = power === 0 ? logRatios.mul(-1) : logLikelihoods.mul(power).addProduct(logRatios, power - 1);
  return { points, tempered, slopes, logWeights: tempered };
}

/** Whether the data inform so few directions, at some draws from the prior, that the path from there is cheap. */
function areFewInformed({ likelihood, random }: Run): Promise<boolean> {
  const { engine, dimension } = likelihood;
  const { fewInformed, lowRank } = SETTINGS.short;
  const few = clamp(Math.floor(lowRank.share * dimension), fewInformed, lowRank.most);
  return engine.asyncScope(async () => {
    const gradients = await probeGradients(likelihood, random.normal(dimension, TILE));
    const spectrum = spectrumOf(gradients, undefined, { mostVectors: few + 1, negligible: 0 });
    return 2 * spectrum.leftOut <= TILE && chooseDimension(spectrum, DEFAULT_RULE, dimension) <= few;
  });
}

/** Undefined if the path had better begin at the prior. */
export async function startShort(run: Run): Promise<Started<Adaptation> | undefined> {
  const { likelihood, random, settings } = run;
  const { dimension, hasGradient } = likelihood;
  if (!mayTakeShortPath(settings, dimension, hasGradient) || (await areFewInformed(run))) return undefined;
  const piloted = await runPilot(likelihood, random);
  if (!piloted) return undefined;
  const { guide, scores, excess, size, length, bound, hasAgreed, rivals } = piloted;
  const isAlone = hasAgreed && rivals.length === 0;
  const plan = shortPathFor({ dimension, particles: settings.particles, divergence: excess[1] - excess[0], isAlone });
  if (!plan) return undefined;
  checkMemory(likelihood.source, settings, plan.particles, 1);
  const mostVectors = Math.floor(scores.points.count / 3);
  const spectrum = spectrumOf(scores.gradients.add(scores.points), undefined, { mostVectors, negligible: 0 });
  const short = { guide, bound, stageCost: plan.stageCost, hasAgreed, rivals };
  return {
    split: reportOf(spectrum, splitOf(spectrum, DEFAULT_RULE, dimension)),
    cloud: cloudOf(await drawFromGuide(run, short, plan.particles), 0),
    own: { ...UNADAPTED, mayIgnoreUndefined: true, tuning: { pathSize: size, pathLength: length }, short },
  };
}

/** Moves the particles in place. */
export async function mixShort(
  { random, jobs }: Run,
  particles: Placed,
  power: number,
  own: Adaptation,
  plan: MovePlan,
): Promise<{ own: Adaptation; report: MoveReport }> {
  const { guide, bound } = own.short as ShortPath;
  const { count } = particles.points;
  const ranges = blockRanges(0, count, clamp(count / 2, TILE, SETTINGS.short.block));
  const inputs = ranges.map((range) => ({
    key: random.nextKey(),
    guide,
    power,
    bound,
    tuning: own.tuning,
    plan,
    points: particles.points.particles(...range),
    logLikelihoods: particles.logLikelihoods.particles(...range),
  }));
  const outcomes = await jobs.map(MIX_ON_PATH, inputs, ({ tuning, report, ...moved }, job) => {
    for (const part of ["points", "logLikelihoods", "logRatios"] as const)
      particles[part].particles(...ranges[job]).assign(moved[part]);
    return { tuning, report };
  });
  return {
    own: { ...own, tuning: mergeTunings(outcomes.map(({ tuning }) => tuning)), stage: own.stage + 1 },
    report: mergeReports(outcomes.map(({ report }) => report)),
  };
}

export async function moveShort(
  run: Run,
  { target, cloud, split, own }: Population<Adaptation>,
  { select }: Resampling,
): Promise<Moved<Adaptation>> {
  const power = target.temperature;
  const [points, tempered, slopes] = [cloud.points, cloud.tempered, cloud.slopes].map(select);
  const logLikelihoods = slopes.map(Operation.MultiplyAdd, 1 - power, tempered);
  const particles = { points, logLikelihoods, logRatios: slopes.sub(logLikelihoods) };
  const mostCost = (own.short as ShortPath).stageCost;
  const moved = await mixShort(run, particles, power, own, { moves: undefined, patience: Infinity, mostCost });
  return { ...moved, split, cloud: cloudOf(particles, power) };
}
