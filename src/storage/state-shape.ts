// What a sampler's state must look like before a kernel may touch it. These shapes are the stored format: a
// field that a later release adds must be optional here, and have a default for older checkpoints.

import type { Lineage } from "../fit/lineage.ts";
import type { MethodName } from "../fit/provenance.ts";
import type { Latent } from "../model/latent/latent.ts";
import { latentOf, type Reduction } from "../model/latent/reduction.ts";
import type { Tally } from "../model/likelihood.ts";
import type { ModelSource } from "../model/model.ts";
import { widthOf } from "../model/parameters.ts";
import type { RowRange } from "../model/recording.ts";
import { sumOf } from "../numerics.ts";
import type { ActiveKernel, Estimator } from "../paper/moves/active-move.ts";
import type { InactiveProposal } from "../paper/moves/inactive-proposal.ts";
import type { InnerStep } from "../paper/moves/inner-smc.ts";
import type { NestedParticles } from "../smc/cloud.ts";
import type { Population, State } from "../smc/method.ts";
import type { Settings } from "../smc/settings.ts";
import type { Target } from "../smc/target.ts";
import { batchTarget } from "../smc/tempering.ts";
import { activeBasis, type SubspaceRecord } from "../subspace/subspace.ts";
import { adaptationShape } from "./auto-shape.ts";
import type { StoredBatch } from "./document.ts";
import { effortShape, emulationShape } from "./effort-shape.ts";
import * as is from "./shapes.ts";
import { latentShape } from "./structure-shape.ts";

interface Context {
  readonly settings: Settings;
  readonly source: Pick<ModelSource, "dimension" | "rows" | "structure" | "quantities" | "simulator" | "connectCaller">;
}

export function targetShape({ settings: { schedule }, source }: Context): is.Shape {
  const { batchSize } = schedule;
  const isStart = (row: number): boolean => row >= 0 && row < source.rows && row % (batchSize ?? 1) === 0;
  const rows = is.record<RowRange>(
    { from: is.numberThat("a batch's first row", isStart), to: is.LATER },
    ({ from }) => ({
      to: is.oneOf(batchTarget(schedule, source.rows, from).rows?.to),
    }),
  );
  const fields = { rows: batchSize === undefined ? is.ABSENT : rows, start: is.LATER, end: is.LATER };
  return is.record<Target>({ ...fields, temperature: is.LATER }, (target) => {
    const { start, end } = batchTarget(schedule, source.rows, target.rows?.from ?? 0);
    return { start: is.oneOf(start), end: is.oneOf(end), temperature: is.between(start, end) };
  });
}

function cloudShape({ settings, source }: Context, split: SubspaceRecord, count?: number): is.Shape {
  const inner = activeBasis(split) ? settings.innerParticles : 1;
  const points = is.batch(inner * source.dimension, count, is.isModerate);
  return is.record<NestedParticles>({ points, tempered: is.LATER, slopes: is.LATER, logWeights: is.LATER }, (cloud) => {
    const each = is.batch(inner, cloud.points.count);
    return { tempered: each, slopes: each, logWeights: each };
  });
}

function proposalShape({ source: { dimension } }: Context, split: SubspaceRecord): is.Shape {
  const [active, inactive] = [split.dimension, dimension - split.dimension];
  if (!activeBasis(split)) return is.ABSENT;
  return is.maybe(
    is.record<InactiveProposal>({
      inactiveBasis: is.directions(inactive, inactive, dimension),
      centre: is.numbers(active, is.isModerate),
      intercept: is.numbers(inactive, is.isModerate),
      slope: is.matrix(inactive, active),
      factor: is.matrix(inactive, inactive),
      inverse: is.matrix(inactive, inactive),
      degrees: is.oneOf(5, Infinity),
    }),
  );
}

function chainsShape(context: Context, { split, target, cloud }: Population<unknown>): is.Shape {
  const { chains, particles, innerParticles, proposal } = context.settings;
  const [size, basis] = [split.dimension, activeBasis(split)];
  const estimator = is.record<Estimator>({
    target: targetShape(context),
    basis: basis ? is.directions(size, size, basis.columns) : is.ABSENT,
    innerParticles: is.oneOf(innerParticles),
    proposal: proposalShape(context, split),
    steps: is.ABSENT,
  });
  if (target.temperature < 1) return is.ABSENT;
  const fields = {
    kernel: is.record<ActiveKernel>({ estimator, proposal: is.oneOf(proposal), factor: is.matrix(size, size) }),
    scale: is.NUMBER,
    archive: is.maybe(is.batch(size, cloud.points.count, is.isModerate)),
    current: cloudShape(context, split, chains),
    segments: is.listOf(cloudShape(context, split), 1),
    length: is.whole(1, particles),
    accepted: is.FINITE,
  };
  return is.maybe(
    is.record<{ segments: readonly NestedParticles[]; length: number }>(fields, ({ segments }) => ({
      length: is.oneOf(segments.reduce((sum, { points }) => sum + points.count, 0) / chains),
    })),
  );
}

