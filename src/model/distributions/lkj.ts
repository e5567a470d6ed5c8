// The distribution of Lewandowski, Kurowicka and Joe. Each entry below the diagonal of a correlation matrix's factor
// takes a share of what is left of its row's unit length. Those shares, the partial correlations, are independent:
// in column j each is 2·Beta(b, b) − 1, with b = eta + (size − 2 − j) / 2.
import { ActiveSmcError, describe } from "../../errors.ts";
import { checkLimit } from "../../limits.ts";
import { isLower } from "../../linear-algebra.ts";
import { range } from "../../numerics.ts";
import { type Axes, isSameShape, misfit } from "../axes.ts";
import { Expression, type Operand, stack, toRows } from "../expression.ts";
import { fromTriangle, triangleLength } from "../graph/matrices.ts";
import { valuesOf } from "../graph/node.ts";
import type { MatrixPrior } from "../parameter-shape.ts";
import {
  argument,
  checkDomain,
  Distribution,
  type Observations,
  POSITIVE,
  timesLog,
  type Whitening,
} from "./distribution.ts";
import { logRisingFactorial } from "./log-beta.ts";
import { logitBetaFromNormal } from "./scores.ts";

const UNIT = { description: "1", contains: (length: number): boolean => Math.abs(length - 1) < 1e-6 };

class LkjCholesky extends Distribution implements MatrixPrior {
  readonly name = "lkjCholesky";
  readonly shape: Axes;

  constructor(
    private readonly size: number,
    private readonly eta: Expression,
  ) {
    super();
    this.shape = [size, size];
  }

  /** The beta distribution's shape for each of some columns. */
  private shapesAt(columns: number[]): Expression {
    return this.eta.add(columns.map((column) => (this.size - 2 - column) / 2));
  }

  /** The density of the entries below the diagonal. */
  logDensity(value: Observations): Expression {
    const { size, shape, eta } = this;
    const what = "The data of lkjCholesky";
    const factor = toRows(value, what);
    if (!isSameShape(factor.shape, shape)) throw misfit(what, factor.shape, shape, "They must be equal.");
    const values = valuesOf(factor.node);
    if (values) {
      if (!isLower({ rows: size, columns: size, values }))
        throw new ActiveSmcError("invalid-data", `${what} must have zeros above the diagonal.`);
      checkDomain(factor.diagonal(), POSITIVE, `${what}, on the diagonal,`, "invalid-data");
      const lengths = stack([...factor].map((row) => row.dot(row)));
      checkDomain(lengths, UNIT, `${what}: the squared length of each row`, "invalid-data");
    }
    const columns = range(size - 1);
    const logBetas = logRisingFactorial(this.shapesAt(columns), 0.5)
      .neg()
      .add(Math.log(Math.PI) / 2);
    const powers = eta.mul(2).add(columns.map((index) => size - index - 4));
    return timesLog(powers, factor.diagonal().slice(1).log())
      .sum()
      .sub(logBetas.dot(columns.map((column) => size - 1 - column)));
  }

  whiten(): Whitening {
    const { size } = this;
    const fromNormal = (z: Expression): Expression => {
      const shapes = this.shapesAt(range(size).flatMap((row) => range(row)));
      const logits = logitBetaFromNormal(z, shapes, shapes);
      const shares = logits.mul(0.5).tanh();
      // log √(1 − share²), which stays accurate when the share rounds to ±1.
      const logRests = logits.softplus().add(logits.neg().softplus()).mul(-0.5).add(Math.LN2);
      const rows = range(size - 1).map((index) => {
        const [from, to] = [triangleLength(index), triangleLength(index + 1)];
        return stack([shares.slice(from, to), 1]).mul(stack([1, logRests.slice(from, to).cumulativeSum().exp()]));
      });
      return new Expression(fromTriangle(stack([1, ...rows]).node, size), this.shape);
    };
    return { size: size * size, dimension: triangleLength(size - 1), arguments: [this.eta], fromNormal };
  }
}

/**
 * The lower Cholesky factor of a size × size correlation matrix, whose density goes as its determinant to the power
 * eta − 1. An eta of 1 is uniform over correlation matrices, and a larger one favours weak correlations.
 */
export function lkjCholesky(size: number, eta: Operand): Distribution {
  if (!Number.isInteger(size) || size < 2) {
    const message = `lkjCholesky's size must be a whole number, 2 or more, not ${describe(size)}.`;
    throw new ActiveSmcError("invalid-model", message);
  }
  checkLimit("whitened dimensions", triangleLength(size - 1), "Use a smaller correlation matrix.");
  const shape = argument(eta, POSITIVE, "lkjCholesky's eta");
  if (shape.isVector) throw new ActiveSmcError("invalid-model", "lkjCholesky's eta must be a scalar.");
  return new LkjCholesky(size, shape);
}
