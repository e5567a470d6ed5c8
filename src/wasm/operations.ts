// The instruction set, read by both the TypeScript compiler of tapes and the AssemblyScript interpreter.
// Model files store these numbers: add new ones, and never change one.

export enum Operation {
  // Elementwise, of a.
  Copy = 0,
  Negate = 1,
  Sqrt = 2,
  Abs = 3,
  Exp = 4,
  Log = 5,
  Log1p = 6,
  Expm1 = 7,
  Tanh = 8,
  Sigmoid = 9,
  Softplus = 10,
  Sin = 11,
  Cos = 12,
  Tan = 13,
  Atan = 14,
  LogGamma = 15,
  Digamma = 16,
  NormalCdf = 17,
  LogNormalCdf = 18,
  NormalQuantile = 19,
  NormalQuantileOfLog = 20,
  HalfNormalFromNormal = 21,
  HalfNormalToNormal = 22,

  // Elementwise, of a and b.
  Add = 32,
  Subtract = 33,
  Multiply = 34,
  Divide = 35,
  Power = 36,
  Minimum = 37,
  Maximum = 38,
  /** 1 where a < b, else 0. */
  Less = 39,
  /** a·b, but 0 where a is 0 even if b is infinite or NaN. */
  MultiplyOrZero = 40,
  LogAddExp = 41,
  LogNormalMass = 42,
  LogGammaVariateFromNormal = 43,
  LogGammaVariateToNormal = 44,

  // Elementwise, of a, b and c.
  /** c + a·b */
  MultiplyAdd = 64,
  /** c − a·b */
  MultiplySubtract = 65,
  /** b where a is not 0, else c. */
  Select = 66,
  TruncatedNormalFromNormal = 67,
  LogitBetaVariateFromNormal = 68,
  LogitBetaVariateToNormal = 69,

  // Reductions over rows, into one row.
  Sum = 96,
  /** Σ a·b */
  Dot = 97,
  /** Σ (a − b)² */
  SumSquaredDifference = 98,
  /** Σ log(1 + exp(a·b)) */
  SumSoftplus = 99,
  LogMeanExp = 100,

  // Operations that mix rows.
  /** The constant matrix b, with `size` columns, times a. `flags` holds MatrixFlag bits. */
  MatrixProduct = 128,
  /** out[r] = a[b[r]], where b holds constant indices below `size`. */
  Gather = 129,
  /** out[b[r]] += a[r], where b holds constant indices below `size`. */
  ScatterAdd = 130,
  CumulativeSum = 131,
  ReverseCumulativeSum = 132,
}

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
export const SQUAD = 16;
