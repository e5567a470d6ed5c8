// AS-MH, the paper's algorithm 1, as several chains side by side. Its warm-up is a small run of AS-SMC,
// which gives the chains their starts, both proposals and the evidence, and then a stretch of steering.

import { chainDiagnostics } from "../fit/chains.ts";
import { logEvidenceError } from "../fit/lineage.ts";
import { labelsOf } from "../model/parameters.ts";
import { drawInner, mapCloud, type NestedParticles } from "../smc/cloud.ts";
import { warnOfPath } from "../smc/diagnosis.ts";
import { overLoop } from "../smc/loop.ts";
import { checkMemory } from "../smc/memory.ts";
import type { Algorithm, Conclusion, Population, Progress, Run, State } from "../smc/method.ts";
import type { Settings } from "../smc/settings.ts";
import { priorSplit } from "../subspace/estimate.ts";
import { type Batch, stackRows } from "../wasm/batch.ts";
import { joinParticles } from "../wasm/columns.ts";
import { resample } from "../wasm/resampling.ts";
import { normalise } from "../wasm/statistics.ts";
import { type AsSmcState, asSmc } from "./as-smc.ts";
import { warnOfUnvisited } from "./diagnosis.ts";
import {
  type ActiveKernel,
  acceptanceCeiling,
  isCramped,
  jumpChains,
  standardScale,
  startChains,
  steerScale,
  stepChains,
} from "./moves/active-move.ts";
import { USEFUL_JUMPS } from "./moves/jump.ts";
import { activeKernel, drawFromPrior, drawsOf, innerSampler, innerVariance, UNSTEERED } from "./pseudo-marginal.ts";

interface ChainState {
  readonly kernel: ActiveKernel;
  readonly scale: number;
  /** The pilot's active parts, if every other step is to be a jump between them. */
  readonly archive?: Batch;
  /** One particle for each chain. */
  readonly current: NestedParticles;
  /** The draws, a stage's at a time: one particle for each iteration and chain, the chain fastest. */
  readonly segments: readonly NestedParticles[];
  readonly length: number;
  /** The proposals that a chain has accepted, on average. */
  readonly accepted: number;
}

interface AsMhState extends AsSmcState {
  readonly chains?: ChainState;
}

const PILOT_PARTICLES = 512;
const DEFAULT_LENGTH = 4000;
const MOST_SEGMENTS = 10;
const STEERING_STEPS = 12;
const MOST_R_HAT = 1.05;
/** A chain that has moved fewer times than this says nothing of its own error, whatever its R-hat. */
const LEAST_ACCEPTED = 10;

const lengthOf = (settings: Settings): number => settings.particles ?? DEFAULT_LENGTH;

/** Steers the scale on the pilot's whole population, which measures an acceptance rate far better than a few chains. */
async function warmUp(run: Run, { target, split, cloud: pilot, own }: Population<AsMhState>): Promise<ChainState> {
  const { likelihood, random, settings } = run;
  const kernel = await activeKernel(
    run,
    innerSampler(run, target, split, own.proposal),
    pilot,
    undefined,
    PILOT_PARTICLES / 2,
  );
  const chains = await startChains(
    likelihood,
    kernel,
    mapCloud(pilot, (part) => part.copy()),
  );
  let scale = settings.stepSize ?? own.stretch * standardScale(kernel.proposal, kernel.factor.rows);
  const ceiling = await acceptanceCeiling(likelihood, random, kernel, chains);
  for (let step = 0; settings.stepSize === undefined && step < STEERING_STEPS; step++) {
    const acceptance = await likelihood.engine.asyncScope(() => stepChains(likelihood, random, kernel, scale, chains));
    scale = steerScale(kernel, scale, acceptance, ceiling);
  }
  const archive = chains.active.copy();
  const isJumping =
    settings.stepSize === undefined &&
    isCramped(kernel, scale) &&
    (await jumpChains(likelihood, random, kernel, archive, chains)) > USEFUL_JUMPS * ceiling;
  const equal = normalise(chains.logFactors.row(0).copy().assign(0)).weights;
  return {
    kernel,
    scale,
    ...(isJumping && { archive }),
    current: mapCloud(chains.cloud, resample(random, equal, settings.chains)),
    segments: [],
    length: 0,
    accepted: 0,
  };
}

const packed = ({ points, tempered, slopes, logWeights }: NestedParticles): Batch =>
  stackRows([tempered, slopes, logWeights, points]);

function unpacked(rows: Batch, inner: number): NestedParticles {
  const [tempered, slopes, logWeights] = rows.slice(0, 3 * inner).split(inner);
  return { tempered, slopes, logWeights, points: rows.slice(3 * inner, rows.rows) };
}

