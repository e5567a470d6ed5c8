// Compiles what a fit's draws say of each row of the data: its log density, and its replicates.
// These tapes take the parameters' values, because a fit holds those.

import { ActiveSmcError } from "../../errors.ts";
import { sumOf } from "../../numerics.ts";
import type { Tape } from "../../wasm/tape.ts";
import { isList } from "../data.ts";
import type { Recipe } from "../distributions/recipe.ts";
import { shapeOfData, simulatorOf } from "../distributions/simulation.ts";
import { Expression } from "../expression.ts";
import { createNode, type Node, valuesOf } from "../graph/node.ts";
import type { Observation, Recording } from "../recording.ts";
import { compileLikelihood } from "../tape/compile.ts";
import { fromValues } from "./from-values.ts";
import { type Block, compileBlocks, type Table } from "./row-blocks.ts";

export interface Densities {
  /** The name that all the observations have, if they have one. */
  readonly name?: string;
  /** The log density of every observed row. */
  readonly blocks: readonly Block[];
  /** The sum of the log-likelihood's other terms. A Stan program's are not known by the parameters' values. */
  readonly factors?: Tape;
}

/** The observations of one name. */
export interface Replicates {
  readonly name: string;
  readonly shape: readonly number[];
  /** NaN where what was observed depends on parameters. */
  readonly observed: Float64Array;
  readonly blocks: readonly Block[];
}

/** Why a part could not be compiled. The model can still be sampled and saved. */
export interface Refusal {
  readonly refusal: string;
}

export const isRefusal = (part: unknown): part is Refusal =>
  typeof part === "object" && part !== null && "refusal" in part;

export const AS_GIVEN: Recipe = { kind: "given", size: 1 };

const widthOfPriors = ({ priors }: Recording): number => sumOf(priors.map(({ value }) => value.length));

function orRefusal<Part>(compile: () => Part): Part | Refusal {
  try {
    return compile();
  } catch (error) {
    if (error instanceof ActiveSmcError) return { refusal: error.message };
    throw error;
  }
}

const NO_ROWS: Refusal = { refusal: "It has no call of observe, and a factor has no rows." };

export function compileDensities(recording: Recording): Densities | Refusal {
  const { observations, terms } = recording;
  if (observations.length === 0) return NO_ROWS;
  return orRefusal(() => {
    const width = widthOfPriors(recording);
    const factors = terms.filter(({ firstRow }) => firstRow === undefined);
    const nodes = fromValues(
      recording,
      [...observations, ...factors].map(({ node }) => node),
    );
    const tables = nodes
      .slice(0, observations.length)
      .map((node) => ({ rows: node.length, recipe: AS_GIVEN, values: [node] }));
    const rest = nodes.slice(observations.length).map((node) => ({ node }));
    const [{ name }] = observations;
    return {
      name: observations.every((other) => other.name === name) ? name : undefined,
      blocks: compileBlocks(tables, width),
      factors: compileLikelihood({ ...recording, dimension: width, quantities: [], terms: rest }, false),
    };
  });
}

function numbersOf(data: unknown): number[] {
  if (data instanceof Expression) return Array.from(valuesOf(data.node) ?? new Array(data.length).fill(Number.NaN));
  return isList(data) ? Array.from(data).flatMap(numbersOf) : [Number(data)];
}

/** Calls of one name join along their rows, or end to end if their rows differ in length. */
function joinedShape(calls: readonly Observation[], shapes: readonly { rows: number; columns: number }[]): number[] {
  const size = sumOf(shapes.map(({ rows, columns }) => rows * columns));
  const [{ data }] = calls;
  const [{ columns }] = shapes;
  const isVector = data instanceof Expression ? data.isVector : isList(data);
  if (size === 1 && !isVector) return [];
  const hasRows = size > columns || (isList(data) && isList(data[0]));
  return columns > 1 && hasRows && shapes.every((shape) => shape.columns === columns)
    ? [size / columns, columns]
    : [size];
}

export function replicatesOf(recording: Recording, name: string, calls: readonly Observation[]): Replicates {
  const width = widthOfPriors(recording);
  const normals = (length: number): Expression =>
    new Expression(createNode("input", length, [], { offset: width }), true);
  const shapes = calls.map(({ distribution, data, node }) => shapeOfData(distribution, data, node.length));
  const simulators = calls.map(({ distribution }, index) => simulatorOf(distribution, shapes[index], normals));
  const roots: Node[] = simulators.flatMap(({ values }) => values.map(({ node }) => node));
  const nodes = fromValues(recording, roots);
  let end = 0;
  const tables = simulators.map(({ recipe, values }, index): Table => {
    end += values.length;
    return { rows: shapes[index].rows, recipe, values: nodes.slice(end - values.length, end) };
  });
  const observed = calls.flatMap(({ data }, index) => {
    const numbers = numbersOf(data);
    return numbers.length === 1 ? new Array<number>(shapes[index].rows).fill(numbers[0]) : numbers;
  });
  return {
    name,
    shape: joinedShape(calls, shapes),
    observed: Float64Array.from(observed),
    blocks: compileBlocks(tables, width),
  };
}

export function compileReplicates(recording: Recording): Replicates[] | Refusal {
  if (recording.observations.length === 0) return NO_ROWS;
  const byName = new Map<string, Observation[]>();
  for (const call of recording.observations) {
    if (call.name === undefined) continue;
    if (!byName.has(call.name)) byName.set(call.name, []);
    byName.get(call.name)?.push(call);
  }
  if (byName.size === 0)
    return { refusal: 'No observation has a name. Give one, as in observe(y, normal(mu, 1), "y").' };
  return orRefusal(() => Array.from(byName, ([name, calls]) => replicatesOf(recording, name, calls)));
}
