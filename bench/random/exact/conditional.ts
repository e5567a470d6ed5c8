// What the closed forms give, at one value of the active variables.
import type { Scalar } from "../description.ts";

export type Values = Readonly<Record<string, number>>;

/** An element of an effect, with an index that counts from 0. */
export interface Element {
  readonly name: string;
  readonly index: number;
}

export interface Conditional {
  /** The elements whose moments are given. */
  readonly elements: readonly Element[];
  /** The log density of the data, and each element's mean and variance. */
  at(values: Values): { logMarginal: number; means: number[]; variances: number[] };
}

export const LOG_ROOT_TWO_PI = 0.5 * Math.log(2 * Math.PI);

export const numberOf = (scalar: Scalar, values: Values): number =>
  typeof scalar === "number" ? scalar : values[scalar];

export const endsOf = (name: string, size: number): Element[] =>
  [...new Set([0, size - 1])].map((index) => ({ name, index }));
