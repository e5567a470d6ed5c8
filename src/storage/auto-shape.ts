// What the default sampler's own part of a checkpoint must look like.

import type { Adaptation, Origin } from "../auto/adaptation.ts";
import type { RoundsSoFar } from "../auto/finish/rounds-so-far.ts";
import type { ChainState } from "../auto/locate/chains.ts";
import type { Mode } from "../auto/locate/mode.ts";
import type { Exploration, Search } from "../auto/locate/search.ts";
import type { Layout } from "../auto/transforms/approximation.ts";
import type { Sites } from "../auto/transforms/centring.ts";
import type { Standard } from "../auto/transforms/diagonal.ts";
import { ORDERINGS } from "../auto/transforms/fit-map.ts";
import type { Guide } from "../auto/transforms/guide.ts";
import type { DenseMetric, Metric } from "../auto/transforms/metric.ts";
import type { Peaks } from "../auto/transforms/peaks.ts";
import type { Exchangeable } from "../auto/transforms/symmetry.ts";
import type { ModelSource } from "../model/model.ts";
import { widthOf } from "../model/parameters.ts";
import { isRecord } from "../realms.ts";
import type { MoveReport } from "../smc/mixing.ts";
import * as is from "./shapes.ts";

type Source = Pick<ModelSource, "dimension" | "structure" | "quantities">;

/** These belong to the format. Tuning the sampler must not turn a stored run into a damaged one. */
const [MOST_COMPONENTS, MOST_WINDOWS, MOST_ROUNDS] = [32, 1000, 2 ** 15];

/** Each move picks out the numbers that it knows, so a new move changes nothing here. */
const HINTS = is.shape(
  "a record of numbers",
  (value) =>
    isRecord(value) &&
    Object.entries(value).every(
      ([name, hint]) => typeof hint === "number" && (Number.isFinite(hint) || !name.endsWith("Size")),
    ),
);

function sitesShape(source: Source): is.Shape {
  const each = (test?: (value: number) => boolean): is.Shape =>
    is.numbers(source.structure.hierarchy?.coordinates.length, test);
  const [slope, precision] = [each(Number.isFinite), each((value) => value >= 0)];
  return is.record<Sites>({ temperature: is.POSITIVE, low: each(), high: each(), slope, precision });
}

function guideShape(source: Source): is.Shape {
  const { dimension } = source;
  const standard = is.record<Standard>({
    mean: is.numbers(dimension, is.isModerate),
    sd: is.numbers(dimension, (sd) => sd > 0),
  });
  const lowRank = is.record<Metric>(
    { basis: is.directions(1, dimension, dimension), factor: is.LATER },
    ({ basis }) => ({
      factor: is.matrix(basis.rows, basis.rows),
    }),
  );
  const dense = is.record<DenseMetric>({
    factor: is.matrix(dimension, dimension),
    inverse: is.matrix(dimension, dimension),
  });
  const metric: is.Shape = (value, path) => ("inverse" in Object(value) ? dense : lowRank)(value, path);
  const peaks = is.record<Peaks>({
    centre: is.numbers(dimension, is.isModerate),
    width: is.numbers(dimension, (width) => width > 0),
  });
  const sites: is.Shape = (value, path) => sitesShape(source)(value, path);
  return is.record<Guide>({ sites: is.maybe(sites), peaks: is.maybe(peaks), standard, metric: is.maybe(metric) });
}

function exchangeableShape({ dimension, structure }: Source): is.Shape {
  return is.maybe((value, path) => {
    const size = (value as Exchangeable | null)?.[0]?.length ?? 2;
    const rows = dimension + (structure.simplices?.toShares.outputs ?? 0);
    is.listOf(is.listOf(is.whole(0, rows - 1), Math.max(2, size), Math.min(size, MOST_COMPONENTS)))(value, path);
  });
}

/** A key is as long as the blocks that it sorts. */
function keyShape({ dimension }: Source, exchangeable: Exchangeable | undefined): is.Shape {
  const size = exchangeable?.[0]?.length;
  return size ? is.maybe(is.listOf(is.whole(0, dimension - 1), size, size)) : is.ABSENT;
}

