// The terms in which operations.ts says what an instruction reads and writes. Both validators know only these terms.

/** How an operation's result depends on the rows of its operands. */
export enum Shape {
  /** Each row comes from the same row of each operand, so the result may take an operand's place. */
  Elementwise = 0,
  /** All rows are folded into one. */
  Reduction = 1,
  /** A row may come from any rows. */
  Mixing = 2,
  /** It runs a tape of its own, as programs.ts describes. */
  Loop = 3,
}

/** What a kernel can take as one of its operands. */
export enum Access {
  /** Rows or constants, of which one may stand for all. */
  Any = 0,
  /** Whole rows: no constants, and no broadcast. */
  Rows = 1,
  Constants = 2,
  /** Constants that are whole numbers below the instruction's `size`. */
  Indices = 3,
}

/** A number of rows or constants, in terms of the instruction's `rows` and `size`. */
export enum Extent {
  One = 0,
  Rows = 1,
  Size = 2,
  RowsBySize = 3,
  RowsByDepth = 16,
  DepthBySize = 17,
  /** The lower triangle of a square matrix, packed row by row. */
  Triangle = 18,
  /** That, and then 4·⌈rows / 4⌉² rows in which the kernel works. It leaves zeros there. */
  TriangleAndRoom = 19,
}

/** A product of matrices has a third size, its depth. From this bit up, `flags` holds that less 1. */
export const DEPTH_SHIFT = 8;
export const DEPTH_FLAGS = 2 ** 31 - 2 ** DEPTH_SHIFT;
export const depthOf = (flags: number): number => (flags >>> DEPTH_SHIFT) + 1;

export interface Operand {
  readonly access: Access;
  readonly extent: Extent;
}

export interface Signature {
  readonly shape: Shape;
  /** a, b and c, as far as they are used. */
  readonly operands: readonly Operand[];
  readonly result: Extent;
  /** The MatrixFlag bits that may be set. */
  readonly flags: number;
  /** Whether the result is always added to what the output holds. */
  readonly accumulates: boolean;
}

export const ANY: Operand = { access: Access.Any, extent: Extent.Rows };
export const INDICES: Operand = { access: Access.Indices, extent: Extent.Rows };
export const wholeRows = (extent: Extent): Operand => ({ access: Access.Rows, extent });
export const constants = (extent: Extent): Operand => ({ access: Access.Constants, extent });

const PLAIN = { flags: 0, accumulates: false };

export function elementwise(operands: 1 | 2 | 3): Signature {
  return { ...PLAIN, shape: Shape.Elementwise, operands: new Array(operands).fill(ANY), result: Extent.Rows };
}

export function reduction(...operands: Operand[]): Signature {
  return { ...PLAIN, shape: Shape.Reduction, operands, result: Extent.One };
}

export function mixing(operands: Operand[], result: Extent, details: Partial<typeof PLAIN> = {}): Signature {
  return { ...PLAIN, ...details, shape: Shape.Mixing, operands, result };
}

/** The second operand is where the program starts, and the validators read its length from there. */
export function loop(hasSeeds: boolean): Signature {
  const operands = [wholeRows(Extent.Size), constants(Extent.One), ...(hasSeeds ? [wholeRows(Extent.Size)] : [])];
  return { ...PLAIN, shape: Shape.Loop, operands, result: Extent.Rows };
}

/** Whether the instruction's `size` means anything, and so must be positive. */
export function usesSize({ operands, result }: Signature): boolean {
  const isSized = (extent: Extent): boolean => [Extent.Size, Extent.RowsBySize, Extent.DepthBySize].includes(extent);
  return isSized(result) || operands.some(({ access, extent }) => access === Access.Indices || isSized(extent));
}

export function lengthOf(extent: Extent, rows: number, size: number, flags = 0): number {
  switch (extent) {
    case Extent.One:
      return 1;
    case Extent.Rows:
      return rows;
    case Extent.Size:
      return size;
    case Extent.RowsBySize:
      return rows * size;
    case Extent.RowsByDepth:
      return rows * depthOf(flags);
    case Extent.DepthBySize:
      return depthOf(flags) * size;
    case Extent.Triangle:
      return (rows * (rows + 1)) / 2;
    case Extent.TriangleAndRoom:
      return lengthOf(Extent.Triangle, rows, size) + 4 * Math.ceil(rows / 4) ** 2;
  }
}
