import type { Dense } from "../../../src/linear-algebra.ts";
import { Engine } from "../../../src/wasm/engine.ts";
import { Random } from "../../../src/wasm/random.ts";
import { resample, stratify } from "../../../src/wasm/resampling.ts";
import { normalise } from "../../../src/wasm/statistics.ts";
import { normals } from "../../problems/timed.ts";
import { type Loops, plainLoops } from "../baseline/loops.ts";
import { ScalarRandom } from "../baseline/random.ts";
import { tunedLoops } from "../baseline/tuned/loops.ts";
import { type Contest, checkEqual, type Row } from "../row.ts";

const PARTICLES = 10_000;
const DIMENSION = 25;
/** Log weights of this spread leave an ESS of half the particles, as a stage of tempering does. */
const logWeights = normals(8, PARTICLES, Math.sqrt(Math.LN2));

async function prepareNormalisation(): Promise<Contest> {
  const engine = await Engine.create();
  const batch = engine.batchFrom(logWeights, 1);
  const weights = new Float64Array(PARTICLES);
  return {
    library: () => engine.scope(() => normalise(batch).logSum),
    baseline: () => tunedLoops.normalise(logWeights, weights),
    plain: () => plainLoops.normalise(logWeights, weights),
    check() {
      const result = normalise(batch);
      const [tuned, plain] = [tunedLoops, plainLoops].map((loops) => [
        loops.normalise(logWeights, weights),
        ...weights,
      ]);
      checkEqual(tuned, plain, 0);
      return checkEqual([result.logSum, ...result.weights.read()], tuned, 0);
    },
  };
}

/** Each side draws the uniforms and finds the ancestors. */
async function prepareResampling(): Promise<Contest> {
  const engine = await Engine.create();
  const { weights: batch } = normalise(engine.batchFrom(logWeights, 1));
  const weights = batch.read();
  const ancestors = new Int32Array(PARTICLES);
  const random = new Random(engine, 1);
  const scalarRandom = new ScalarRandom(1);
  return {
    library: () => engine.scope(() => resample(random, batch)),
    baseline: () => tunedLoops.resample(scalarRandom, weights, ancestors),
    plain: () => plainLoops.resample(scalarRandom, weights, ancestors),
    check() {
      const replay = new ScalarRandom(2);
      const uniforms = weights.map(() => replay.uniform());
      plainLoops.resample(new ScalarRandom(2), weights, ancestors);
      const expected = ancestors.slice();
      tunedLoops.resample(new ScalarRandom(2), weights, ancestors);
      checkEqual(ancestors, expected);
      return checkEqual(stratify(batch, engine.batchFrom(uniforms, 1))(engine.indices(PARTICLES)).read(), ancestors);
    },
  };
}

/** The largest error, in standard errors, among the second moments of the steps once the factor is divided out. */
function largestScore(points: Float64Array, proposals: Float64Array, factor: Float64Array): number {
  const products = new Float64Array(DIMENSION * DIMENSION);
  const noise = new Float64Array(DIMENSION);
  for (let at = 0; at < points.length; at += DIMENSION) {
    for (let row = 0; row < DIMENSION; row++) {
      let rest = proposals[at + row] - points[at + row];
      for (let column = 0; column < row; column++) rest -= factor[row * DIMENSION + column] * noise[column];
      noise[row] = rest / factor[row * DIMENSION + row];
      for (let column = 0; column < row; column++) products[row * DIMENSION + column] += noise[row] * noise[column];
      products[row * DIMENSION + row] += (noise[row] ** 2 - 1) / Math.SQRT2;
    }
  }
  return Math.max(...products.map(Math.abs)) / Math.sqrt(PARTICLES);
}

/** A baseline's factor, and a call that proposes a step from each of the points. */
function walkOf({ Walk, Random: Stream }: Loops, points: Float64Array) {
  const [walk, random] = [new Walk(DIMENSION), new Stream(1)];
  // A fit to few points leaves large entries off the diagonal.
  walk.fit(points, 0, DIMENSION, new Float64Array(40).fill(1 / 40));
  const state = new Float64Array(2 * points.length);
  state.set(points);
  const proposals = state.subarray(points.length);
  const propose = (): Float64Array => {
    walk.propose(random, PARTICLES, state, 0, points.length, DIMENSION);
    return proposals;
  };
  return { factor: walk.factor, propose };
}

async function prepareProposals(): Promise<Contest> {
  const engine = await Engine.create();
  const points = normals(9, DIMENSION * PARTICLES);
  const batch = engine.batchFrom(points, DIMENSION);
  const [tuned, plain] = [tunedLoops, plainLoops].map((loops) => walkOf(loops, points));
  const factor: Dense = { rows: DIMENSION, columns: DIMENSION, values: plain.factor };
  const random = new Random(engine, 1);
  return {
    library: () => engine.scope(() => void random.randomWalk(batch, factor)),
    baseline: tuned.propose,
    plain: plain.propose,
    check() {
      const sides = [random.randomWalk(batch, factor).read(), tuned.propose(), plain.propose()];
      const score = Math.max(...sides.map((side) => largestScore(points, side, plain.factor)));
      if (!(score < 5)) throw new Error(`a covariance of the steps is ${score} standard errors off`);
      return `covariances within ${score.toFixed(1)} standard errors`;
    },
  };
}

export const particleRows: Row[] = [
  { name: "weight normalisation", prepare: prepareNormalisation },
  { name: "stratified resampling", prepare: prepareResampling },
  { name: `random-walk proposals, d = ${DIMENSION}`, prepare: prepareProposals },
];
