// Compiles the normal distribution that a model's latent effects have once its active variables are given.

import { range, sumOf } from "../../numerics.ts";
import { orderOf, type Pattern, patternOf, placeOf } from "../../sparsity.ts";
import { Operation } from "../../wasm/operations.ts";
import type { Tape } from "../../wasm/tape.ts";
import { add, apply, divide, multiply, negate, subtract } from "../graph/elementwise.ts";
import { constant, createNode, type Node, peekId, valuesOf } from "../graph/node.ts";
import { concatenate, gather, slice, sum } from "../graph/rows.ts";
import { substitute } from "../graph/substitute.ts";
import type { Prior, Recording } from "../recording.ts";
import { emitTape } from "../tape/emit.ts";
import { expand } from "./expand.ts";
import { type Form, Forms, formOf, NONE, TooLarge } from "./forms.ts";
import { UNIT } from "./monomials.ts";
import { type Addend, addendsOf } from "./quadratic.ts";
import { type Split, splitOf } from "./split.ts";

/** The effects are in coordinates x of their own, in which their log posterior is b·x − x·Hx / 2 with a sparse H. */
export interface Latent {
  /** The whitened coordinates that are active. */
  readonly active: Uint32Array;
  /** Of H's Cholesky factor. */
  readonly pattern: Pattern;
  /** The active variables → H in that pattern, then b. */
  readonly system: Tape;
  /** The active variables and x → all the whitened coordinates, then the log of the effects' prior density in x. */
  readonly whiten: Tape;
}

/** The active variables have no gradient, so they must be few enough to map. */
const MOST_ACTIVE = 16;
/** The terms that an expansion may handle, and the products in a factorisation, beyond so many for each effect. */
const MOST = { terms: 4e6, products: 2e6, perEffect: 200 };
/** With this many rows of data for each coefficient, a regression's noise hardly depends on them. */
const WELL_MEASURED = 10;

/** A regression whose one scale is that of its residuals, and whose coefficients are few, has no funnel to remove. */
function isPlainRegression({ nodes }: Split, effects: number): boolean {
  const latent = new Set(nodes);
  const isScale = (input: Node): boolean => !latent.has(input) && input.owner !== undefined;
  const scaled = nodes.filter(
    ({ kind, inputs }) =>
      kind !== Operation.Add && kind !== Operation.Subtract && kind !== "concatenate" && inputs.some(isScale),
  );
  const rows = sumOf(scaled.map(({ length }) => length));
  return new Set(scaled.flatMap(({ inputs }) => inputs.filter(isScale))).size <= 1 && rows >= WELL_MEASURED * effects;
}

function scatter(values: Node, places: readonly number[], length: number): Node {
  const indices = Float64Array.from(places);
  const known = valuesOf(values);
  if (!known) return createNode(Operation.ScatterAdd, length, [values, constant(0)], { values: indices });
  const sums = new Float64Array(length);
  for (const [at, place] of indices.entries()) sums[place] += known[at];
  return constant(sums);
}

const log = (x: Node): Node => apply(Operation.Log, x);

/** A flat prior's whitened coordinates z from sinh(z / 2), and the log of their slope. */
function unbent(sinh: Node): [Node, Node] {
  const [size, square] = [apply(Operation.Abs, sinh), multiply(sinh, sinh)];
  const cosh = apply(Operation.Sqrt, add(square, 1));
  const z = multiply(apply(Operation.Log1p, add(size, divide(square, add(cosh, 1)))), 2);
  return [apply(Operation.Select, apply(Operation.Less, sinh, 0), negate(z), z), log(divide(2, cosh))];
}

/** The variables that are left, in an order that keeps the factor sparse. */
function layOut(
  forms: Forms,
  addends: readonly Addend[],
  mostProducts: number,
): { places: Map<number, number>; pattern: Pattern } {
  const kept = range(forms.variables).filter((variable) => !forms.replaced.has(variable));
  const indices = new Map(kept.map((variable, index) => [variable, index]));
  const sets = kept.map(() => new Set<number>());
  for (const { row, column } of addends) {
    if (column === NONE || column === row) continue;
    const [first, second] = [indices.get(row), indices.get(column)] as number[];
    sets[first].add(second);
    sets[second].add(first);
  }
  const neighbours = sets.map((set) => [...set]);
  const order = orderOf(neighbours, mostProducts);
  const pattern = order && patternOf(neighbours, order, mostProducts);
  if (!order || !pattern) throw new TooLarge();
  return { places: new Map(order.map((index, place) => [kept[index], place])), pattern };
}

