// A generated model as plain data. Given a few active variables, the rest of it can be integrated in closed form.

/** The families of an active variable's prior. `spelling/` and `exact/` each say what they mean. */
export type Family =
  | "normal"
  | "halfNormal"
  | "halfCauchy"
  | "exponential"
  | "logNormal"
  /** From 0 to its argument. */
  | "uniform"
  /** Flat on the positive numbers. */
  | "flat"
  /** The parameter is a precision with a gamma prior, and the variable is the sd that goes with it. */
  | "precision"
  /** LKJ, for two variables. */
  | "correlation";

export interface Active {
  readonly name: string;
  readonly family: Family;
  readonly args: readonly number[];
}

/** A number, or the name of an active variable. */
export type Scalar = number | string;

export type Effect =
  /** A scalar with a normal prior, or with an infinite sd a flat one. */
  | { readonly kind: "scalar"; readonly name: string; readonly sd: number }
  /** Independent normals, around 0 or a scalar effect. */
  | {
      readonly kind: "independent";
      readonly name: string;
      readonly size: number;
      readonly around?: string;
      readonly sd: Scalar;
    }
  | {
      readonly kind: "walk";
      readonly name: string;
      readonly size: number;
      readonly firstSd: number;
      readonly sd: Scalar;
    }
  /** A correlated pair for each group: `name` holds the first of each, and `second` the other. */
  | {
      readonly kind: "pairs";
      readonly name: string;
      readonly second: string;
      readonly size: number;
      readonly sds: readonly [string, string];
      readonly correlation: string;
    };

/** A part of each row's mean. Without `index` or `matrix`, row n takes a scalar effect, or element n of a vector. */
export interface Term {
  readonly effect: string;
  readonly index?: readonly number[];
  readonly matrix?: readonly (readonly number[])[];
  readonly weights?: readonly number[];
  /** An active variable that multiplies it. */
  readonly factor?: string;
}

export interface Observed {
  readonly name: string;
  readonly values: readonly number[];
  readonly terms: readonly Term[];
  readonly sd: Scalar;
}

interface Common {
  readonly structure: string;
  readonly actives: readonly Active[];
}

/** Normal effects, and normal data that are linear in them. */
export interface LinearPart extends Common {
  readonly kind: "linear";
  readonly effects: readonly Effect[];
  readonly observed: readonly Observed[];
}

/** Gamma rates with Poisson counts, or beta probabilities with binomial counts. */
export interface CountPart extends Common {
  readonly kind: "poisson" | "binomial";
  readonly name: string;
  readonly shapes: readonly [Scalar, Scalar];
  /** Exposures, or trials. */
  readonly sizes: readonly number[];
  readonly counts: readonly number[];
}

export type Part = LinearPart | CountPart;

export interface Style {
  readonly language: "stan" | "expressions" | "callback" | "callback without gradient";
  readonly isCentred: boolean;
  /** For Stan: `target +=` in place of `~`. */
  readonly addsToTarget: boolean;
  readonly loops: boolean;
}

/** The parts share no name and no parameter, so the posterior is the product of theirs. */
export interface Description {
  readonly parts: readonly Part[];
  readonly style: Style;
}

export const sizeOf = (effect: Effect): number =>
  effect.kind === "scalar" ? 1 : effect.size * (effect.kind === "pairs" ? 2 : 1);

export const dimensionOf = (part: Part): number =>
  part.actives.length +
  (part.kind === "linear" ? part.effects.reduce((sum, effect) => sum + sizeOf(effect), 0) : part.counts.length);

export const isPositive = ({ family }: Active): boolean => family !== "normal" && family !== "correlation";

export const hasFlatPrior = (part: Part): boolean =>
  part.actives.some(({ family }) => family === "flat") ||
  (part.kind === "linear" && part.effects.some((effect) => effect.kind === "scalar" && effect.sd === Infinity));

export const listOf = <Item>(length: number, at: (index: number) => Item): Item[] =>
  Array.from({ length }, (_, index) => at(index));
