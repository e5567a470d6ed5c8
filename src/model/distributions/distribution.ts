import { ActiveSmcError } from "../../errors.ts";
import { Operation } from "../../wasm/operations.ts";
import type { Numbers } from "../data.ts";
import { commonSize, Expression, elementwise, type Operand, toExpression, where } from "../expression.ts";
import { broadcast } from "../graph/elementwise.ts";
import { isProbability } from "../graph/logarithms.ts";
import { constant, createNode, valuesOf } from "../graph/node.ts";
import { checkDomain, countsIn, type Domain, rowGuard } from "./domains.ts";
import type { Simulator } from "./recipe.ts";
import { type LogTail, type Side, tailBetween, tailOfScore } from "./tails.ts";

export * from "./domains.ts";

/** What can be observed: an operand, a boolean, or rows of a multivariate distribution. */
export type Observations = Operand | boolean | readonly Numbers[];

/** What it takes to hold a parameter still while the arguments of its prior change. There is a value for each score. */
export interface Centring {
  /** The values to hold. Left out, they are the parameter's own. */
  valuesAt?(z: Expression): Expression;
  /** Whether each element may be any real number, whatever the others are. */
  readonly isUnbounded?: boolean;
  /** If the values are normal, their mean and sd. */
  readonly normal?: readonly Expression[];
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
  /** If the map gives only a reference: the prior's log density, and the log of the map's derivative. */
  readonly reweighting?: {
    readonly kind: "normalised" | "improper";
    logDensity(value: Expression): Expression;
    logJacobian(z: Expression): Expression;
  };
  /** For probabilities whose order makes no difference to the prior: the scores that give these logs of them. */
  readonly fromLogShares?: (logShares: Expression) => Expression;
}

/** A prior or a likelihood. Make one with `normal`, `gamma` and the rest. */
export abstract class Distribution {
  /** @internal */
  abstract readonly name: string;

  /** The log density or mass of each observation, with its constants, for use in `factor`. */
  abstract logDensity(value: Observations): Expression;

  /** The log of the probability of a value up to and including x, for a distribution of one variable. */
  logCdf(x: Operand): Expression {
    return asUnivariate(this, `To have a logCdf, ${this.name}`).checkedTail(x, "below");
  }

  /** The log of the probability of a value above x, for a distribution of one variable. */
  logCcdf(x: Operand): Expression {
    return asUnivariate(this, `To have a logCcdf, ${this.name}`).checkedTail(x, "above");
  }

  /** @internal */
  abstract whiten(size: number | undefined, what: string): Whitening;

  /** For a distribution of vectors that `whiten` cannot simulate. @internal */
  ownSimulator?(data: Observations): Simulator | undefined;
}

export function repeat(expression: Expression, size: number | undefined): Expression {
  return size === undefined ? expression : new Expression(broadcast(expression.node, size), true);
}

/** The same value, with no gradient. */
export function detach(x: Expression): Expression {
  return valuesOf(x.node) ? x : new Expression(createNode("detach", x.length, [x.node]), x.isVector);
}

/** x·log y, which is 0 where x is. */
export function timesLog(x: Expression, logY: Expression): Expression {
  return elementwise(Operation.MultiplyOrZero, x, logY);
}

/** Why a distribution has no quantile map, and what to do instead of making it a prior. */
export interface NoQuantiles {
  readonly reason: string;
  readonly cure: string;
}

export const DISCRETE: NoQuantiles = {
  reason: "is discrete",
  cure: "Sum a discrete parameter out with mixture or logSumExp.",
};

export function refuseAsPrior(name: string, { reason, cure }: NoQuantiles = DISCRETE): never {
  throw new ActiveSmcError("invalid-model", `${name} ${reason}, so it can be observed but not be a prior. ${cure}`);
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
  /** Left out, a family with neither map is taken to be discrete. */
  readonly noQuantiles?: NoQuantiles;
  /** Between the ends of the support. Left out, the tails come from `toNormal`. */
  readonly logTail?: LogTail;
  /** For a family of counts, in place of `logTail`: at constant whole numbers from 0 up to, but not including, `upper`. */
  readonly logTailOfCount?: LogTail;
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

  /** The tail at a user's x, which is NaN where an argument has left its domain. */
  checkedTail(value: Operand, side: Side): Expression {
    const what = `The argument of ${this.name}'s ${side === "below" ? "logCdf" : "logCcdf"}`;
    const x = toExpression(value, what);
    const size = commonSize([x, ...this.definition.arguments], `${what} and the distribution's own`);
    return repeat(this.logTail(x, side).add(rowGuard(this.definition.arguments)), size);
  }

  /** The log of the mass on one side of any x. */
  logTail(x: Expression, side: Side): Expression {
    const { lower = -Infinity, upper = Infinity, logTail, logTailOfCount } = this.definition;
    if (logTailOfCount) {
      const counts = new Expression(
        constant(countsIn(x, `The points of ${this.name}'s logCdf or logCcdf`)),
        x.isVector,
      );
      return tailBetween(counts, -1, upper, side, logTailOfCount(counts, side));
    }
    const inside = logTail?.(x, side) ?? tailOfScore((this.definition.toNormal ?? this.refuseAsPrior())(x), side);
    // Such an x may have rounded to a bound, but the tail is taken from its logs.
    return isProbability(x.node) && lower === 0 && upper === 1 ? inside : tailBetween(x, lower, upper, side, inside);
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
      centring: {
        ...centringBy((x) => this.toNormal(x)),
        isUnbounded: this.definition.lower === undefined,
        normal: this.name === "normal" ? this.definition.arguments : undefined,
      },
    };
  }

  private refuseAsPrior(): never {
    return refuseAsPrior(this.name, this.definition.noQuantiles);
  }
}

export function asUnivariate(distribution: unknown, what: string): Univariate {
  if (distribution instanceof Univariate) return distribution;
  throw new ActiveSmcError("invalid-model", `${what} must be a distribution of one variable, such as normal(0, 1).`);
}
