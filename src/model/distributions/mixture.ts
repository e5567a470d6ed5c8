import { ActiveSmcError } from "../../errors.ts";
import { LOG_ROOT_TWO_PI } from "../../numerics.ts";
import { isList } from "../data.ts";
import { Expression, logSumExp, type Operand, toExpression, where } from "../expression.ts";
import { valuesOf } from "../graph/node.ts";
import {
  Argument,
  argument,
  asUnivariate,
  checkDomain,
  type Distribution,
  detach,
  PROBABILITY,
  UNIT_SUM,
  Univariate,
} from "./distribution.ts";
import { fromLog, logNormalCdf, normalQuantileOfLog } from "./scores.ts";
import { fromSmallerTail } from "./tails.ts";

const BISECTIONS = 56;
/** The log of the least double, which stands for the log of 0 at the end of a bracket. */
const LEAST_LOG = -745;

/** The scale u on which a quantile is sought. On the right one, values that round to a bound are still told apart. */
interface Link {
  toScale(x: Expression): Expression;
  fromScale(u: Expression): Expression;
  /** log dx/du. */
  logSlope(u: Expression): Operand;
}

const finiteLog = (logX: Expression): Expression => where(logX.greaterThan(-Infinity), logX, LEAST_LOG);
const IDENTITY: Link = { toScale: (x) => x, fromScale: (u) => u, logSlope: () => 0 };
const LOG: Link = { toScale: (x) => finiteLog(x.log()), fromScale: fromLog, logSlope: (u) => u };
const LOGIT: Link = {
  toScale: (x) => finiteLog(x.log()).sub(finiteLog(x.neg().log1p())),
  fromScale: (u) => u.sigmoid(),
  logSlope: (u) => u.softplus().add(u.neg().softplus()).neg(),
};

/** The ends of the components' supports together, as far as they are known before sampling. */
function hullOf(parts: readonly Univariate[]): [number, number] {
  const ends = (end: "lower" | "upper", unknown: number): number[] =>
    parts.flatMap(({ definition }) => [...(valuesOf(toExpression(definition[end] ?? unknown, "").node) ?? [unknown])]);
  return [
    ends("lower", -Infinity).reduce((a, b) => Math.min(a, b)),
    ends("upper", Infinity).reduce((a, b) => Math.max(a, b)),
  ];
}

function readWeights(weights: Operand | readonly Operand[], components: number): Expression[] {
  const list: Operand[] =
    weights instanceof Expression ? [...weights] : isList(weights) ? Array.from(weights as ArrayLike<Operand>) : [];
  if (list.length !== components) {
    throw new ActiveSmcError(
      "invalid-model",
      `mixture has ${components} components, so it needs ${components} weights, not ${list.length}.`,
    );
  }
  return list.map((weight, index) => argument(weight, PROBABILITY, `mixture's weight ${index}`));
}

/** A finite mixture. `weights` has one entry for each component, and they sum to 1. */
export function mixture(weights: Operand | readonly Operand[], components: readonly Distribution[]): Distribution {
  if (!Array.isArray(components) || components.length === 0) {
    throw new ActiveSmcError("invalid-model", "mixture takes its weights, then a non-empty array of distributions.");
  }
  const parts = components.map((component, index) => asUnivariate(component, `mixture's component ${index}`));
  const shares = readWeights(weights, parts.length);
  const total = shares.reduce((sum, share) => sum.add(share));
  checkDomain(total, UNIT_SUM, "The sum of mixture's weights", "invalid-model");
  const logShares = shares.map((share) => share.log());
  const logMixed = (terms: Expression[]): Expression =>
    logSumExp(terms.map((term, index) => term.add(logShares[index])));
  const logDensity = (x: Expression): Expression => logMixed(parts.map((part) => part.logDensityAnywhere(x)));

  /** The log of the mass below x where `side` is 1, and above it where `side` is −1. */
  const logTail = (x: Expression, side: Operand): Expression =>
    logMixed(parts.map((part) => logNormalCdf(part.toNormal(x).mul(side))));

  const toNormal = (x: Expression): Expression => {
    const [below, above] = [logTail(x, 1), logTail(x, -1)];
    return normalQuantileOfLog(below.min(above)).mul(where(below.lessThan(above), 1, -1));
  };

  // The quantile lies between those of the components. Bisection finds it; then a Newton step of
  // length 0 gives it the gradient of the implicit function.
  const fromNormal = (z: Expression): Expression => {
    const side = where(z.lessThan(0), 1, -1);
    const target = logNormalCdf(z.mul(side));
    const [lowest, highest] = hullOf(parts);
    const { toScale, fromScale, logSlope } =
      Math.abs(lowest) > Number.MIN_VALUE ? IDENTITY : highest === 1 ? LOGIT : LOG;
    const quantiles = parts.map((part) => toScale(part.fromNormal(z)));
    let low = quantiles.reduce((a, b) => a.min(b));
    let high = quantiles.reduce((a, b) => a.max(b));
    for (let step = 0; step < BISECTIONS; step++) {
      // Ends of one sign may differ by many orders of magnitude, and meet sooner at their geometric mean.
      const geometric = low
        .abs()
        .sqrt()
        .mul(high.abs().sqrt())
        .mul(where(low.lessThan(0), -1, 1));
      const middle = where(low.greaterThan(0).add(high.lessThan(0)), geometric, low.add(high).mul(0.5));
      const isBelow = logTail(fromScale(middle), side).sub(target).mul(side).lessThan(0);
      [low, high] = [where(isBelow, middle, low), where(isBelow, high, middle)];
    }
    const root = detach(high);
    const miss = z.sub(toNormal(fromScale(root)));
    const logRootDensity = logDensity(fromScale(root)).add(logSlope(root));
    const slope = detach(z.square().mul(-0.5).sub(LOG_ROOT_TWO_PI).sub(logRootDensity).exp());
    const correction = miss.sub(detach(miss)).mul(slope);
    return fromScale(root.add(where(correction.abs().lessThan(1), correction, 0))).min(highest);
  };

  const isContinuous = parts.every((part) => part.definition.toNormal);
  return new Univariate({
    name: "mixture",
    arguments: [...shares, new Argument(total, UNIT_SUM), ...parts.flatMap((part) => part.definition.arguments)],
    support: {
      description: [...new Set(parts.map((part) => part.definition.support.description))].join(", or "),
      contains: (value, row) => parts.some((part) => part.definition.support.contains(value, row)),
    },
    logDensity,
    logTail: (x, side) => fromSmallerTail((which) => logMixed(parts.map((part) => part.logTail(x, which))), side),
    noQuantiles: parts.find((part) => !part.definition.toNormal)?.definition.noQuantiles,
    simulator(normals) {
      const simulators = parts.map((part) => part.simulator(normals));
      return {
        recipe: { kind: "mixture", components: simulators.map(({ recipe }) => recipe) },
        values: [...shares, ...simulators.flatMap(({ values }) => values)],
      };
    },
    ...(isContinuous && { fromNormal, toNormal }),
  });
}
