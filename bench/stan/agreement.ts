// Compares a program's density with Stan's. The two work in different coordinates, so they are compared along curves:
// straight lines in ours, which Stan maps to its own.
import { LuDecomposition } from "ml-matrix";
import { createNode } from "../../src/model/graph/node.ts";
import type { ModelSource } from "../../src/model/model.ts";
import type { Prior } from "../../src/model/recording.ts";
import { compileLikelihood } from "../../src/model/tape/compile.ts";
import { range, sumOf } from "../../src/numerics.ts";
import { prepareProgram, stanModel } from "../../src/stan/model.ts";
import { type Traced, trace } from "../../src/stan/record.ts";
import { Packer } from "../../src/stan/terms/packer.ts";
import { withFreshTerms } from "../../src/stan/terms/term.ts";
import { listOf, nested, shaped, sizesOf } from "../../src/stan/values.ts";
import { Engine } from "../../src/wasm/engine.ts";
import { Random } from "../../src/wasm/random.ts";
import { runOnce, type Tape } from "../../src/wasm/tapes.ts";
import type { Case } from "./posteriordb.ts";
import { askStan } from "./stanli.ts";

/** The largest differences, relative to the sizes of what is compared if those are above 1. */
export interface Agreement {
  readonly dimension: number;
  /** How long the model took to be ready to sample. */
  readonly seconds: number;
  /** The target, up to its constant, and its slope. */
  readonly target: number;
  readonly gradient: number;
  /** The density that is sampled, in which priors have become maps. NaN if the whole Jacobian is not at hand. */
  readonly sampled: number;
}

const POINTS = 3;
const CANDIDATES = 256;
/** Up to this many dimensions there is a curve along each axis, which gives the whole Jacobian. */
const MOST_AXES = 60;
const STEP = 2 ** -14;
/** Central differences of the sixth order. */
const STENCIL = [-3, -2, -1, 1, 2, 3].map((steps, at) => ({
  shift: steps * STEP,
  weight: [-1, 9, -45, 45, -9, 1][at] / (60 * STEP),
}));

type Vector = number[];

const dot = (a: Vector, b: Vector): number => sumOf(a.map((entry, at) => entry * b[at]));
const tangentOf = (curve: Vector[]): Vector =>
  curve[0].map((first, at) => sumOf(STENCIL.map(({ weight }, step) => weight * (curve[step][at] - first))));

function outputsAt(engine: Engine, tape: Tape, points: Vector[]): Vector[] {
  const flat = engine.scope(() => runOnce(tape, engine.batchFrom(points.flat(), tape.inputs)).read());
  return points.map((_, at) => Array.from(flat.subarray(at * tape.outputs, (at + 1) * tape.outputs)));
}

/** The elements of the parameters → the target as it is written, and its gradient. */
function targetTape({ parameters, target }: Traced): Tape {
  const elements = parameters.flatMap(({ value }) => listOf(value));
  const [input, packer] = [createNode("input", elements.length, [], { owner: {} }), new Packer()];
  packer.settle(elements, input);
  const { parts: terms, rows } = target.packed(packer);
  const priors = [{ input } as Prior];
  const recording = { observations: [], priors, solves: [], quantities: [], terms, dimension: elements.length, rows };
  return compileLikelihood(recording, true);
}

/** The likeliest of some whitened points of various sizes. Most draws from a vague prior overflow. */
function pointsFor(source: ModelSource, tape: Tape, random: Random): { z: Vector; value: number }[] {
  const { engine } = random;
  const candidates = range(CANDIDATES).map((index) =>
    Array.from(random.normal(source.dimension, 1).read(), (entry) => entry * 2 ** (1 - (index % 4))),
  );
  const elements = outputsAt(engine, source.quantityTape(), candidates);
  const isModerate = (entry: number): boolean => entry === 0 || Math.abs(Math.log10(Math.abs(entry))) < 30;
  return outputsAt(engine, tape, candidates)
    .map(([value], at) => ({ z: candidates[at], value, extremes: elements[at].filter((x) => !isModerate(x)).length }))
    .filter(({ value }) => Number.isFinite(value))
    .sort((a, b) => a.extremes - b.extremes || b.value - a.value)
    .slice(0, POINTS);
}

