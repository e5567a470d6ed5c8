// Priors that have no quantile function. The parameter is drawn from a reference on the same support, and the ratio
// of the prior to that reference is tempered with the likelihood.
import { ActiveSmcError, describe } from "../../errors.ts";
import { Support } from "../../wasm/scales.ts";
import { Expression, type Operand, toExpression } from "../expression.ts";
import { sinh } from "../functions.ts";
import { saturatingExp } from "../graph/logarithms.ts";
import { createNode } from "../graph/node.ts";
import { type Bounds, uniform } from "./bounded.ts";
import { constantAt, Distribution, type Whitening } from "./distribution.ts";
import { normal } from "./real.ts";

export interface DensityOptions extends Bounds {
  /** Whether the density integrates to 1 between the bounds. Unless it does, a fit has no evidence. Default: false. */
  isNormalised?: boolean;
}

type Ends = [lower: Expression | undefined, upper: Expression | undefined];

const invalid = (message: string): ActiveSmcError => new ActiveSmcError("invalid-model", message);

function readEnds(options: Bounds, name: string, keys: readonly string[]): Ends {
  const isObject = typeof options === "object" && options !== null && !Array.isArray(options);
  const unknown = isObject ? Object.keys(options).find((key) => !keys.includes(key)) : undefined;
  if (!isObject || unknown) throw invalid(`${name} takes { ${keys.join(", ")} }, not ${describe(unknown ?? options)}.`);
  const read = (key: keyof Bounds, absent: number): Expression | undefined => {
    if (options[key] === undefined || options[key] === absent) return undefined;
    return toExpression(options[key], `${name}'s ${key} bound`, false);
  };
  return [read("lower", -Infinity), read("upper", Infinity)];
}

/** An increasing or decreasing map from standard normals, and the log of its slope's size. */
export interface Reference {
  fromNormal(z: Expression): Expression;
  logJacobian(z: Expression): Expression;
}

/** `z` must be some of a model's whitened coordinates, or a slice of them. */
function scaleOf({ node, length, isVector }: Expression, support: Support): Expression {
  const offset = node.offset + (node.kind === "slice" ? node.inputs[0].offset : 0);
  return new Expression(createNode("scale", length, [], { offset, values: Float64Array.of(support) }), isVector);
}

/** Nearly normal in its bulk, with the tails of a log-normal. */
export const ANYWHERE: Reference = {
  fromNormal: (z) => sinh(z.mul(0.5)).mul(scaleOf(z, Support.Line)),
  logJacobian: (z) => z.softplus().sub(z.mul(0.5)).add(scaleOf(z, Support.Line).div(4).log()),
};

export function beyond(bound: Operand, side: 1 | -1): Reference {
  const logDistance = (z: Expression): Expression => z.mul(2).add(scaleOf(z, Support.HalfLine).log());
  return {
    fromNormal: (z) => new Expression(saturatingExp(logDistance(z).node), z.isVector).mul(side).add(bound),
    logJacobian: (z) => logDistance(z).add(Math.LN2),
  };
}

export function between(lower: Expression, upper: Expression): Reference {
  return {
    fromNormal: (z) =>
      uniform(lower, upper)
        .whiten(z.isVector ? z.length : undefined, "")
        .fromNormal(z),
    logJacobian: (z) => normal(0, 1).logDensity(z).add(upper.sub(lower).log()),
  };
}

class Unwhitened extends Distribution {
  constructor(
    readonly name: string,
    private readonly ends: Ends,
    private readonly density: (value: Expression) => Expression,
    private readonly isNormalised: boolean,
  ) {
    super();
  }

  logDensity(): never {
    throw invalid(`${this.name} can only be a prior. To add a log density to the likelihood, use factor.`);
  }

  whiten(requested: number | undefined, what: string): Whitening {
    const [lower, upper] = this.ends;
    const bound = lower ?? upper;
    const size = requested ?? this.ends.find((end) => end?.isVector)?.length;
    if (bound?.isVector && bound.length !== size) {
      throw invalid(`${what} has size ${size}, but its prior's bounds have length ${bound.length}.`);
    }
    const reference = lower && upper ? between(lower, upper) : bound ? beyond(bound, lower ? 1 : -1) : ANYWHERE;
    return {
      size,
      dimension: size ?? 1,
      arguments: lower && upper ? uniform(lower, upper).whiten(size, what).arguments : [],
      fromNormal: reference.fromNormal,
      reweighting: {
        kind: this.isNormalised ? "normalised" : "improper",
        logDensity: this.density,
        logJacobian: reference.logJacobian,
      },
    };
  }
}

/** A constant density. Between two constant bounds it is `uniform`. Otherwise it is 1, and a fit has no evidence. */
export function flat(bounds: Bounds = {}): Distribution {
  const [lower, upper] = readEnds(bounds, "flat", ["lower", "upper"]);
  const isConstant = lower && upper && constantAt(upper.sub(lower), 0) !== undefined && !lower.node.owner;
  return isConstant ? uniform(lower, upper) : new Unwhitened("flat", [lower, upper], () => toExpression(0, ""), false);
}

/** A prior from its log density. The function gets the whole parameter, and what it gives is summed. */
export function fromLogDensity(logDensity: (value: Expression) => Operand, options: DensityOptions = {}): Distribution {
  if (typeof logDensity !== "function") throw invalid(`fromLogDensity takes a function, not ${describe(logDensity)}.`);
  const ends = readEnds(options, "fromLogDensity", ["lower", "upper", "isNormalised"]);
  const { isNormalised = false } = options;
  if (typeof isNormalised !== "boolean") {
    throw invalid(`fromLogDensity's isNormalised must be true or false, not ${describe(isNormalised)}.`);
  }
  const density = (value: Expression): Expression => toExpression(logDensity(value), "fromLogDensity's result");
  return new Unwhitened("fromLogDensity", ends, density, isNormalised);
}
