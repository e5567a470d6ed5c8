// The instruction set. The compiler of tapes and their validator read the table below, and
// scripts/generate-operations.ts writes it out for the AssemblyScript interpreter and validator.
import {
  ANY,
  constants,
  DEPTH_FLAGS,
  Extent,
  elementwise,
  INDICES,
  loop,
  mixing,
  reduction,
  type Signature,
  wholeRows,
} from "./signatures.ts";

/** The words of an instruction: operation, rows, out, a, b, c, size, flags. */
export const INSTRUCTION_WORDS = 8;

export enum MatrixFlag {
  None = 0,
  /** The matrix is stored column by column. */
  Transposed = 1,
  /** The product is added to the output. */
  Accumulate = 2,
  /** The matrix that is applied is square with zeros above its diagonal, which are skipped. */
  Lower = 4,
}

/** The low three bits of an operand; the rest is a byte offset into the space that they name. */
export enum OperandFlag {
  /** One row, or one constant, stands for every row. */
  Broadcast = 1,
  Workspace = 0,
  Input = 2,
  Output = 4,
  Constants = 6,
}

/** Balanced normals sum to 0 over this many neighbouring particles. */
export const ANTITHETIC_BLOCK = 16;

const MATRIX_FLAGS = MatrixFlag.Transposed | MatrixFlag.Accumulate | MatrixFlag.Lower;
const TRIANGLE = wholeRows(Extent.Triangle);

/**
 * Each operation's number and signature. Model files store the numbers, so never change or reuse one.
 * A number says nothing about its operation, and a new one may take any that is free.
 */
