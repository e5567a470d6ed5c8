import { ActiveSmcError } from "../../errors.ts";
import { LOG_ROOT_TWO_PI } from "../../numerics.ts";
import { isList } from "../data.ts";
import { Expression, logSumExp, type Operand, where } from "../expression.ts";
import { createNode, valuesOf } from "../graph/node.ts";
import { argument, asUnivariate, checkDomain, type Distribution, PROBABILITY, Univariate } from "./distribution.ts";
import { logNormalCdf, normalQuantileOfLog } from "./scores.ts";

const BISECTIONS = 56;
const UNIT_SUM = { description: "1", contains: (sum: number): boolean => Math.abs(sum - 1) < 1e-8 };

function detach(x: Expression): Expression {
  return valuesOf(x.node) ? x : new Expression(createNode("detach", x.length, [x.node]), x.isVector);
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
  const shares = list.map((weight, index) => argument(weight, PROBABILITY, `mixture's weight ${index}`));
  checkDomain(
    shares.reduce((sum, share) => sum.add(share)),
    UNIT_SUM,
    "The sum of mixture's weights",
    "invalid-model",
  );
  return shares;
}

/** A finite mixture. `weights` has one entry for each component, and they sum to 1. */
export function mixture(weights: Operand | readonly Operand[], components: readonly Distribution[]): Distribution {
  if (!Array.isArray(components) || components.length === 0) {
    throw new ActiveSmcError("invalid-model", "mixture takes its weights, then a non-empty array of distributions.");
  }
  const parts = components.map((component, index) => asUnivariate(component, `mixture's component ${index}`));
  const shares = readWeights(weights, parts.length);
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
    const quantiles = parts.map((part) => part.fromNormal(z));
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
      const isBelow = logTail(middle, side).sub(target).mul(side).lessThan(0);
      [low, high] = [where(isBelow, middle, low), where(isBelow, high, middle)];
    }
    const root = detach(high);
    const miss = z.sub(toNormal(root));
    const slope = detach(z.square().mul(-0.5).sub(LOG_ROOT_TWO_PI).sub(logDensity(root)).exp());
    const correction = miss.sub(detach(miss)).mul(slope);
    return root.add(where(correction.abs().lessThan(1), correction, 0));
  };

  const isContinuous = parts.every((part) => part.definition.toNormal);
  return new Univariate({
    name: "mixture",
    arguments: [...shares, ...parts.flatMap((part) => part.definition.arguments)],
    support: {
      description: [...new Set(parts.map((part) => part.definition.support.description))].join(", or "),
      contains: (value, row) => parts.some((part) => part.definition.support.contains(value, row)),
    },
    logDensity,
    ...(isContinuous && { fromNormal, toNormal }),
  });
}
