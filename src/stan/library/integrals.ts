// `integrate_1d`, by double exponential quadrature on fixed nodes (Takahasi and Mori, 1974).
import { range } from "../../numerics.ts";
import { fault } from "../faults.ts";
import type { Builtin, Callable } from "../interpreter/machine.ts";
import { abs, add, atMost, both, less, multiply, not, subtract } from "../terms/arithmetic.ts";
import { sum } from "../terms/reductions.ts";
import { isNumber, type Scalar } from "../terms/term.ts";
import { known } from "../values.ts";

const NODES_PER_UNIT = 32;
/** Nodes run this far each way. Beside an end that depends on parameters, they stop before they would round to it. */
const [REACH, SHORT_REACH] = [4, 2.9];
/** Stan's default. Each halving of the step squares the error, so two rules need only agree to its root. */
const TOLERANCE = Math.sqrt(Number.EPSILON);

interface Point {
  readonly x: Scalar;
  /** From the point to the nearer end, as Stan passes it. */
  readonly distance: Scalar;
  readonly weight: Scalar;
  readonly isCoarse: boolean;
}

function pointsBetween(from: Scalar, to: Scalar): Point[] {
  if (isNumber(from) && isNumber(to) && from < 0 && to > 0) return [...pointsBetween(from, 0), ...pointsBetween(0, to)];
  const isEndless = from === -Infinity || to === Infinity;
  return range(2 * REACH * NODES_PER_UNIT + 1).flatMap((node): Point[] => {
    const t = node / NODES_PER_UNIT - REACH;
    const isLeft = isEndless ? to === Infinity : t < 0;
    const [end, side] = isLeft ? [from, 1] : [to, -1];
    const rate = (Math.PI * Math.cosh(t)) / NODES_PER_UNIT;
    const share = isEndless
      ? Math.exp((Math.PI / 2) * Math.sinh(t))
      : 1 / (1 + Math.exp(Math.PI * Math.sinh(Math.abs(t))));
    const gap = isEndless ? share : multiply(subtract(to, from), share);
    const x = add(end, multiply(gap, side));
    const isAtEnd = isNumber(x) ? x === end : end !== 0 && !isEndless && Math.abs(t) > SHORT_REACH;
    const weight = multiply(gap, rate * (isEndless ? 0.5 : 1 - share));
    return isAtEnd
      ? []
      : [{ x, distance: isEndless ? Number.NaN : multiply(gap, -side), weight, isCoarse: node % 2 === 0 }];
  });
}

export const integrate: Builtin = ([from, to, ...rest], { callee }, frame) => {
  const [lower, upper, tolerance] = [from as Scalar, to as Scalar, known(rest[3] ?? TOLERANCE, "a tolerance")];
  if (lower === upper) return 0;
  if (less(upper, lower) === 1) throw fault("The lower limit is above the upper one.");
  frame.run.effects.reject?.(both(frame.mask, less(upper, lower)));
  const points = pointsBetween(lower, upper);
  const terms = points.map(({ x, distance, weight }) =>
    multiply((callee as Callable)([x, distance, ...rest.slice(0, 3)], frame) as Scalar, weight),
  );
  const [fine, coarse] = [sum(terms), multiply(sum(terms.filter((_, at) => points[at].isCoarse)), 2)];
  const allowed = multiply(sum(terms.map((term) => abs(term))), Math.sqrt(Math.min(tolerance, TOLERANCE)));
  const hasFailed = not(atMost(abs(subtract(fine, coarse)), allowed));
  const message =
    "integrate_1d did not converge. Scale the variable to about 1, or split the range at any peak or kink.";
  if (hasFailed === 1) throw fault(message);
  frame.fail(hasFailed, message);
  return fine;
};
