// Simulates data from any distribution, in two steps.
//
// 1. When the model is compiled, `simulatorOf(distribution, shape, normals)` gives a `recipe`, which is plain data
//    that survives JSON, and the `values` that it needs. Each value is an expression: a scalar that stands for every
//    row, or a vector with an element for each row. They depend on the parameters, and on the expressions that
//    `normals(length)` returned, which the caller must feed with new independent standard normals for every draw.
// 2. For each draw and row, `drawReplicate(recipe, values, uniform, out)` takes that row's values as numbers, in the
//    same order, and writes the row's `shape.columns` numbers to `out`. It uses a varying number of uniforms.
//
// `shapeOfData` gives the shape of an observation. `isRecipe`, `valueCount` and `columnCount` check a stored recipe.
// Whatever has a quantile map is simulated on the tape by that map, so a new continuous family needs nothing here.
import { range, sumOf } from "../../numerics.ts";
import { isList } from "../data.ts";
import { Expression, stack } from "../expression.ts";
import { type Distribution, type Observations, Univariate } from "./distribution.ts";
import { Multivariate } from "./multivariate.ts";
import type { Recipe, Simulator } from "./recipe.ts";
import { binomialVariate, categoricalVariate, poissonVariate, type Uniform, vonMisesVariate } from "./variates.ts";

/** `columns` is 1 for a distribution of one variable. */
export interface DataShape {
  readonly rows: number;
  readonly columns: number;
  /** A multinomial needs the data themselves, as each of its replicates has as many trials as its row. */
  readonly data?: Observations;
}

function countNumbers(data: unknown): number {
  if (data instanceof Expression) return data.length;
  return isList(data) ? sumOf(Array.from(data, countNumbers)) : 1;
}

/** The shape of data that `observe` has accepted, and to which it gave `rows` log densities. */
export function shapeOfData(distribution: Distribution, data: Observations, rows: number): DataShape {
  if (distribution instanceof Multivariate) return { rows, columns: distribution.columnsOf(data).length, data };
  return { rows, columns: distribution instanceof Univariate ? 1 : countNumbers(data) / rows };
}

/** `normals` makes a vector of standard normals, independent of all that it made before. */
export function simulatorOf(
  distribution: Distribution,
  { rows, columns, data }: DataShape,
  normals: (length: number) => Expression,
): Simulator {
  if (distribution instanceof Univariate) return distribution.simulator(() => normals(rows));
  const own = data && distribution.ownSimulator?.(data);
  if (own) return own;
  const { dimension, fromNormal } = distribution.whiten(columns, `The data of ${distribution.name}`);
  const replicates = stack(range(rows).map(() => new Expression(fromNormal(normals(dimension)).node, true)));
  const values = range(columns).map((column) => replicates.gather(range(rows).map((row) => row * columns + column)));
  return { recipe: { kind: "given", size: columns }, values };
}

/** How many values a recipe takes for one row. */
export function valueCount(recipe: Recipe): number {
  if (recipe.kind === "mixture") return sumOf(recipe.components.map((component) => 1 + valueCount(component)));
  if (recipe.kind === "given" || recipe.kind === "categorical") return recipe.size;
  if (recipe.kind === "multinomial") return 1 + recipe.size;
  return recipe.kind === "poisson" ? 1 : 2;
}

/** How many numbers a recipe gives for one row. */
export function columnCount(recipe: Recipe): number {
  return recipe.kind === "given" || recipe.kind === "multinomial" ? recipe.size : 1;
}

const DEEPEST_MIXTURE = 100;

/** Whether something read from a file is a recipe. */
export function isRecipe(value: unknown, depth = 0): value is Recipe {
  const { kind, size, components } = (value ?? {}) as Record<string, unknown>;
  if (kind === "binomial" || kind === "poisson" || kind === "vonMises") return true;
  if (kind === "given" || kind === "categorical" || kind === "multinomial")
    return Number.isSafeInteger(size) && (size as number) > 0;
  if (kind !== "mixture" || !Array.isArray(components) || depth > DEEPEST_MIXTURE) return false;
  return components.length > 0 && components.every((part) => isRecipe(part, depth + 1) && columnCount(part) === 1);
}

function drawNumber(recipe: Recipe, values: ArrayLike<number>, from: number, uniform: Uniform): number {
  switch (recipe.kind) {
    case "binomial":
      return binomialVariate(values[from], values[from + 1], uniform);
    case "poisson":
      return poissonVariate(values[from], uniform);
    case "vonMises": {
      const angle = values[from] + vonMisesVariate(values[from + 1], uniform);
      return angle - 2 * Math.PI * Math.round(angle / (2 * Math.PI));
    }
    case "categorical":
      return categoricalVariate(values, from, recipe.size, uniform);
    case "mixture": {
      const { components } = recipe;
      const chosen = categoricalVariate(values, from, components.length, uniform);
      if (Number.isNaN(chosen)) return chosen;
      const skipped = components.length + sumOf(components.slice(0, chosen).map(valueCount));
      return drawNumber(components[chosen], values, from + skipped, uniform);
    }
    default:
      return values[from];
  }
}

/** Writes one row's replicate to `out`, from `offset`. It is NaN where a count's arguments have left their domain. */
export function drawReplicate(
  recipe: Recipe,
  values: ArrayLike<number>,
  uniform: Uniform,
  out: Float64Array,
  offset = 0,
): void {
  if (recipe.kind === "given") {
    for (let column = 0; column < recipe.size; column++) out[offset + column] = values[column];
  } else if (recipe.kind === "multinomial") {
    // Each count is binomial among the trials that are left. `out` first holds the mass of the categories up to it.
    let [trials, mass] = [values[0], 0];
    for (let column = 0; column < recipe.size; column++) {
      mass += values[1 + column];
      out[offset + column] = mass;
    }
    for (let column = recipe.size - 1; column >= 0; column--) {
      const weight = values[1 + column];
      out[offset + column] = weight === 0 ? 0 : binomialVariate(trials, weight / out[offset + column], uniform);
      trials -= out[offset + column];
    }
  } else out[offset] = drawNumber(recipe, values, 0, uniform);
}
