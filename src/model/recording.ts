// Runs a model's definition once, and records what it does.

import { ActiveSmcError, describe } from "../errors.ts";
import { checkLimit } from "../limits.ts";
import { LOG_ROOT_TWO_PI } from "../numerics.ts";
import { isPromise } from "../realms.ts";
import { Distribution, domainGuards, type Observations, repeat, type Whitening } from "./distributions/distribution.ts";
import { Expression, type Operand, stack, toExpression } from "./expression.ts";
import { createNode, foreignExpression, type Node, withinLimits } from "./graph/node.ts";
import { concatenate } from "./graph/rows.ts";
import { layoutOf } from "./parameter-shape.ts";
import { collectSolves, type Solve } from "./structure/step-check.ts";

/** What a prior's definition may call. */
export interface PriorBuilder {
  /** Declares a parameter: a vector of some size, or an array such as `[rows, columns]`. Default: the prior's shape. */
  param(name: string, prior: Distribution, shape?: number | readonly number[]): Expression;
  /** Reports a derived quantity as if it were a parameter, and returns it. */
  track(name: string, value: Operand): Expression;
}

/** What a model's definition may call. */
export interface ModelBuilder extends PriorBuilder {
  /** Adds the log density of the data to the log-likelihood. The name is that of their replicates in `predict`. */
  observe(data: Observations, distribution: Distribution, name?: string): void;
  /** Adds a value, or the sum of a vector, to the log-likelihood. */
  factor(logValue: Operand): void;
}

/** A named result. `size` is undefined for a scalar. */
export interface Quantity {
  readonly name: string;
  readonly size: number | undefined;
  /** Only for two or more axes. `size` counts all the elements, which lie with the last index fastest. */
  readonly shape?: readonly number[];
  readonly isParameter: boolean;
  /** For a parameter that has fewer whitened coordinates than elements, their number. */
  readonly coordinates?: number;
  /** For a parameter that is drawn from a reference in place of its prior, whether that prior is known to be normalised. */
  readonly reweighted?: "normalised" | "improper";
  /** Set if its whitened coordinates are not in the order of its elements. */
  readonly isShuffled?: boolean;
  /** Set if the indices in its labels count from 1, as Stan's do. */
  readonly firstIndex?: 1;
  /** For each axis, the groups that it runs over, or an empty list. */
  readonly labels?: readonly (readonly string[])[];
}

/** Log-likelihoods to add up. Those of an observation are numbered as rows of the data; a factor's are not. */
export interface Term {
  readonly node: Node;
  readonly firstRow?: number;
  /** Whether it is the ratio of a prior to its reference. */
  readonly isPrior?: boolean;
  /** Whether it only keeps a prior's arguments in their domains. */
  readonly isGuard?: boolean;
  /** Whether it is 0 or −∞. Where it is −∞ so is the log-likelihood, even if another term is NaN. */
  readonly isRejection?: boolean;
  /** If it is only 1 over a reference's density, the whitened coordinates of that. */
  readonly referenceOf?: Node;
}

/** The rows of the data from `from` up to, but not including, `to`. */
export interface RowRange {
  readonly from: number;
  readonly to: number;
}

/** A parameter: its whitened coordinates, its value, and the way from one to the other. */
export interface Prior {
  readonly input: Node;
  readonly value: Expression;
  readonly whitening: Whitening;
}

/** One call of `observe`. Its term has a log density for each row. */
export interface Observation extends Term {
  readonly firstRow: number;
  readonly name: string | undefined;
  readonly data: Observations;
  readonly distribution: Distribution;
}

export interface Recording {
  readonly observations: Observation[];
  readonly priors: Prior[];
  readonly solves: Solve[];
  readonly quantities: (Quantity & { readonly node: Node })[];
  /** The log density of each parameter's prior, by name. Stan's are among its terms instead. */
  readonly logPriors?: Map<string, () => Expression>;
  readonly terms: Term[];
  dimension: number;
  rows: number;
}

function invalid(message: string): ActiveSmcError {
  return new ActiveSmcError("invalid-model", message);
}

function checkDistribution(value: unknown, what: string): Distribution {
  if (value instanceof Distribution) return value;
  throw invalid(`${what} must be a distribution, such as normal(0, 1), but is ${describe(value)}.`);
}

/** The log of 1 over the density of a reference, at these whitened coordinates. */
export function overReference({ logJacobian }: NonNullable<Whitening["reweighting"]>, z: Expression): Expression {
  return logJacobian(z).add(z.square().mul(0.5)).add(LOG_ROOT_TWO_PI).sum();
}

