import { DEPTH_SHIFT, MatrixFlag, OperandFlag, Operation } from "../generated/operations";
import { fillRow, ROW_BYTES } from "../layout";
import { matrixProduct } from "../matrix-product";
import { solveOde } from "../ode/solve";
import { cholesky, choleskyAdjoint } from "./cholesky";
import { mapArithmetic, mapFunction } from "./elementwise";
import { multiplyMatrices, solveTriangle } from "./matrices";
import { addressOf, isPlain } from "./operand";
import { finishDistance, foldRows, logMeanExp, sumSoftplus } from "./reductions";
import { cumulativeSum, gatherRows, scatterAddRows } from "./rows";
import { scan, scanAdjoint } from "./scan";

/** The operations that are too costly to gain from sharing a function with the dispatch. */
function executeHeavy(
  operation: i32,
  rows: i32,
  bytes: usize,
  out: usize,
  a: usize,
  b: usize,
  c: usize,
  size: i32,
  flags: i32,
): void {
  const total = out | OperandFlag.Broadcast;
  switch (operation) {
    case Operation.Exp:
      mapFunction(Operation.Exp, Operation.Exp, rows, bytes, out, a, b, c);
      break;
    case Operation.Log:
      mapFunction(Operation.Log, Operation.Log, rows, bytes, out, a, b, c);
      break;
    case Operation.Sigmoid:
      mapFunction(Operation.Sigmoid, Operation.Sigmoid, rows, bytes, out, a, b, c);
      break;
    case Operation.LogAddExp:
      mapFunction(Operation.LogAddExp, Operation.LogAddExp, rows, bytes, out, a, b, c);
      break;
    case Operation.Sum:
      fillRow(out, bytes, f64x2.splat(0));
      if (isPlain(a)) foldRows(false, rows, bytes, out, addressOf(a), 0);
      else mapArithmetic(Operation.Add, rows, bytes, out, 0, a, total, 0);
      break;
    case Operation.Dot:
      fillRow(out, bytes, f64x2.splat(0));
      if (isPlain(a) && isPlain(b)) foldRows(true, rows, bytes, out, addressOf(a), addressOf(b));
      else mapArithmetic(Operation.MultiplyAdd, rows, bytes, out, 0, a, b, total);
      break;
    case Operation.SumSquaredDifference:
    case Operation.Distance:
      fillRow(out, bytes, f64x2.splat(0));
      mapArithmetic(Operation.SumSquaredDifference, rows, bytes, out, 0, a, b, total);
      if (operation == Operation.Distance) finishDistance(rows, bytes, out, a, b);
      break;
    case Operation.SumSoftplus:
      sumSoftplus(rows, bytes, out, a, b);
      break;
    case Operation.LogMeanExp:
      logMeanExp(rows, bytes, out, a);
      break;
    case Operation.MatrixProduct:
      matrixProduct(out, addressOf(b), addressOf(a), rows, size, flags, bytes);
      break;
    case Operation.MultiplyMatrices:
      multiplyMatrices(rows, size, (flags >> DEPTH_SHIFT) + 1, bytes, out, addressOf(a), addressOf(b));
      break;
    case Operation.SolveTriangle:
      solveTriangle(rows, size, (flags & MatrixFlag.Transposed) != 0, bytes, out, addressOf(a), addressOf(b));
      break;
    case Operation.Cholesky:
      cholesky(rows, bytes, out, addressOf(a));
      break;
    case Operation.CholeskyAdjoint:
      choleskyAdjoint(rows, bytes, out, addressOf(a), addressOf(b));
      break;
    case Operation.Gather:
      gatherRows(rows, bytes, out, addressOf(a), addressOf(b));
      break;
    case Operation.ScatterAdd:
      scatterAddRows(rows, bytes, out, addressOf(a), addressOf(b));
      break;
    case Operation.CumulativeSum:
    case Operation.ReverseCumulativeSum:
      cumulativeSum(rows, bytes, out, addressOf(a), operation == Operation.ReverseCumulativeSum);
      break;
    case Operation.Scan:
      scan(rows, bytes, out, addressOf(a), addressOf(b));
      break;
    case Operation.ScanAdjoint:
      scanAdjoint(rows, bytes, out, addressOf(a), addressOf(b), addressOf(c));
      break;
    case Operation.Ode:
    case Operation.OdeAdjoint:
      solveOde(rows, bytes, out, addressOf(a), addressOf(b), operation == Operation.Ode ? 0 : addressOf(c));
      break;
    default:
      mapFunction(-1, operation, rows, bytes, out, a, b, c);
  }
}

/** Carries out one instruction on one tile. `a`, `b` and `c` are operands; `out` is an address. */
export function execute(
  operation: i32,
  rows: i32,
  bytes: usize,
  out: usize,
  a: usize,
  b: usize,
  c: usize,
  size: i32,
  flags: i32,
): void {
  switch (operation) {
    case Operation.Copy:
      mapArithmetic(Operation.Copy, rows, bytes, out, ROW_BYTES, a, b, c);
      break;
    case Operation.Negate:
      mapArithmetic(Operation.Negate, rows, bytes, out, ROW_BYTES, a, b, c);
      break;
    case Operation.Sqrt:
      mapArithmetic(Operation.Sqrt, rows, bytes, out, ROW_BYTES, a, b, c);
      break;
    case Operation.Abs:
      mapArithmetic(Operation.Abs, rows, bytes, out, ROW_BYTES, a, b, c);
      break;
    case Operation.Add:
      mapArithmetic(Operation.Add, rows, bytes, out, ROW_BYTES, a, b, c);
      break;
    case Operation.Subtract:
      mapArithmetic(Operation.Subtract, rows, bytes, out, ROW_BYTES, a, b, c);
      break;
    case Operation.Multiply:
      mapArithmetic(Operation.Multiply, rows, bytes, out, ROW_BYTES, a, b, c);
      break;
    case Operation.Divide:
      mapArithmetic(Operation.Divide, rows, bytes, out, ROW_BYTES, a, b, c);
      break;
    case Operation.Minimum:
      mapArithmetic(Operation.Minimum, rows, bytes, out, ROW_BYTES, a, b, c);
      break;
    case Operation.Maximum:
      mapArithmetic(Operation.Maximum, rows, bytes, out, ROW_BYTES, a, b, c);
      break;
    case Operation.Less:
      mapArithmetic(Operation.Less, rows, bytes, out, ROW_BYTES, a, b, c);
      break;
    case Operation.MultiplyOrZero:
      mapArithmetic(Operation.MultiplyOrZero, rows, bytes, out, ROW_BYTES, a, b, c);
      break;
    case Operation.MultiplyAdd:
      mapArithmetic(Operation.MultiplyAdd, rows, bytes, out, ROW_BYTES, a, b, c);
      break;
    case Operation.MultiplySubtract:
      mapArithmetic(Operation.MultiplySubtract, rows, bytes, out, ROW_BYTES, a, b, c);
      break;
    case Operation.Select:
      mapArithmetic(Operation.Select, rows, bytes, out, ROW_BYTES, a, b, c);
      break;
    default:
      executeHeavy(operation, rows, bytes, out, a, b, c, size, flags);
  }
}
