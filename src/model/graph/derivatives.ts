// The derivative of each elementwise operation and reduction, as a graph.
import { LOG_ROOT_TWO_PI } from "../../numerics.ts";
import { definitionOf, Operation } from "../../wasm/operations.ts";
import { add, apply, divide, exp, multiply, type NodeOperand, negate, subtract } from "./elementwise.ts";
import { type Node, valuesOf } from "./node.ts";

/** The distributions' shapes have no derivative in closed form, and get a central difference of this relative step. */
const SHAPE_STEP = 1e-5;
const SMALLEST_NORMAL = 2 ** -1022;

const square = (x: Node): Node => multiply(x, x);
const softplus = (x: Node): Node => apply(Operation.Softplus, x);
const logNormalDensity = (z: Node): Node => subtract(multiply(square(z), -0.5), LOG_ROOT_TWO_PI);

const logPeak = (shape: Node): Node => apply(Operation.LogGammaPeak, shape);
const log = (x: Node): Node => apply(Operation.Log, x);

/** The log density of the log of a Gamma(shape, 1) variate, given the log of the variate over its shape. */
function logGammaVariateDensity(logRatio: Node, shape: Node): Node {
  return subtract(logPeak(shape), multiply(shape, apply(Operation.ExpRemainder, logRatio)));
}

/** The log density of the logit of a Beta(a, b) variate. */
function logitBetaVariateDensity(logit: Node, a: Node, b: Node): Node {
  const mode = subtract(log(a), log(b));
  const ofA = logGammaVariateDensity(subtract(softplus(negate(mode)), softplus(negate(logit))), a);
  const ofB = logGammaVariateDensity(subtract(softplus(mode), softplus(logit)), b);
  return subtract(add(ofA, ofB), logPeak(add(a, b)));
}

/** s / (1 + s) for each log(1 + s) of a Log1pSquare, which all three of its derivatives use. */
const squareShares = new WeakMap<Node, Node>();

function squareShare(node: Node): Node {
  const [a, b, c] = node.inputs;
  const inverse = divide(b, a);
  const share = squareShares.get(node) ?? divide(1, add(multiply(inverse, multiply(inverse, c)), 1));
  squareShares.set(node, share);
  return share;
}

function shapeDerivative(node: Node, position: number): Node {
  const scaled = (factor: number): Node =>
    apply(node.kind as Operation, ...node.inputs.with(position, multiply(node.inputs[position], factor)));
  return divide(
    subtract(scaled(1 + SHAPE_STEP), scaled(1 - SHAPE_STEP)),
    multiply(node.inputs[position], 2 * SHAPE_STEP),
  );
}

/** ∂node/∂input, for the operations that need no special care with the seed. */
function partial(node: Node, position: number): NodeOperand {
  const [a, b, c] = node.inputs;
  const isFirst = position === 0;
  const densityRatio = (logAbove: Node, logBelow: Node): Node => exp(subtract(logAbove, logBelow));
  switch (node.kind) {
    case Operation.Sqrt:
      return divide(0.5, node);
    case Operation.Abs:
      return subtract(apply(Operation.Less, 0, a), apply(Operation.Less, a, 0));
    case Operation.Exp:
      return node;
    case Operation.Log:
      return divide(1, a);
    case Operation.Log1p:
      return divide(1, add(a, 1));
    case Operation.Expm1:
      return exp(a);
    case Operation.Tanh:
      return subtract(1, square(node));
    case Operation.Sigmoid:
      return multiply(node, apply(Operation.Sigmoid, negate(a)));
    case Operation.Softplus:
      return apply(Operation.Sigmoid, a);
    case Operation.Sin:
      return apply(Operation.Cos, a);
    case Operation.Cos:
      return negate(apply(Operation.Sin, a));
    case Operation.Tan:
      return add(square(node), 1);
    case Operation.Atan:
      return divide(1, add(square(a), 1));
    case Operation.LogGamma:
      return apply(Operation.Digamma, a);
    case Operation.LogGammaPeak:
      return apply(Operation.LogMinusDigamma, a);
    case Operation.LogRisingFactorial:
      return isFirst ? apply(Operation.DigammaDifference, a, b) : apply(Operation.Digamma, add(a, b));
    case Operation.ExpRemainder:
      return apply(Operation.Expm1, a);
    case Operation.NormalCdf:
      return exp(logNormalDensity(a));
    case Operation.LogNormalCdf:
      return densityRatio(logNormalDensity(a), node);
    case Operation.NormalQuantile:
      return exp(negate(logNormalDensity(node)));
    case Operation.NormalQuantileOfLog:
      return densityRatio(a, logNormalDensity(node));
    case Operation.HalfNormalFromNormal:
    case Operation.HalfNormalToNormal: {
      const factor = node.kind === Operation.HalfNormalFromNormal ? 0.5 : 2;
      return multiply(exp(multiply(subtract(square(node), square(a)), 0.5)), factor);
    }
    case Operation.Power:
      if (!isFirst) return apply(Operation.MultiplyOrZero, node, apply(Operation.Log, a));
      return apply(Operation.MultiplyOrZero, b, apply(Operation.Power, a, subtract(b, 1)));
    case Operation.MultiplyOrZero:
      return isFirst ? b : a;
    case Operation.LogAddExp:
      // Where both are −∞ the difference is NaN, and the gradient is taken as 0.
      return apply(
        Operation.MultiplyOrZero,
        apply(Operation.Less, -Infinity, node),
        densityRatio(node.inputs[position], node),
      );
    case Operation.LogNormalMass:
      return multiply(densityRatio(logNormalDensity(node.inputs[position]), node), isFirst ? -1 : 1);
    case Operation.TruncatedNormalFromNormal: {
      // Differentiate Φ(node) = Φ(−a)·Φ(b) + Φ(a)·Φ(c).
      const logShare = isFirst
        ? apply(Operation.LogNormalMass, b, c)
        : apply(Operation.LogNormalCdf, position === 1 ? negate(a) : a);
      return densityRatio(add(logShare, logNormalDensity(node.inputs[position])), logNormalDensity(node));
    }
    case Operation.LogGammaVariateFromNormal:
      return isFirst
        ? densityRatio(logNormalDensity(a), logGammaVariateDensity(subtract(node, log(b)), b))
        : shapeDerivative(node, position);
    case Operation.LogGammaVariateToNormal:
      return isFirst
        ? densityRatio(logGammaVariateDensity(subtract(a, log(b)), b), logNormalDensity(node))
        : shapeDerivative(node, position);
    case Operation.LogitBetaVariateFromNormal:
      return isFirst
        ? densityRatio(logNormalDensity(a), logitBetaVariateDensity(node, b, c))
        : shapeDerivative(node, position);
    case Operation.LogitBetaVariateToNormal:
      return isFirst
        ? densityRatio(logitBetaVariateDensity(a, b, c), logNormalDensity(node))
        : shapeDerivative(node, position);
    default:
      throw new TypeError(`Operation ${definitionOf(node.kind as Operation).name} has no derivative.`);
  }
}