function warnOfChains({ warn, likelihood }: Run, { accepted, length }: ChainState, rHat: Float64Array): void {
  const cure = "Lengthen the chains with particles, or use an SMC method.";
  const worst = rHat.reduce((high, value, index) => (value > rHat[high] || Number.isNaN(rHat[high]) ? index : high), 0);
  if (accepted < LEAST_ACCEPTED) {
    warn("not-converged", `A chain accepted only about ${Math.round(accepted)} of its ${length} proposals. ${cure}`);
  } else if (rHat[worst] > MOST_R_HAT) {
    const label = labelsOf(likelihood.source.quantities)[worst];
    warn("not-converged", `The split R-hat of ${label} is ${rHat[worst].toFixed(2)}. ${cure}`);
  }
}

/** One stage: a stretch of every chain. */
async function extendChains(run: Run, progress: Progress<AsMhState>): Promise<Progress<AsMhState>> {
  const { population, logEvidence, stages } = progress;
  const { likelihood, random, settings } = run;
  const state = population.own.chains ?? (await warmUp(run, population));
  const { kernel, scale, archive } = state;
  const total = lengthOf(settings);
  const moves = Math.min(total - state.length, Math.max(100, Math.ceil(total / MOST_SEGMENTS)));
  const chains = await startChains(
    likelihood,
    kernel,
    mapCloud(state.current, (part) => part.copy()),
  );
  const { rows } = packed(chains.cloud);
  const draws = new Float64Array(moves * settings.chains * rows);
  let accepted = 0;
  for (let move = 0; move < moves; move++) {
    await likelihood.engine.asyncScope(async () => {
      accepted += await (archive && move % 2 === 1
        ? jumpChains(likelihood, random, kernel, archive, chains)
        : stepChains(likelihood, random, kernel, scale, chains));
      draws.set(packed(chains.cloud).read(), move * settings.chains * rows);
    });
  }
  const segments = [
    ...state.segments,
    unpacked(likelihood.engine.batchFrom(draws, rows), chains.cloud.logWeights.rows),
  ];
  const extended = {
    ...state,
    current: chains.cloud,
    segments,
    length: state.length + moves,
    accepted: state.accepted + accepted,
  };
  const stage = {
    temperature: 1,
    moves,
    acceptance: accepted / moves,
    correlation: 0,
    ess: population.cloud.points.count,
    resampled: false,
    logEvidence,
    activeDimension: population.split.dimension,
  };
  return {
    ...progress,
    population: { ...population, own: { ...population.own, chains: extended } },
    stages: [...stages, stage],
  };
}

async function conclude(run: Run, state: State<AsMhState>): Promise<Conclusion> {
  const { likelihood, settings } = run;
  const { population, lineage, logEvidence } = state;
  const chains = population.own.chains as ChainState;
  const { kernel, segments, current } = chains;
  const all = unpacked(joinParticles(segments.map(packed)), current.logWeights.rows);
  const cloud = settings.estimator === "one" ? drawInner(run.random, all, 1) : all;
  const { weights } = normalise(cloud.tempered.row(0).copy().assign(0));
  const { blocks, summarise: asIndependent } = drawsOf(likelihood, cloud, weights, {
    families: likelihood.engine.indices(weights.count),
  });
  const summarise = (some: typeof blocks): ReturnType<typeof chainDiagnostics> =>
    chainDiagnostics(weights.engine, asIndependent(some), weights.count, settings.chains);
  const estimates = summarise(blocks);
  warnOfChains(run, chains, estimates.rHat);
  warnOfUnvisited(run, kernel.estimator.basis, all, population.cloud);
  warnOfPath(run, state);
  return {
    estimates,
    blocks,
    summarise,
    logEvidence,
    logEvidenceError: logEvidenceError(lineage, normalise(population.logWeights).weights),
    innerVariance: await innerVariance(run, kernel.estimator, population),
  };
}

const PILOT = overLoop<AsMhState>({
  async start(run, target) {
    const { likelihood, settings } = run;
    checkMemory(likelihood.source, settings, lengthOf(settings) * settings.chains, settings.innerParticles);
    const split = await priorSplit(likelihood, run.random, run.warn, settings.subspace);
    return { split, cloud: await drawFromPrior(run, target, split, PILOT_PARTICLES), own: UNSTEERED };
  },

  move: asSmc.move,
  movesAtEnd: true,

  conclude,
});

export const asMh: Algorithm<AsMhState> = {
  ...PILOT,
  isDone: (settings, { population }) => population.own.chains?.length === lengthOf(settings),
  advance: (run, state) => (PILOT.isDone(run.settings, state) ? extendChains(run, state) : PILOT.advance(run, state)),
};