function searchShape(source: Source): is.Shape {
  const [point, guide] = [is.numbers(source.dimension, is.isModerate), guideShape(source)];
  const [length, windows] = [is.between(1, 100), is.whole(0, MOST_WINDOWS)];
  const mode = is.record<Mode>({
    guide,
    point,
    bound: is.POSITIVE,
    logMass: is.NUMBER,
    roughMass: is.NUMBER,
    ceiling: is.NUMBER,
    divergence: is.NUMBER,
    hasAgreed: is.BOOLEAN,
    size: is.between(0, 1),
    length,
  });
  const points = is.batch(source.dimension, undefined, is.isModerate);
  const chains = is.record<ChainState>(
    { points, logLikelihoods: is.LATER, sizes: is.LATER, guide, length, cost: is.whole() },
    ({ points: { count } }) => ({
      logLikelihoods: is.batch(1, count),
      sizes: is.batch(1, count, (size) => size >= 0 && size <= 1),
    }),
  );
  const fields = {
    modes: is.listOf(mode),
    exploration: is.LATER,
    starts: is.listOf(point),
    candidates: is.listOf(point),
    isFinding: is.BOOLEAN,
    failures: is.whole(),
    firstCost: is.FINITE,
    exchangeable: exchangeableShape(source),
    key: is.LATER,
  };
  return is.record<Search>(fields, ({ modes, exploration, exchangeable }) => ({
    key: keyShape(source, exchangeable),
    starts: modes.length > 0 || exploration ? is.LATER : is.listOf(point, 0, 0),
    exploration: is.maybe(
      is.record<Exploration>({
        chains,
        isScattered: modes.length > 0 ? is.BOOLEAN : is.oneOf(false),
        warmUps: windows,
        isWarm: is.BOOLEAN,
        windows,
        misfit: is.NUMBER,
      }),
    ),
  }));
}

function originShape(source: Source, exchangeable: Exchangeable | undefined): is.Shape {
  const fields = {
    guides: is.listOf(guideShape(source), 1),
    shares: is.LATER,
    key: keyShape(source, exchangeable),
    bound: is.POSITIVE,
    stageCost: is.between(1, 1e4),
    isThorough: is.BOOLEAN,
    isUnfinished: is.BOOLEAN,
  };
  return is.record<Origin>(fields, ({ guides }) => ({
    shares: is.numbers(guides.length, (share) => share > 0 && share <= 1),
  }));
}

function roundsShape({ quantities }: Source, count: number): is.Shape {
  const fields = {
    blocks: is.listOf(is.batch(widthOf(quantities), count), 1),
    tempered: is.LATER,
    logWeights: is.LATER,
    drawnLogWeights: is.LATER,
    first: is.batch(1, count),
    report: is.record<MoveReport>({ moves: is.FINITE, acceptance: is.NUMBER, correlation: is.NUMBER }),
    wanted: is.whole(1, MOST_ROUNDS),
    evaluations: is.whole(),
    undefinedCount: is.whole(),
  };
  return is.record<RoundsSoFar>(fields, ({ blocks }) => {
    const each = is.batch(blocks.length, count);
    return { tempered: each, logWeights: each, drawnLogWeights: each };
  });
}

/** `count` is the number of particles. */
export function adaptationShape(source: Source, count: number): is.Shape {
  const fields = {
    // Between stages the components are in any order, and the anchors come only after the last.
    frame: is.record<Layout>({
      basis: is.maybe(is.directions(1, source.dimension, source.dimension)),
      isStandardised: is.BOOLEAN,
      sites: is.maybe((value, path) => sitesShape(source)(value, path)),
      key: is.ABSENT,
    }),
    anchors: is.ABSENT,
    exchangeable: exchangeableShape(source),
    isBlind: is.maybe(is.BOOLEAN),
    mayIgnoreUndefined: is.maybe(is.BOOLEAN),
    search: is.maybe(searchShape(source)),
    origin: is.LATER,
    freshCost: is.maybe(is.FINITE),
    pathCost: is.maybe(is.FINITE),
    rounds: is.maybe(roundsShape(source, count)),
    tuning: HINTS,
    orderings: is.listOf(is.oneOf(...ORDERINGS), 0, ORDERINGS.length),
    cost: is.FINITE,
    credit: is.FINITE,
    stage: is.whole(),
  };
  return is.record<Adaptation>(fields, ({ exchangeable }) => ({ origin: is.maybe(originShape(source, exchangeable)) }));
}