/** The operations that can ignore an operand, whatever its value, and so hand it a seed of exactly 0. */
export const MASKING: ReadonlySet<Node["kind"]> = new Set([
  Operation.Select,
  Operation.Minimum,
  Operation.Maximum,
  Operation.MultiplyOrZero,
  Operation.LogAddExp,
]);

/**
 * The seed times ∂node/∂input, row by row, or undefined where that is 0. The result may have
 * length 1 and stand for every row. `isMasked` says that the node may lie in an ignored branch, where
 * a seed of 0 must win over an infinite or NaN factor; elsewhere products stay plain, so that they fuse.
 */
export function pullBack(node: Node, position: number, seed: Node, isMasked: boolean): Node | undefined {
  const [a, b] = node.inputs;
  const isFirst = position === 0;
  const other = isFirst ? b : a;
  const where = (condition: Node, taken: boolean): Node =>
    apply(Operation.Select, condition, taken ? seed : 0, taken ? 0 : seed);
  const times = (weight: Node, factor: Node): Node =>
    isMasked && !valuesOf(factor)?.every(Number.isFinite)
      ? apply(Operation.MultiplyOrZero, weight, factor)
      : multiply(weight, factor);
  /** From the derivative by the log of the input. The seed comes first, or the quotient could leave the range of a double. */
  const byLog = (slope: Node, power: number): Node =>
    apply(Operation.MultiplyOrZero, apply(Operation.MultiplyOrZero, seed, slope), divide(power, node.inputs[position]));
  switch (node.kind) {
    case Operation.Copy:
    case Operation.Add:
    case Operation.Sum:
      return seed;
    case Operation.Negate:
      return negate(seed);
    case Operation.Subtract:
      return isFirst ? seed : negate(seed);
    case Operation.Multiply:
    case Operation.Dot:
      if (a === b) return isFirst ? times(multiply(seed, 2), a) : undefined;
      return times(seed, other);
    case Operation.Less:
      return undefined;
    case Operation.Minimum:
      return where(apply(Operation.Less, b, a), !isFirst);
    case Operation.Maximum:
      return where(apply(Operation.Less, a, b), !isFirst);
    case Operation.Select:
      return isFirst ? undefined : where(a, position === 1);
    case Operation.Divide:
      return isFirst ? apply(Operation.MultiplyOrZero, seed, divide(1, b)) : byLog(node, -1);
    case Operation.Log1pSquare:
      return byLog(squareShare(node), [2, -2, -1][position]);
    case Operation.SumSquaredDifference:
      return times(multiply(seed, isFirst ? 2 : -2), subtract(a, b));
    case Operation.Distance: {
      const inverse = divide(isFirst ? 1 : -1, apply(Operation.Maximum, node, SMALLEST_NORMAL));
      return times(seed, multiply(subtract(a, b), inverse));
    }
    case Operation.SumSoftplus:
      return times(times(seed, other), apply(Operation.Sigmoid, multiply(a, b)));
    default:
      // These derivatives can be infinite where the value is finite, so a seed of 0 always wins.
      return apply(Operation.MultiplyOrZero, seed, partial(node, position));
  }
}