function ownShape(context: Context, population: Population<unknown>): is.Shape {
  const [stretch, proposal] = [is.NUMBER, proposalShape(context, population.split)];
  const step = is.record<InnerStep>({ target: targetShape(context), proposal });
  const steps = is.listOf(step, population.target.temperature > 0 ? 1 : 0);
  const { dimension, simulator } = context.source;
  const withinEffort =
    simulator && Object(population.own).calls
      ? emulationShape(dimension, simulator)
      : effortShape(dimension, population.split);
  const shapes: Record<MethodName, is.Shape> = {
    auto: context.settings.effort ? withinEffort : adaptationShape(context.source, population.cloud.points.count),
    smc: is.record({ stretch }),
    "as-mh": is.record({ stretch, proposal, chains: chainsShape(context, population) }),
    "as-smc": is.record({ stretch, proposal }),
    "adaptive-as-smc": is.record({ stretch, proposal }),
    "as-smc2": is.record({ stretch, steps }),
    hybrid: is.record({ stretch, proposal, steps, steadyStages: is.whole(), isNested: is.BOOLEAN }),
  };
  return shapes[context.settings.method];
}

/** The cloud has been checked. A particle with no weight may hold anything; one with weight has a usable estimate. */
function logWeightsShape(cloud: NestedParticles): is.Shape {
  const [inner, tempered] = [cloud.logWeights, cloud.tempered] as unknown as StoredBatch[];
  const largest = ({ values, rows }: StoredBatch, particle: number): number => {
    let most = -Infinity;
    for (let row = 0; row < rows; row++) most = Math.max(most, values[particle * rows + row]);
    return most;
  };
  const isUsable = (logWeight: number, particle: number): boolean =>
    Math.exp(logWeight) === 0 ||
    (Number.isFinite(largest(inner, particle)) && largest(tempered, particle) !== Infinity);
  const areWeights = (value: unknown): boolean => {
    const { values } = value as StoredBatch;
    // They sum to 1 but for rounding, which is coarse when log-likelihoods are huge.
    return Math.abs(Math.log(sumOf(values.map(Math.exp)))) <= 40 && values.every(isUsable);
  };
  return (value, path) => {
    is.batch(1, inner.count)(value, path);
    is.shape("a set of log weights that fits the cloud", areWeights)(value, path);
  };
}

function populationShape(context: Context): is.Shape {
  const { settings, source } = context;
  const fields = { target: targetShape(context), split: is.splitIn(source.dimension) };
  // The draws of a chain, or of a search that comes before the path, are not the particles.
  const countOf = ({ own }: Population<unknown>): number | undefined =>
    settings.method === "as-mh" || Object(own).search ? undefined : settings.particles;
  return is.record<Population<unknown>>(
    { ...fields, cloud: is.LATER, logWeights: is.LATER, own: is.LATER },
    (population) => ({
      cloud: cloudShape(context, population.split, countOf(population)),
      logWeights: (value, path) => logWeightsShape(population.cloud)(value, path),
      own: (value, path) => ownShape(context, population)(value, path),
    }),
  );
}

function lineageShape(count: number): is.Shape {
  const ancestors = is.batch(1, count, (index) => Number.isInteger(index) && index >= 0 && index < count);
  return is.record<Lineage>({
    families: ancestors,
    elders: ancestors,
    gains: is.batch(1, count),
    settledVariance: is.NUMBER,
    leastVariance: is.NUMBER,
  });
}

/** The particles of a reduced run have the active variables, and the normals of effects that are not exactly normal. */
function reducedTo({ active, sites }: Latent, { settings, source }: Context): Context {
  const dimension = sites ? source.dimension : active.length;
  const quantities = [{ name: "", size: dimension, isParameter: false }];
  return { settings, source: { ...source, dimension, quantities, structure: {} } };
}

function reductionShape({ source }: Context): is.Shape {
  const width = widthOf(source.quantities.filter(({ isParameter }) => isParameter));
  const places = is.listOf(is.whole(0, width - 1), 1);
  const callback = is.record<NonNullable<Reduction["callback"]>>(
    { places, directions: is.listOf(places, 1), diagonals: is.whole(), latent: is.LATER },
    ({ directions }) => ({ latent: latentShape(source.dimension, (directions.length + 2) * width) }),
  );
  return is.record<Reduction>(
    { callback: source.connectCaller ? callback : is.ABSENT, sites: is.LATER },
    (reduction) => {
      const count = latentOf({ source }, reduction)?.sites?.outputs;
      return { sites: count || reduction.callback ? is.numbers(count ?? -1, Number.isFinite) : is.ABSENT };
    },
  );
}

export function stateShape(context: Context): is.Shape {
  const count = is.whole();
  const fields = {
    reduction: is.maybe(reductionShape(context)),
    active: is.LATER,
    population: is.LATER,
    logEvidence: is.NUMBER,
    lineage: is.LATER,
    lastStep: is.between(0, 1),
    lagged: count,
    refinements: is.maybe(count),
    stages: is.LATER,
    warnings: is.WARNINGS,
    tally: is.record<Tally>({ likelihood: count, gradient: count, undefinedCount: count, undefinedAt: is.TEXT }),
  };
  return is.record<State>(fields, ({ active, reduction, population }) => {
    const latent: Latent | undefined = latentOf(context, reduction ?? {});
    const isModels = (): boolean =>
      active instanceof Uint32Array && String(active) === String(latent?.active) && Boolean(reduction ?? !latent.sites);
    return {
      active: is.maybe(is.shape("the model's active variables", isModels)),
      population: (value, path) => populationShape(active ? reducedTo(latent, context) : context)(value, path),
      lineage: (value, path) => lineageShape(population.logWeights.count)(value, path),
      stages: (value, path) =>
        is.listOf(is.stageIn(context.source.dimension), population.target.temperature > 0 ? 1 : 0)(value, path),
    };
  });
}
