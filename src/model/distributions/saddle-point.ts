// Densities as their peak less the distance from it (Loader, 2000). At a large shape or count, the textbook formulas
// are small differences of huge terms, and rounding can make them far too high. These have no such terms.
import { Operation } from "../../wasm/operations.ts";
import { type Expression, elementwise, where } from "../expression.ts";
import { valuesOf } from "../graph/node.ts";

/** Up to this shape or count, a textbook formula is right to about 1e-9, and is quicker. */
const MODERATE = 1e5;

type Formula = () => Expression;

/** `where`, which records only one formula if the condition is known and the same in every row. */
export function either(condition: Expression, ifTrue: Formula, ifFalse: Formula): Expression {
  const values = valuesOf(condition.node);
  if (values?.every((value) => value !== 0)) return ifTrue();
  return values?.every((value) => value === 0) ? ifFalse() : where(condition, ifTrue(), ifFalse());
}

/** Chooses a formula for each row by the size of its count. */
export function byCount(count: Expression, textbook: Formula, saddlePoint: Formula): Expression {
  return either(count.greaterThan(MODERATE), saddlePoint, textbook);
}

/** The textbook formula serves shapes that are known to be moderate, and an edge of the support, where a log is −∞. */
export function byShape(
  shapes: readonly Expression[],
  logs: readonly Expression[],
  textbook: Formula,
  saddlePoint: Formula,
): Expression {
  if (shapes.every(({ node }) => valuesOf(node)?.every((shape) => shape <= MODERATE))) return textbook();
  return either(logs.reduce((least, log) => least.min(log)).lessThan(-Number.MAX_VALUE), textbook, saddlePoint);
}

export const logGammaPeak = (shape: Expression): Expression => elementwise(Operation.LogGammaPeak, shape);

/** log(x^shape·e^−x / Γ(shape)), given log(x / shape). */
export function logGammaKernel(shape: Expression, logRatio: Expression): Expression {
  return logGammaPeak(shape).sub(elementwise(Operation.ExpRemainder, logRatio).mul(shape));
}

/** log(1 + a / b), even where the ratio overflows. */
export const log1pRatio = (a: Expression, b: Expression): Expression => a.log().sub(b.log()).softplus();

/** log(x^a·y^b / B(a, b)), for y = 1 − x. */
export function logBetaKernel(a: Expression, b: Expression, logX: Expression, logY: Expression): Expression {
  const logOdds = a.log().sub(b.log());
  return logGammaKernel(a, logX.add(logOdds.neg().softplus()))
    .add(logGammaKernel(b, logY.add(logOdds.softplus())))
    .sub(logGammaPeak(a.add(b)));
}