/** How far the differences of some pairs are from being one constant. */
function spreadOf(pairs: [number, number][]): number {
  const gaps = pairs.map(([ours, theirs]) => ours - theirs);
  return (Math.max(...gaps) - Math.min(...gaps)) / Math.max(1, ...pairs.map(([, theirs]) => Math.abs(theirs)));
}

interface StansPoint {
  readonly value: number;
  readonly jacobian: number;
  readonly gradient: Vector;
  readonly curves: Vector[][];
}

export async function agreementOf({ text, data }: Case): Promise<Agreement> {
  const start = performance.now();
  const { source } = await stanModel(text, data, { print() {} });
  const [likelihood] = [false, true].map((withGradient) => source.likelihoodTapes?.(withGradient) as Tape);
  const seconds = (performance.now() - start) / 1000;
  const prepared = await prepareProgram({ text }, data, 1);
  const [parameters, tape] = withFreshTerms(() => {
    const traced = trace(prepared);
    return [traced.parameters, targetTape(traced)] as const;
  });

  const { dimension } = source;
  const random = new Random(await Engine.create(), 1);
  const elementsAt = (points: Vector[]): Vector[] =>
    outputsAt(random.engine, source.quantityTape(), points).map((values) => values.slice(0, tape.inputs));
  const named = (elements: Vector): object => {
    const rest = elements.slice();
    return Object.fromEntries(
      parameters.map(({ name, value }) => [name, nested(shaped(sizesOf(value), rest.splice(0, listOf(value).length)))]),
    );
  };
  const directions =
    dimension <= MOST_AXES
      ? range(dimension).map((axis) => range(dimension).map((at) => Number(at === axis)))
      : range(3).map(() => Array.from(random.normal(dimension, 1).read()));
  const points = pointsFor(source, likelihood, random).map(({ z, value }) => ({
    sampled: value - dot(z, z) / 2,
    centre: elementsAt([z])[0],
    curves: directions.map((along) => elementsAt(STENCIL.map(({ shift }) => z.map((x, at) => x + shift * along[at])))),
  }));
  if (points.length < POINTS) throw new Error("Too few points have a finite density.");
  const asked = points.map(({ centre, curves }) => ({
    centre: named(centre),
    curves: curves.map((c) => c.map(named)),
  }));
  const stans = askStan<StansPoint[]>("densities", { text, data, points: asked });
  if (!stans) throw new Error("Stan gave no answer in time.");

  const compared = points.map(({ sampled, centre, curves }, index) => {
    const stan = stans[index];
    const [value, ...gradient] = outputsAt(random.engine, tape, [centre])[0];
    const tangents = stan.curves.map(tangentOf);
    const slopes = tangents.map((tangent) => dot(stan.gradient, tangent));
    const gaps = curves.map((curve, at) => dot(gradient, tangentOf(curve)) - slopes[at]);
    const isSquare = tangents.length === dimension && !text.includes("unit_vector");
    const pivots = isSquare ? new LuDecomposition(tangents).upperTriangularMatrix.diag() : [Number.NaN];
    return {
      target: [value, stan.value - stan.jacobian] as [number, number],
      gradient: Math.hypot(...gaps) / Math.max(1, Math.hypot(...slopes)),
      sampled: [sampled, stan.value + sumOf(pivots.map((pivot) => Math.log(Math.abs(pivot))))] as [number, number],
    };
  });
  return {
    dimension,
    seconds,
    target: spreadOf(compared.map(({ target }) => target)),
    gradient: Math.max(...compared.map(({ gradient }) => gradient)),
    sampled: spreadOf(compared.map(({ sampled }) => sampled)),
  };
}
