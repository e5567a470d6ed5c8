// Draws a round's points by running the default sampler on an emulator. The proposal is a mixture of every density on
// that run's path, from the prior to the emulator's posterior, so that some calls go where the emulator may be wrong.

import { normal } from "../../model/distributions/real.ts";
import { peekId } from "../../model/graph/node.ts";
import { Likelihood } from "../../model/likelihood.ts";
import { type ModelSource, priorSource, type Simulator } from "../../model/model.ts";
import { record } from "../../model/recording.ts";
import { emitTape } from "../../model/tape/emit.ts";
import { sumOf } from "../../numerics.ts";
import { localJobs } from "../../smc/jobs.ts";
import type { Progress, Run } from "../../smc/method.ts";
import { subspaceOf } from "../../subspace/report.ts";
import { DEFAULT_RULE } from "../../subspace/selection.ts";
import type { SubspaceRecord } from "../../subspace/subspace.ts";
import { isAdvice, type Warning, warnInto } from "../../warnings.ts";
import { type Batch, stackRows, TILE } from "../../wasm/batch.ts";
import { joinParticles } from "../../wasm/columns.ts";
import { Engine } from "../../wasm/engine.ts";
import { Random } from "../../wasm/random.ts";
import { resample, thin } from "../../wasm/resampling.ts";
import { normalise } from "../../wasm/statistics.ts";
import { TapeRunner } from "../../wasm/tapes.ts";
import type { Adaptation } from "../adaptation.ts";
import { auto } from "../auto.ts";
import type { Round } from "./calls.ts";
import type { Emulator } from "./emulator.ts";
import { EMULATION } from "./settings.ts";

export type Proposed = Omit<Round, "outputs" | "isPending"> & { readonly split: SubspaceRecord };

/** The emulator's likelihood, in a model that reports its whitened coordinates. */
function modelOf(simulator: Simulator, { outputs, logFactor }: Emulator): ModelSource {
  const source = simulator.emulated(outputs, logFactor);
  return { ...source, ...priorSource(record(({ param }) => void param("z", normal(0, 1), source.dimension))) };
}

/** The stage before the posterior gets as many as a third of the others together. */
function countsFor(stages: number, count: number, posteriorShare: number): number[] {
  const rest = (1 - posteriorShare) * count;
  const counts = Array.from({ length: stages }, (_, stage) =>
    Math.floor(rest * (0.75 / stages + (stage === stages - 1 ? 0.25 : 0))),
  );
  return [...counts, count - sumOf(counts)];
}

export async function propose(
  outer: Run,
  emulator: Emulator,
  count: number,
  { posteriorShare, isCounted }: { posteriorShare: number; isCounted: boolean },
): Promise<Proposed> {
  const { source, host } = outer.likelihood;
  const engine = await Engine.create();
  const tapes = new TapeRunner(engine);
  tapes.scales = host.tapes.scales;
  const model = modelOf(source.simulator as Simulator, emulator);
  const likelihood = new Likelihood(model, engine, { tapes, signal: host.signal, pause: host.pause });
  const random = new Random(engine, outer.random.nextKey());
  const particles = Math.max(EMULATION.particles, TILE * Math.ceil(count / (2 * TILE)));
  // A rule for the subspace keeps the path to the one from the prior.
  const settings = { ...outer.settings, effort: undefined, particles, subspace: DEFAULT_RULE };
  const warnings: Warning[] = [];
  const run = { ...outer, settings, likelihood, random, jobs: localJobs(likelihood), warn: warnInto(warnings) };

  const path: Progress<Adaptation>[] = [];
  let state = await auto.begin(run);
  while (!auto.isDone(settings, state)) {
    path.push(state);
    state = await engine.asyncScope(() => auto.advance(run, state));
  }
  const end = isCounted ? await auto.conclude(run, { ...state, warnings, tally: likelihood.tally }) : undefined;
  const { logEvidence } = end ?? state;

  const counts = countsFor(path.length, count, posteriorShare);
  const posterior = joinParticles(end?.blocks ?? [state.population.cloud.points]);
  const drawn = path.flatMap(({ population: { cloud, logWeights } }, stage): Batch[] =>
    counts[stage] > 0 ? [resample(random, normalise(logWeights).weights, counts[stage])(cloud.points)] : [],
  );
  const points = joinParticles([...drawn, thin(random, posterior, counts[path.length])]);
  const values = await likelihood.values(points);
  const logTerms = [...path, { ...state, logEvidence }].map(({ population, logEvidence }, stage) => {
    const { temperature } = population.target;
    const tempered = temperature > 0 ? values.mul(temperature) : values.copy().assign(0);
    return tempered.add(Math.log((counts.length * counts[stage]) / count) - logEvidence);
  });
  const proposed = {
    points: points.read(),
    logProposals: stackRows(logTerms).logMeanExp().read(),
    predicted: values.read(),
    level: logEvidence - Math.log(counts[path.length] / count),
    fromPosterior: counts[path.length],
    isCounted,
    emulated: tapes.run(emitTape(source.dimension, [emulator.outputs.node], peekId()), points).read(),
    split: subspaceOf(await likelihood.gradients(thin(random, posterior, 4 * Math.max(TILE, source.dimension)))),
    doubt: {
      error: end?.logEvidenceError ?? 0,
      ess: Math.min(...(end?.estimates.ess ?? [])),
      warnings: warnings.filter((warning) => !isAdvice(warning)),
    },
  };
  engine.recycle();
  return proposed;
}
