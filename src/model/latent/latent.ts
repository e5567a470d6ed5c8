// Compiles the normal distribution that a model's latent effects have, or nearly have, given its active variables.

import { range, sumOf } from "../../numerics.ts";
import { orderOf, type Pattern, patternOf, placeOf } from "../../sparsity.ts";
import { Operation } from "../../wasm/operations.ts";
import type { Tape } from "../../wasm/tape.ts";
import { add, apply, divide, multiply, negate, subtract } from "../graph/elementwise.ts";
import { constant, createNode, type Node, peekId } from "../graph/node.ts";
import { Adjoints } from "../graph/reverse-mode.ts";
import { concatenate, gather, scatter, slice, sum } from "../graph/rows.ts";
import { substitute } from "../graph/substitute.ts";
import type { Prior, Recording } from "../recording.ts";
import { emitTape } from "../tape/emit.ts";
import { expand } from "./expand.ts";
import { type Form, Forms, formOf, NONE, TooLarge } from "./forms.ts";
import { UNIT } from "./monomials.ts";
import { type Addend, addendsOf, type Curvature } from "./quadratic.ts";
import { compileSites } from "./sites.ts";
import { MOST_ACTIVE, type Split, splitOf } from "./split.ts";

/** The effects are in coordinates x of their own, in which their log posterior is b·x − x·Hx / 2 with a sparse H. */
export interface Latent {
  /** The whitened coordinates that are active. */
  readonly active: Uint32Array;
  /** Of H's Cholesky factor. */
  readonly pattern: Pattern;
  /** The active variables, then any sites → H in that pattern, then b. */
  readonly system: Tape;
  /** The active variables and x → all the whitened coordinates, then the log of the effects' prior density in x. */
  readonly whiten: Tape;
  /** These two are for effects that are not exactly normal. The same inputs, then a whitened gradient → the log posterior's in x. */
  readonly pullBack?: Tape;
  /** Whitened coordinates → the sites there. */
  readonly sites?: Tape;
}

/** The terms that an expansion may handle, and the products in a factorisation, beyond so many for each effect. */
const MOST = { terms: 4e6, products: 2e6, perEffect: 200 };
/** With this many rows of data for each coefficient, a regression's noise hardly depends on them. */
const WELL_MEASURED = 10;
/** Addends with sites are as many as the data, and are taken this many at a time so that they stay in cache. */
const CHUNK = 256;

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

/** Adds up the addends into `length` rows. */
function assemble(
  { monomials }: Forms,
  addends: readonly Addend[],
  sites: Node,
  rowOf: (addend: Addend) => number,
  length: number,
): Node {
  const ids = [...new Set(addends.map(({ monomial }) => monomial))];
  const [values, places] = [monomials.nodeOf(ids), new Map(ids.map((id, place) => [id, place]))];
  const addTo = (total: Node, some: readonly Addend[]): Node => {
    const each = (pick: (addend: Addend) => number): Float64Array => Float64Array.from(some, pick);
    const coefficients = multiply(
      gather(
        values,
        each(({ monomial }) => places.get(monomial) as number),
      ),
      constant(each(({ factor }) => factor)),
    );
    const weights =
      some[0].site === NONE
        ? 1
        : gather(
            sites,
            each(({ site }) => site),
          );
    return scatter(multiply(coefficients, weights), each(rowOf), length, total);
  };
  let total = constant(0);
  for (const part of [true, false].map((isPlain) => addends.filter(({ site }) => (site === NONE) === isPlain)))
    for (let from = 0; from < part.length; from += CHUNK) total = addTo(total, part.slice(from, from + CHUNK));
  return total;
}

const activeIn = ({ priors }: Recording, { leaves }: Split): Prior[] => {
  const latent = new Set(leaves.values());
  return priors.filter((prior) => !latent.has(prior));
};

const sizeOf = (nodes: Iterable<Node>): number => sumOf(Array.from(nodes, ({ length }) => length));

