import { ActiveSmcError } from "../../errors.ts";
import { Operation } from "../../wasm/operations.ts";
import type { Numbers } from "../data.ts";
import { commonSize, Expression, elementwise, type Operand, toExpression, where } from "../expression.ts";
import { broadcast } from "../graph/elementwise.ts";
import { isProbability } from "../graph/logarithms.ts";
import { constant, valuesOf } from "../graph/node.ts";
import type { Simulator } from "./simulation.ts";

/** What can be observed: an operand, a boolean, or rows of a multivariate distribution. */
export type Observations = Operand | boolean | readonly Numbers[];

/** What it takes to hold a parameter still while the arguments of its prior change. There is a value for each score. */
export interface Centring {
  /** The values to hold. Left out, they are the parameter's own. */
  valuesAt?(z: Expression): Expression;
  /** Whether each element may be any real number, whatever the others are. */
  readonly isUnbounded?: boolean;
  /** The middle of the normal scores that give the values from `low` to `high`, and half their range. */
  scoresOf(low: Expression, high: Expression): { middle: Expression; halfRange: Expression };
}

/** For values that each depend on their own score alone. */
export function centringBy(toNormal: (value: Expression) => Expression): Centring {
  return {
    scoresOf(low, high) {
      const [from, to] = [toNormal(low), toNormal(high)];
      return { middle: from.add(to).mul(0.5), halfRange: to.sub(from).mul(0.5) };
    },
  };
}

/** How a prior is whitened: the parameter's size, the standard normals that it takes, and the map from them. */
export interface Whitening {
  readonly size: number | undefined;
  readonly dimension: number;
  readonly arguments: readonly Expression[];
  fromNormal(z: Expression): Expression;
  readonly centring?: Centring;
  /** For probabilities whose order makes no difference to the prior: the scores that give these logs of them. */
  readonly fromLogShares?: (logShares: Expression) => Expression;
}

/** A prior or a likelihood. Make one with `normal`, `gamma` and the rest. */
export abstract class Distribution {
  /** @internal */
  abstract readonly name: string;

  /** The log density or mass of each observation, with its constants, for use in `factor`. */
  abstract logDensity(value: Observations): Expression;

  /** @internal */
  abstract whiten(size: number | undefined, what: string): Whitening;

  /** For a distribution of vectors that `whiten` cannot simulate. @internal */
  ownSimulator?(): Simulator;
}

/** The values that an argument or an observation may take. */
export interface Domain {
  readonly description: string;
  contains(value: number, row: number): boolean;
  /** What an expression is held to while sampling. The ends count as inside, since a value may round to one. */
  readonly lowest?: number;
  readonly highest?: number;
}

export const REAL: Domain = { description: "a finite number", contains: Number.isFinite };
export const POSITIVE: Domain = {
  description: "positive",
  contains: (value) => value > 0 && value < Infinity,
  lowest: 0,
};
export const NON_NEGATIVE: Domain = {
  description: "0 or more",
  contains: (value) => value >= 0 && value < Infinity,
  lowest: 0,
};
export const PROBABILITY: Domain = {
  description: "from 0 to 1",
  contains: (value) => value >= 0 && value <= 1,
  lowest: 0,
  highest: 1,
};
export const COUNT: Domain = {
  description: "a whole number, 0 or more",
  contains: (value) => Number.isInteger(value) && value >= 0,
};

/** A constant expression's value in some row, or undefined if it depends on parameters. */
export function constantAt(expression: Expression, row: number): number | undefined {
  const values = valuesOf(expression.node);
  return values?.[row % values.length];
}

export function checkDomain(
  expression: Expression,
  domain: Domain,
  what: string,
  code: "invalid-model" | "invalid-data",
): Expression {
  const values = valuesOf(expression.node);
  const row = values?.findIndex((value, index) => !domain.contains(value, index)) ?? -1;
  if (!values || row < 0) return expression;
  const subject = expression.isVector ? `row ${row}` : "it";
  throw new ActiveSmcError(code, `${what} must be ${domain.description}, but ${subject} is ${values[row]}.`);
}

/** An expression that has to stay in a domain. @internal */
export class Argument extends Expression {
  constructor(
    { node, axes, isVector }: Expression,
    readonly domain: Domain,
  ) {
    super(node, axes ?? isVector);
  }
}

/** For each argument that parameters could take out of its domain, a scalar that is NaN there and 0 elsewhere. */
export function domainGuards(expressions: readonly Expression[]): Expression[] {
  return expressions.flatMap((given) => {
    if (!(given instanceof Argument) || !given.node.owner) return [];
    const { lowest, highest } = given.domain;
    if (lowest === undefined) return [];
    // NaN is not above anything, so it fails this as well.
    const isAbove = given.greaterThan(lowest - Number.MIN_VALUE);
    const isInside = highest === undefined ? isAbove : isAbove.sub(given.greaterThan(highest));
    return [undefinedWhere(isInside.sum().lessThan(given.length), toExpression(0, ""))];
  });
}

/** Reads a distribution's argument, and checks it at once if it is a constant. */
export function argument(operand: Operand, domain: Domain, what: string): Expression {
  const expression = toExpression(operand, what, false);
  checkDomain(expression, domain, what, expression.isVector ? "invalid-data" : "invalid-model");
  return new Argument(expression, domain);
}

