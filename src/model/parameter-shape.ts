// Settles a parameter's shape from its prior and from what was asked for.
import { ActiveSmcError } from "../errors.ts";
import { type Axes, commonForm, countOf, formatShape, isSameShape, readShape } from "./axes.ts";
import { type Distribution, Univariate, type Whitening } from "./distributions/distribution.ts";
import { Multivariate } from "./distributions/multivariate.ts";

/** A parameter is some independent copies of one whitened prior, end to end. */
export interface Layout {
  readonly shape: Axes;
  readonly whitening: Whitening;
  readonly copies: number;
}

/** A prior of whole matrices. */
export interface MatrixPrior {
  readonly shape: Axes;
}

function ownShape(prior: Distribution & Partial<MatrixPrior>, what: string): Axes | undefined {
  if (!(prior instanceof Univariate)) return prior.shape;
  const form = commonForm(prior.definition.arguments, `${what}'s prior`);
  return typeof form === "boolean" ? undefined : form;
}

/** A prior of vectors or matrices covers the last axes, and is repeated along the others. */
export function layoutOf(prior: Distribution, requested: unknown, what: string): Layout {
  const own = ownShape(prior, what);
  const shape = requested === undefined ? own : readShape(requested, what);
  const isJoint = prior instanceof Multivariate || (own !== undefined && !(prior instanceof Univariate));
  const covered = isJoint ? shape?.slice(-(own?.length ?? 1)) : shape;
  // A prior has its own words for vectors of two lengths.
  if (shape && covered && own && !isSameShape(own, covered) && (own.length > 1 || covered.length > 1)) {
    const message = `${what} has the shape ${formatShape(shape)}, but its prior has ${formatShape(own)}.`;
    throw new ActiveSmcError("invalid-model", message);
  }
  const whitening = prior.whiten(covered?.length ? countOf(covered) : undefined, what);
  const { size } = whitening;
  if (!shape?.length) return { shape: size === undefined ? [] : [size], whitening, copies: 1 };
  const copies = countOf(shape) / (size ?? 1);
  // Relabelling looks for a simplex that is a whole parameter.
  return { shape, whitening: copies > 1 ? { ...whitening, fromLogShares: undefined } : whitening, copies };
}
