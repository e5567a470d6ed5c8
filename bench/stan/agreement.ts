// Compares a program's density with Stan's. The two work in different coordinates, so they are compared along curves:
// straight lines in ours, which Stan maps to its own.
import { LuDecomposition } from "ml-matrix";
import { createNode } from "../../src/model/graph/node.ts";
import type { ModelSource } from "../../src/model/model.ts";
import type { Prior } from "../../src/model/recording.ts";
import { compileLikelihood } from "../../src/model/tape/compile.ts";
import { range, sumOf } from "../../src/numerics.ts";
import { prepareProgram, stanModel } from "../../src/stan/model.ts";
import { Packer } from "../../src/stan/terms/packer.ts";
import { withFreshTerms } from "../../src/stan/terms/term.ts";
import { type Traced, trace } from "../../src/stan/trace.ts";
import { listOf, nested, shaped, sizesOf } from "../../src/stan/values.ts";
import { Engine } from "../../src/wasm/engine.ts";
import { Random } from "../../src/wasm/random.ts";
import type { Tape } from "../../src/wasm/tape.ts";
import { runOnce } from "../../src/wasm/tapes.ts";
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
  /** The slope against differences of Stan's values. Its own slopes of normal and gamma tails are approximations. */
  readonly differenced: number;
  /** That constant, which is 0 for a program with no `~`. */
  readonly constant: number;
  /** The density that is sampled, in which priors have become maps. NaN if the whole Jacobian is not at hand. */
  readonly sampled: number;
}

const POINTS = 3;
const SEARCH = { rounds: 8, candidates: 16 };
/** Up to this many dimensions there is a curve along each axis, which gives the whole Jacobian. */
const MOST_AXES = 60;
const STEP = 2 ** -10;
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

/** A short random search for a plausible point. At most draws from a vague prior, one side or the other overflows. */
function plausiblePoint(source: ModelSource, tape: Tape, random: Random): { z: Vector; value: number } {
  const { engine } = random;
  const isExtreme = (entry: number): boolean => entry !== 0 && !(Math.abs(Math.log10(Math.abs(entry))) < 30);
  let best = { z: new Array<number>(source.dimension).fill(0), value: -Infinity, slopes: [0], extremes: Infinity };
  for (let round = 0; round < SEARCH.rounds; round++) {
    const steps = range(SEARCH.candidates).map(() => engine.scope(() => random.normal(source.dimension, 1).read()));
    // Half of the steps go uphill in every coordinate.
    const candidates = steps.map((step, index) =>
      best.z.map((z, at) => {
        const sign = (index % 2 === 0 && Math.sign(best.slopes[at] * step[at])) || 1;
        return z + sign * step[at] * 2 ** (1 - (index >> 1));
      }),
    );
    const elements = outputsAt(engine, source.quantityTape(), candidates);
    const found = outputsAt(engine, tape, candidates)
      .map(([value, ...slopes], at) => ({
        z: candidates[at],
        value,
        slopes,
        extremes: elements[at].filter(isExtreme).length,
      }))
      .filter(({ z, value }) => Number.isFinite(value) && z.every((entry) => Math.abs(entry) < 4));
    [best] = [...found, best].sort((a, b) => a.extremes - b.extremes || b.value - a.value);
  }
  if (best.value === -Infinity) throw new Error("No point was found that has a finite density.");
  return best;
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
  /** The target along each curve. */
  readonly targets: Vector[];
}

/** `stansText` is another way to write the program, for a function that stanli lacks. */
export async function agreementOf({ text, data }: Case, stansText = text): Promise<Agreement> {
  const start = performance.now();
  const { source } = await stanModel(text, data, { print() {} });
  const [, likelihood] = [false, true].map((withGradient) => source.likelihoodTapes?.(withGradient) as Tape);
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
  const points = range(POINTS)
    .map(() => plausiblePoint(source, likelihood, random))
    .map(({ z, value }) => ({
      sampled: value - dot(z, z) / 2,
      centre: elementsAt([z])[0],
      curves: directions.map((along) =>
        elementsAt(STENCIL.map(({ shift }) => z.map((x, at) => x + shift * along[at]))),
      ),
    }));
  const asked = points.map(({ centre, curves }) => ({
    centre: named(centre),
    curves: curves.map((c) => c.map(named)),
  }));
  const stans = askStan<StansPoint[]>("densities", { text: stansText, data, points: asked });
  if (!stans) throw new Error("Stan gave no answer in time.");

  const compared = points.map(({ sampled, centre, curves }, index) => {
    const stan = stans[index];
    const [value, ...gradient] = outputsAt(random.engine, tape, [centre])[0];
    const tangents = stan.curves.map(tangentOf);
    const slopes = tangents.map((tangent) => dot(stan.gradient, tangent));
    const ownSlopes = curves.map((curve) => dot(gradient, tangentOf(curve)));
    const gapFrom = (theirs: Vector): number =>
      Math.hypot(...ownSlopes.map((slope, at) => slope - theirs[at])) / Math.max(1, Math.hypot(...theirs));
    const isSquare = tangents.length === dimension && !text.includes("unit_vector");
    const pivots = isSquare ? new LuDecomposition(tangents).upperTriangularMatrix.diag() : [Number.NaN];
    return {
      target: [value, stan.value - stan.jacobian] as [number, number],
      gradient: gapFrom(slopes),
      differenced: gapFrom(stan.targets.map((values) => tangentOf(values.map((entry) => [entry]))[0])),
      sampled: [sampled, stan.value + sumOf(pivots.map((pivot) => Math.log(Math.abs(pivot))))] as [number, number],
    };
  });
  return {
    dimension,
    seconds,
    target: spreadOf(compared.map(({ target }) => target)),
    differenced: Math.max(...compared.map(({ differenced }) => differenced)),
    constant: spreadOf([compared[0].target, [0, 0]]),
    gradient: Math.max(...compared.map(({ gradient }) => gradient)),
    sampled: spreadOf(compared.map(({ sampled }) => sampled)),
  };
}
