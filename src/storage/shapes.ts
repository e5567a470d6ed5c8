// Checks on stored data. A checksum finds accidents; these keep whatever passes it from reaching a kernel or a loop.

import type { StageRecord } from "../fit/stage.ts";
import { MOST_AXES } from "../limits.ts";
import type { Dense } from "../linear-algebra.ts";
import type { Outcomes } from "../model/outcomes.ts";
import type { Quantity } from "../model/recording.ts";
import type { Adjustment } from "../model/structure/normalisation.ts";
import { isRecord } from "../realms.ts";
import type { EigenvalueRanges } from "../subspace/bootstrap.ts";
import type { SubspaceRecord } from "../subspace/subspace.ts";
import type { Warning } from "../warnings.ts";
import { Damage } from "./container.ts";
import { StoredBatch } from "./document.ts";

/** Throws if a value does not have the shape. `path` names it in the message. */
export type Shape = (value: unknown, path: string) => void;

/** A shape for every field of a type, so that the compiler notices a change to what is stored. */
export type Fields<Type> = { readonly [Key in keyof Type]-?: Shape };

type Test = (value: number) => boolean;

export function shape(expected: string, test: (value: unknown) => boolean): Shape {
  return (value, path) => {
    if (!test(value)) throw new Damage(`${path} is not ${expected}`);
  };
}

export const numberThat = (expected: string, test: Test): Shape =>
  shape(expected, (value) => typeof value === "number" && test(value));

export const NUMBER = numberThat("a number", () => true);
export const FINITE = numberThat("a finite number", Number.isFinite);
export const POSITIVE = numberThat("a positive number", (value) => value > 0 && value < Infinity);
export const TEXT = shape("text", (value) => typeof value === "string");
export const BOOLEAN = shape("true or false", (value) => typeof value === "boolean");
export const ABSENT = shape("absent", (value) => value === undefined);

export const between = (least: number, most: number): Shape =>
  numberThat(`from ${least} to ${most}`, (value) => value >= least && value <= most);

export const whole = (least = 0, most: number = Number.MAX_SAFE_INTEGER): Shape =>
  numberThat(`a whole number from ${least} to ${most}`, (x) => Number.isInteger(x) && x >= least && x <= most);

export const oneOf = (...choices: readonly unknown[]): Shape =>
  shape(choices.map(String).join(" or "), (value) => choices.includes(value));

export function maybe(present: Shape): Shape {
  return (value, path) => (value === undefined ? undefined : present(value, path));
}

export function listOf(item: Shape, least = 0, most = Infinity): Shape {
  return (value, path) => {
    if (!Array.isArray(value) || value.length < least || value.length > most) {
      throw new Damage(`${path} is not a list of the right length`);
    }
    for (const [index, part] of value.entries()) item(part, `${path}[${index}]`);
  };
}

/**
 * Fields are checked in order, and others are let through. `rest` checks fields whose shapes depend on
 * those already checked.
 */
export function record<Type>(fields: Fields<Type>, rest?: (value: Type) => Partial<Fields<Type>>): Shape {
  return (value, path) => {
    if (!isRecord(value)) throw new Damage(`${path} is not an object`);
    const check = (shapes: object): void => {
      for (const [key, field] of Object.entries(shapes) as [string, Shape][]) field(value[key], `${path}.${key}`);
    };
    check(fields);
    if (rest) check(rest(value as Type));
  };
}

/** Stands for a field that `rest` checks. */
export const LATER: Shape = () => {};

export function numbers(length?: number, test?: Test): Shape {
  return shape(
    `an array of ${length ?? "some"} valid numbers`,
    (value) =>
      value instanceof Float64Array && value.length === (length ?? value.length) && (!test || value.every(test)),
  );
}

/** Whole rows of a length, one after another. */
export const multipleOf = (length: number, least: number): Shape =>
  shape(
    `an array of rows of ${length} numbers`,
    (value) => value instanceof Float64Array && value.length % length === 0 && value.length >= least * length,
  );