export function record(build: (builder: ModelBuilder) => void): Recording {
  if (typeof build !== "function")
    throw invalid(`A model is defined by a function such as ({ param }) => { … }, not ${describe(build)}.`);
  const recording: Recording = {
    observations: [],
    priors: [],
    solves: [],
    logPriors: new Map(),
    quantities: [],
    terms: [],
    dimension: 0,
    rows: 0,
  };
  const owner = {};
  const names = new Set<string>();
  let isOpen = true;
  let calls = 0;

  const own = ({ node }: Expression): Node => {
    if (!isOpen) throw invalid("This model's definition has ended. Call param, observe, factor and track inside it.");
    // A loop that reuses one expression makes no nodes, so the limit on those would not stop it.
    checkLimit("operations in a model", ++calls, "Look for a loop that does not end.");
    if (node.owner && node.owner !== owner) throw foreignExpression();
    return node;
  };
  const declare = (
    name: string,
    value: Expression,
    coordinates?: number,
    reweighted?: Quantity["reweighted"],
  ): Expression => {
    if (typeof name !== "string" || name === "")
      throw invalid(`A name must be a non-empty string, not ${describe(name)}.`);
    if (names.has(name))
      throw invalid(`The name ${describe(name)} is used twice. For several values, give param a size.`);
    recording.quantities.push({
      name,
      size: value.isVector ? value.length : undefined,
      ...(value.shape.length > 1 && { shape: value.shape }),
      isParameter: coordinates !== undefined,
      ...(coordinates !== undefined && coordinates < value.length && { coordinates }),
      ...(reweighted && { reweighted }),
      node: own(value),
    });
    names.add(name);
    return value;
  };

  const addPrior = (whitening: Whitening): Node => {
    const { size, dimension, fromNormal } = whitening;
    const input = createNode("input", dimension, [], { owner, offset: recording.dimension });
    const value = repeat(fromNormal(new Expression(input, size !== undefined)), size);
    recording.priors.push({ input, value, whitening });
    recording.dimension += dimension;
    return own(value);
  };

  const builder: ModelBuilder = {
    param(name, prior, requested) {
      const what = `Parameter ${describe(name)}`;
      const { shape, whitening, copies } = layoutOf(checkDistribution(prior, `${what}'s prior`), requested, what);
      const dimension = copies * whitening.dimension;
      checkLimit("whitened dimensions", recording.dimension + dimension, "Use fewer parameters.");
      const node = concatenate(Array.from({ length: copies }, () => addPrior(whitening)));
      const value = declare(name, new Expression(node, shape), dimension, whitening.reweighting?.kind);
      const parts = recording.priors.slice(-copies).map((part) => part.value);
      const logDensity = whitening.reweighting?.logDensity ?? ((part: Expression) => prior.logDensity(part));
      recording.logPriors?.set(name, () => stack(parts.map((part) => logDensity(copies > 1 ? part : value))).sum());
      if (whitening.reweighting) {
        const z = new Expression((recording.priors.at(-1) as Prior).input, value.isVector);
        recording.terms.push(
          { node: own(whitening.reweighting.logDensity(value).sum()), isPrior: true },
          { node: own(overReference(whitening.reweighting, z)), isPrior: true, referenceOf: z.node },
        );
      }
      // A negative sd, say, would otherwise pass for its opposite.
      for (const guard of domainGuards(whitening.arguments)) recording.terms.push({ node: own(guard), isGuard: true });
      return value;
    },
    track: (name, value) => declare(name, toExpression(value, `The value of ${describe(name)}`)),
    observe(data, distribution, name) {
      if (name !== undefined && (typeof name !== "string" || name === "")) {
        throw invalid(`An observation's name must be a non-empty string, not ${describe(name)}.`);
      }
      const node = own(checkDistribution(distribution, "observe's second argument").logDensity(data));
      recording.terms.push({ node, firstRow: recording.rows });
      recording.observations.push({ name, data, distribution, node, firstRow: recording.rows });
      recording.rows += node.length;
    },
    factor(logValue) {
      recording.terms.push({ node: own(toExpression(logValue, "factor's value")) });
    },
  };

  try {
    const result: unknown = withinLimits(() => collectSolves(recording.solves, () => build(builder)));
    if (isPromise(result)) {
      result.catch(() => {});
      throw invalid("A model's definition cannot be async. Load the data first, then define the model.");
    }
  } finally {
    isOpen = false;
  }
  if (recording.dimension === 0) throw invalid("The model has no parameters. Declare one with param(name, prior).");
  return recording;
}