function compile({ priors }: Recording, split: Split, actives: readonly Prior[], effects: number): Latent {
  const forms = new Forms(effects, MOST.terms + MOST.perEffect * effects);
  const total = expand(split, forms);
  const variables = range(effects).map((variable) => formOf(variable));
  const firsts = new Map<Prior, [leaf: Node, first: number]>();
  let end = 0;
  for (const [leaf, prior] of split.leaves) {
    firsts.set(prior, [leaf, end]);
    end += leaf.length;
    if (leaf !== prior.input) continue;
    for (const z of variables.slice(end - leaf.length, end)) total.push(forms.scaled(forms.times(z, z), UNIT, -0.5));
  }
  const addends = addendsOf(total, forms);
  const { places, pattern } = layOut(forms, addends, MOST.products + MOST.perEffect * effects);
  const placeAt = (variable: number): number => places.get(variable) ?? effects;
  const definitions = variables.map((variable) => forms.expanded(variable));

  const firstId = peekId();
  const entries = effects + pattern.rows.length;
  const system = scatter(
    multiply(
      forms.monomials.nodeOf(addends.map(({ monomial }) => monomial)),
      constant(Float64Array.from(addends, ({ factor }) => factor)),
    ),
    addends.map(({ row, column }) =>
      column === NONE ? entries + placeAt(row) : placeOf(pattern, placeAt(row), placeAt(column)),
    ),
    entries + effects,
  );

  const active = actives.flatMap(({ input }) => range(input.length).map((row) => input.offset + row));
  const given = concatenate([createNode("input", effects, [], { offset: active.length }), constant(1)]);
  const valuesOfForms = (list: readonly Form[]): Node => {
    const part = (offset: number): number[] => list.flatMap(({ terms }) => terms.filter((_, at) => at % 3 === offset));
    const coefficients = multiply(forms.monomials.nodeOf(part(1)), constant(Float64Array.from(part(2))));
    const rows = list.flatMap(({ terms }, row) => new Array<number>(terms.length / 3).fill(row));
    return scatter(multiply(gather(given, Float64Array.from(part(0), placeAt)), coefficients), rows, list.length);
  };
  const leaves = valuesOfForms(definitions);
  let logDensity =
    forms.pivots.length > 0 ? negate(sum(log(apply(Operation.Abs, valuesOfForms(forms.pivots))))) : constant(0);
  const whitened = priors.map((prior) => {
    const [leaf, first = 0] = firsts.get(prior) ?? [];
    if (!leaf) return prior.input;
    const own = slice(leaves, first, first + leaf.length);
    if (leaf === prior.input) return own;
    const [z, logSlope] = unbent(own);
    logDensity = add(logDensity, sum(logSlope));
    return z;
  });
  const ofEffects = concatenate(whitened.filter((_, index) => firsts.has(priors[index])));
  logDensity = subtract(logDensity, multiply(sum(multiply(ofEffects, ofEffects)), 0.5));

  const inputs = new Map(
    actives.map(({ input }) => [
      input,
      createNode("input", input.length, [], { offset: active.indexOf(input.offset) }),
    ]),
  );
  return {
    active: Uint32Array.from(active),
    pattern,
    system: emitTape(active.length, substitute([system], inputs), firstId),
    whiten: emitTape(active.length + effects, substitute([...whitened, logDensity], inputs), firstId),
  };
}

/** Undefined if the model has no latent effects, or if integrating them out could not pay. */
export function compileLatent(recording: Recording): Latent | undefined {
  const split = splitOf(recording);
  const latent = new Set(split.leaves.values());
  const actives = recording.priors.filter((prior) => !latent.has(prior));
  const count = sumOf(actives.map(({ input }) => input.length));
  const effects = recording.dimension - count;
  const areSeen = split.nodes.some((node) => split.leaves.has(node));
  if (count === 0 || count > MOST_ACTIVE || effects < 2 || !areSeen || isPlainRegression(split, effects))
    return undefined;
  try {
    return compile(recording, split, actives, effects);
  } catch (error) {
    if (error instanceof TooLarge) return undefined;
    throw error;
  }
}