const TABLE = {
  Copy: [0, elementwise(1)],
  Negate: [1, elementwise(1)],
  Sqrt: [2, elementwise(1)],
  Abs: [3, elementwise(1)],
  Exp: [4, elementwise(1)],
  Log: [5, elementwise(1)],
  Log1p: [6, elementwise(1)],
  Expm1: [7, elementwise(1)],
  Tanh: [8, elementwise(1)],
  Sigmoid: [9, elementwise(1)],
  Softplus: [10, elementwise(1)],
  Sin: [11, elementwise(1)],
  Cos: [12, elementwise(1)],
  Tan: [13, elementwise(1)],
  Atan: [14, elementwise(1)],
  LogGamma: [15, elementwise(1)],
  Digamma: [16, elementwise(1)],
  NormalCdf: [17, elementwise(1)],
  LogNormalCdf: [18, elementwise(1)],
  NormalQuantile: [19, elementwise(1)],
  NormalQuantileOfLog: [20, elementwise(1)],
  HalfNormalFromNormal: [21, elementwise(1)],
  HalfNormalToNormal: [22, elementwise(1)],
  /** a·log a − a − log Γ(a), the greatest log density of the log of a Gamma(a) variate. */
  LogGammaPeak: [23, elementwise(1)],
  /** log a − ψ(a), the derivative of LogGammaPeak. */
  LogMinusDigamma: [24, elementwise(1)],
  /** eᵃ − 1 − a */
  ExpRemainder: [25, elementwise(1)],

  Add: [32, elementwise(2)],
  Subtract: [33, elementwise(2)],
  Multiply: [34, elementwise(2)],
  Divide: [35, elementwise(2)],
  Power: [36, elementwise(2)],
  Minimum: [37, elementwise(2)],
  Maximum: [38, elementwise(2)],
  /** 1 where a < b, else 0. */
  Less: [39, elementwise(2)],
  /** a·b, but 0 where a is 0 even if b is infinite or NaN. */
  MultiplyOrZero: [40, elementwise(2)],
  LogAddExp: [41, elementwise(2)],
  LogNormalMass: [42, elementwise(2)],
  LogGammaVariateFromNormal: [43, elementwise(2)],
  LogGammaVariateToNormal: [44, elementwise(2)],
  /** log Γ(a + b) − log Γ(a) */
  LogRisingFactorial: [45, elementwise(2)],
  /** ψ(a + b) − ψ(a) */
  DigammaDifference: [46, elementwise(2)],

  /** c + a·b */
  MultiplyAdd: [64, elementwise(3)],
  /** c − a·b */
  MultiplySubtract: [65, elementwise(3)],
  /** b where a is not 0, else c. */
  Select: [66, elementwise(3)],
  TruncatedNormalFromNormal: [67, elementwise(3)],
  LogitBetaVariateFromNormal: [68, elementwise(3)],
  LogitBetaVariateToNormal: [69, elementwise(3)],
  /** log(1 + (a / b)² / c), even where the square overflows. */
  Log1pSquare: [70, elementwise(3)],

  Sum: [96, reduction(ANY)],
  /** Σ a·b */
  Dot: [97, reduction(ANY, ANY)],
  /** Σ (a − b)² */
  SumSquaredDifference: [98, reduction(ANY, ANY)],
  /** Σ log(1 + exp(a·b)) */
  SumSoftplus: [99, reduction(ANY, ANY)],
  LogMeanExp: [100, reduction(wholeRows(Extent.Rows))],
  /** √Σ (a − b)², even where the squares overflow or underflow. */
  Distance: [101, reduction(ANY, ANY)],

  /** The constant matrix b, with `size` columns, times a. `flags` holds MatrixFlag bits. */
  MatrixProduct: [
    128,
    mixing([wholeRows(Extent.Size), constants(Extent.RowsBySize)], Extent.Rows, { flags: MATRIX_FLAGS }),
  ],
  /** out[r] = a[b[r]], where b holds constant indices below `size`. */
  Gather: [129, mixing([wholeRows(Extent.Size), INDICES], Extent.Rows)],
  /** out[b[r]] += a[r], where b holds constant indices below `size`. */
  ScatterAdd: [130, mixing([wholeRows(Extent.Rows), INDICES], Extent.Size, { accumulates: true })],
  CumulativeSum: [131, mixing([wholeRows(Extent.Rows)], Extent.Rows)],
  ReverseCumulativeSum: [132, mixing([wholeRows(Extent.Rows)], Extent.Rows)],

  /** a·b, where both matrices differ from particle to particle. */
  MultiplyMatrices: [
    160,
    mixing([wholeRows(Extent.RowsByDepth), wholeRows(Extent.DepthBySize)], Extent.RowsBySize, { flags: DEPTH_FLAGS }),
  ],
  /** a⁻¹b for a lower triangular a, or a⁻ᵀb with the flag Transposed. */
  SolveTriangle: [
    161,
    mixing([TRIANGLE, wholeRows(Extent.RowsBySize)], Extent.RowsBySize, { flags: MatrixFlag.Transposed }),
  ],
  /** The lower factor of a symmetric matrix, or all NaN if that is not positive definite. */
  Cholesky: [162, mixing([TRIANGLE], Extent.TriangleAndRoom)],
  /** The adjoint of Cholesky's operand, from the factor a and its adjoint b. */
  CholeskyAdjoint: [163, mixing([TRIANGLE, TRIANGLE], Extent.TriangleAndRoom)],

  Scan: [192, loop(false)],
  ScanAdjoint: [193, loop(true)],
  Ode: [194, loop(false)],
  OdeAdjoint: [195, loop(true)],
} as const satisfies Record<string, readonly [number, Signature]>;

type Name = keyof typeof TABLE;
export type Operation = (typeof TABLE)[Name][0];

export interface Definition extends Signature {
  readonly name: string;
  readonly number: Operation;
}

export const DEFINITIONS: readonly Definition[] = Object.entries(TABLE).map(([name, [number, signature]]) => ({
  name,
  number,
  ...signature,
}));

/** The operations' numbers, by name. */
export const Operation = Object.fromEntries(DEFINITIONS.map(({ name, number }) => [name, number])) as {
  readonly [Key in Name]: (typeof TABLE)[Key][0];
};

const byNumber: Definition[] = [];
for (const definition of DEFINITIONS) byNumber[definition.number] = definition;

export function isOperation(number: number): number is Operation {
  return number in byNumber;
}

export function definitionOf(operation: Operation): Definition {
  return byNumber[operation];
}
