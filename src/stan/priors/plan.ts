import type { Whitening } from "../../model/distributions/distribution.ts";
import type { Expression } from "../../model/expression.ts";
import type { Scalar, Term } from "../terms/term.ts";
import type { Unit } from "./parameters.ts";

/** How a unit is made from standard normals. The density that this gives it is left out of the likelihood. */
export interface Plan {
  readonly unit: Unit;
  /** What the map needs beside the normals. */
  readonly inputs: readonly (readonly Scalar[])[];
  readonly coordinates: number;
  /** Elements of one parameter with the same key are mapped as one vector. */
  readonly key?: string;
  /** `size` counts the entries of all the units that are mapped together. */
  whiten(inputs: Expression[], size: number): Whitening;
  /** The terms of the target that the map stands for. */
  readonly priors: readonly Term[];
  /** The log of those terms' density over the map's: the mass that they have within the constraint. */
  readonly logMass: Scalar;
  /** For a unit with no such terms: `uniform` if a flat density can be normalised, and else `flat`. */
  readonly fallback?: "uniform" | "flat";
  /** For a flat unit, a term that stays in the target and is a normalised density of it. */
  readonly normaliser?: Term;
}