function compile(recording: Recording, split: Split, curvatures: readonly Curvature[]): Latent {
  const { priors, dimension } = recording;
  const effects = sizeOf(split.leaves.keys());
  const forms = new Forms(effects, MOST.terms + MOST.perEffect * effects);
  const expanded = expand(split, forms);
  const firsts = new Map<Prior, [leaf: Node, first: number]>();
  let end = 0;
  for (const [leaf, prior] of split.leaves) {
    firsts.set(prior, [leaf, end]);
    for (const z of leaf === prior.input ? range(leaf.length).map((row) => formOf(end + row)) : [])
      expanded.total.push(forms.scaled(forms.times(z, z), UNIT, -0.5));
    end += leaf.length;
  }
  const addends = addendsOf(expanded, curvatures, forms);
  const { places, pattern } = layOut(forms, addends, MOST.products + MOST.perEffect * effects);
  const placeAt = (variable: number): number => places.get(variable) ?? effects;
  const definitions = range(effects).map((variable) => forms.expanded(formOf(variable)));

  const firstId = peekId();
  const actives = activeIn(recording, split).map(({ input }) => input);
  const active = actives.flatMap(({ length, offset }) => range(length).map((row) => offset + row));
  const inputs = new Map(
    actives.map((input) => [input, createNode("input", input.length, [], { offset: active.indexOf(input.offset) })]),
  );
  const tapeOf = (length: number, outputs: readonly Node[]): Tape =>
    emitTape(length, substitute(outputs, inputs), firstId);

  const entries = effects + pattern.rows.length;
  const weights = curvatures.reduce((most, { weight }) => Math.max(most, weight + 1), 0);
  const sites = createNode("input", expanded.predictors.length + weights, [], { offset: active.length });
  const rowOf = ({ row, column }: Addend): number =>
    column === NONE ? entries + placeAt(row) : placeOf(pattern, placeAt(row), placeAt(column));
  const system = tapeOf(active.length + sites.length, [assemble(forms, addends, sites, rowOf, entries + effects)]);

  const x = createNode("input", effects, [], { offset: active.length, owner: priors[0].input.owner });
  const given = concatenate([x, constant(1)]);
  const valuesOfForms = (list: readonly Form[]): Node => {
    const part = (offset: number): number[] => list.flatMap(({ terms }) => terms.filter((_, at) => at % 3 === offset));
    const coefficients = multiply(forms.monomials.nodeOf(part(1)), constant(Float64Array.from(part(2))));
    const rows = list.flatMap(({ terms }, row) => new Array<number>(terms.length / 3).fill(row));
    const terms = multiply(gather(given, Float64Array.from(part(0), placeAt)), coefficients);
    return scatter(terms, Float64Array.from(rows), list.length);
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
  const whiten = tapeOf(dimension, [...whitened, logDensity]);
  const latent = { active: Uint32Array.from(active), pattern, system, whiten };
  if (sites.length === 0) return latent;

  const adjoints = new Adjoints();
  const gradients = createNode("input", dimension, [], { offset: dimension });
  adjoints.addTerm(add(sum(multiply(gradients, concatenate(whitened))), logDensity), firstId);
  adjoints.finish();
  return { ...latent, pullBack: tapeOf(2 * dimension, [adjoints.of(x)]) };
}

/** Whether a split leaves few enough active variables, and some effects that the data see. */
export function isUsable({ dimension }: Recording, { leaves, nodes }: Split): boolean {
  const effects = sizeOf(leaves.keys());
  const areSeen = nodes.some((node) => leaves.has(node));
  return effects < dimension && dimension - effects <= MOST_ACTIVE && effects >= 2 && areSeen;
}

/** Undefined if the expansion or the factor would be too large. */
export function compileSplit(recording: Recording, split: Split, curvatures: readonly Curvature[]): Latent | undefined {
  try {
    return compile(recording, split, curvatures);
  } catch (error) {
    if (error instanceof TooLarge) return undefined;
    throw error;
  }
}

/** Undefined if the model has no latent effects, or if integrating them out could not pay. */
export function compileLatent(recording: Recording): Latent | undefined {
  const normal = splitOf(recording, "normal");
  if (isUsable(recording, normal))
    return isPlainRegression(normal, sizeOf(normal.leaves.keys())) ? undefined : compileSplit(recording, normal, []);
  const split = splitOf(recording, "any data");
  const rows = sizeOf(split.predictors);
  if (!isUsable(recording, split) || rows === 0 || rows >= WELL_MEASURED * sizeOf(split.leaves.keys()))
    return undefined;
  const diagonal = range(rows).map((row) => ({ row, column: row, weight: row, factor: 1 }));
  const latent = compileSplit(recording, split, diagonal);
  return latent && { ...latent, sites: compileSites(split, recording.dimension) };
}