export function batch(rows?: number, count?: number, test?: Test): Shape {
  return shape(
    `a batch of ${rows ?? "some"} valid numbers for each of ${count ?? "its"} particles`,
    (value) =>
      value instanceof StoredBatch &&
      value.count > 0 &&
      value.rows === (rows ?? value.rows) &&
      value.count === (count ?? value.count) &&
      (!test || value.values.every(test)),
  );
}

/** Small enough that sums of squares stay finite. */
export const isModerate: Test = (value) => Math.abs(value) < 1e100;

export function matrix(rows: number, columns: number, test: Test = isModerate): Shape {
  return record<Dense>({ rows: oneOf(rows), columns: oneOf(columns), values: numbers(rows * columns, test) });
}

/** Unit vectors, one in each row. */
export function directions(least: number, most: number, columns: number): Shape {
  return record<Dense>({ rows: whole(least, most), columns: oneOf(columns), values: LATER }, ({ rows }) => ({
    values: numbers(rows * columns, (entry) => Math.abs(entry) < 1.001),
  }));
}

const RANGES = record<EigenvalueRanges>({ lower: numbers(), upper: LATER }, ({ lower }) => ({
  upper: numbers(lower.length),
}));

export function splitIn(coordinates: number): Shape {
  const fields = { dimension: whole(1, coordinates), eigenvalues: numbers(), ranges: maybe(RANGES), basis: LATER };
  return record<SubspaceRecord>(fields, (split) => ({
    dimension: split.basis === undefined ? oneOf(coordinates) : LATER,
    eigenvalues: numbers(split.eigenvalues.length === 0 ? 0 : coordinates),
    basis: maybe(directions(split.dimension, split.dimension, coordinates)),
  }));
}

export function stageIn(coordinates: number): Shape {
  return record<StageRecord>({
    temperature: between(0, 1),
    ess: NUMBER,
    resampled: BOOLEAN,
    moves: NUMBER,
    acceptance: NUMBER,
    correlation: NUMBER,
    activeDimension: whole(0, coordinates),
    logEvidence: NUMBER,
    rows: maybe(whole()),
    nested: maybe(BOOLEAN),
    beganAtPrior: maybe(BOOLEAN),
    split: maybe(splitIn(coordinates)),
  });
}

export const WARNINGS = listOf(record<Warning>({ code: TEXT, message: TEXT }));
export const ADJUSTMENTS = listOf(record<Adjustment>({ parameter: TEXT, logMass: NUMBER, error: NUMBER }));
export const OUTCOMES = record<Outcomes>({ count: whole(), checksum: whole() });

const QUANTITY = record<Quantity>(
  {
    name: TEXT,
    size: maybe(whole(1)),
    shape: maybe(listOf(whole(1), 2, MOST_AXES)),
    isParameter: BOOLEAN,
    coordinates: maybe(whole(1)),
    reweighted: maybe(oneOf("normalised", "improper")),
    isShuffled: maybe(BOOLEAN),
    firstIndex: maybe(oneOf(1)),
    labels: maybe(listOf(listOf(TEXT))),
  },
  ({ shape: axes, size, labels }) => {
    const lengths = axes ?? (size ? [size] : []);
    const fits = (): boolean =>
      labels?.length === lengths.length && labels.every(({ length }, axis) => length === 0 || length === lengths[axis]);
    return {
      ...(axes && { size: oneOf(axes.reduce((count, length) => count * length)) }),
      labels: maybe(shape("a label for each position", fits)),
    };
  },
);

export const QUANTITIES: Shape = (value, path) => {
  listOf(QUANTITY, 1)(value, path);
  const names = (value as Quantity[]).map(({ name }) => name);
  if (new Set(names).size < names.length) throw new Damage(`${path} repeats a name`);
};

/** Gives a scalar back its `size` of undefined, which is not stored. */
export function restoreQuantities(stored: readonly Quantity[]): Quantity[] {
  return stored.map((quantity) => ({ ...quantity, size: quantity.size }));
}