export function repeat(expression: Expression, size: number | undefined): Expression {
  return size === undefined ? expression : new Expression(broadcast(expression.node, size), true);
}

/** x·log y, which is 0 where x is. */
export function timesLog(x: Expression, logY: Expression): Expression {
  return elementwise(Operation.MultiplyOrZero, x, logY);
}

/** Past this, a difference of log gammas has lost more to rounding than Stirling's formula leaves out. */
const STIRLING_FROM = 1e6;
/** A shape past this gives its family's limit, to rounding. Holding it here keeps products with it in range. */
export const LARGEST_SHAPE = 1e50;

/** log Γ(shape + rise) − log Γ(shape), however large the shape. */
export function logGammaRatio(shape: Expression, rise: Operand): Expression {
  const raised = shape.add(rise);
  const direct = raised.logGamma().sub(shape.logGamma());
  const stirling = raised.sub(0.5).mul(toExpression(rise, "").div(shape).log1p()).add(shape.log().sub(1).mul(rise));
  return where(shape.greaterThan(STIRLING_FROM), stirling, direct);
}

/** NaN where an argument has left its domain, for a formula that would otherwise go on giving numbers. */
export function undefinedWhere(isInvalid: Expression, value: Expression): Expression {
  return where(isInvalid, new Expression(constant(Number.NaN), false), value);
}

/** A family of distributions on the line. A continuous one has both maps, which makes it a prior too. */
export interface UnivariateDefinition {
  readonly name: string;
  readonly arguments: readonly Expression[];
  readonly support: Domain;
  /** The ends of the support. The density is only asked for between them. */
  readonly lower?: Operand;
  readonly upper?: Operand;
  logDensity(x: Expression): Expression;
  /** The quantile function at Φ(z). */
  fromNormal?(z: Expression): Expression;
  /** The inverse of `fromNormal`. */
  toNormal?(x: Expression): Expression;
  /** Left out, draws come from `fromNormal`. Each call of `normals` gives a new standard normal for every row. */
  simulator?(normals: () => Expression): Simulator;
}

export class Univariate extends Distribution {
  readonly name: string;
  readonly size: number | undefined;

  constructor(readonly definition: UnivariateDefinition) {
    super();
    this.name = definition.name;
    this.size = commonSize(definition.arguments, `${this.name}'s arguments`);
  }

  logDensity(value: Observations): Expression {
    const what = `The data of ${this.name}`;
    const x = toExpression(value, what, false);
    const size = commonSize([x, ...this.definition.arguments], `${what} and its arguments`);
    checkDomain(repeat(x, size), this.definition.support, what, "invalid-data");
    return repeat(this.logDensityAnywhere(x), size);
  }

  /** The log density, which is −∞ outside the support. */
  logDensityAnywhere(x: Expression): Expression {
    const { lower, upper } = this.definition;
    const below = lower === undefined ? toExpression(0, "") : x.lessThan(lower);
    const outside = upper === undefined ? below : below.add(x.greaterThan(upper));
    return where(outside, -Infinity, this.definition.logDensity(x));
  }

  fromNormal(z: Expression): Expression {
    return (this.definition.fromNormal ?? this.refuseAsPrior())(z);
  }

  /** The normal score of x: infinite outside the support. */
  toNormal(x: Expression): Expression {
    const { lower, upper, toNormal = this.refuseAsPrior() } = this.definition;
    const score = toNormal(x);
    // Such an x may have rounded to a bound, but the score is taken from its logs.
    if (isProbability(x.node) && lower === 0 && upper === 1) return score;
    const fromBelow = lower === undefined ? score : where(x.greaterThan(lower), score, -Infinity);
    return upper === undefined ? fromBelow : where(x.lessThan(upper), fromBelow, Infinity);
  }

  simulator(normals: () => Expression): Simulator {
    const own = this.definition.simulator?.(normals);
    return own ?? { recipe: { kind: "given", size: 1 }, values: [this.fromNormal(normals())] };
  }

  whiten(size: number | undefined, what: string): Whitening {
    if (size !== undefined && this.size !== undefined && size !== this.size) {
      throw new ActiveSmcError(
        "invalid-model",
        `${what} has size ${size}, but its prior's arguments have length ${this.size}.`,
      );
    }
    const shape = size ?? this.size;
    return {
      size: shape,
      dimension: shape ?? 1,
      arguments: this.definition.arguments,
      fromNormal: (z) => this.fromNormal(z),
      centring: { ...centringBy((x) => this.toNormal(x)), isUnbounded: this.definition.lower === undefined },
    };
  }

  private refuseAsPrior(): never {
    throw new ActiveSmcError(
      "invalid-model",
      `${this.name} is discrete, so it can be observed but not be a prior. Sum a discrete parameter out with mixture or logSumExp.`,
    );
  }
}

export function asUnivariate(distribution: unknown, what: string): Univariate {
  if (distribution instanceof Univariate) return distribution;
  throw new ActiveSmcError("invalid-model", `${what} must be a distribution of one variable, such as normal(0, 1).`);
}
