// The price of a tape, in operations that each take about as long as one multiplication of a row.
import { definitionOf, INSTRUCTION_WORDS, Operation } from "./operations.ts";
import { depthOf, Shape } from "./signatures.ts";
import type { Tape } from "./tape.ts";

/** By the names of the operations: polynomials, series, and roots that are sought one particle at a time. */
const PRICES: readonly (readonly [RegExp, number])[] = [
  [/BetaVariate/, 2000],
  [/GammaVariate/, 600],
  [/Normal|Gamma|gamma|Factorial|Power/, 20],
  [/^(Exp|Log|Sin|Cos|Tan|Atan|Sigmoid|Softplus)/, 6],
];
/** A guess at the operations behind each row of a scan or an ODE. */
const LOOP_WORK = 100;

function workPerRow(operation: number, rows: number, size: number, flags: number): number {
  switch (operation) {
    case Operation.MatrixProduct:
    case Operation.MultiplyMatrices:
      return (size * depthOf(flags)) / 2;
    case Operation.SolveTriangle:
      return (size * (rows + 1)) / 2;
    case Operation.Cholesky:
      return rows + rows ** 2 / 6;
    case Operation.CholeskyAdjoint:
      return rows + rows ** 2 / 3;
    default: {
      const { shape, name } = definitionOf(operation as Operation);
      return shape === Shape.Loop ? LOOP_WORK : (PRICES.find(([names]) => names.test(name))?.[1] ?? 1);
    }
  }
}

const counted = new WeakMap<Tape, number>();

/** For each particle. */
export function workOf(tape: Tape): number {
  if (counted.has(tape)) return counted.get(tape) as number;
  const { code } = tape;
  let work = 0;
  for (let at = 0; at < code.length; at += INSTRUCTION_WORDS) {
    work += code[at + 1] * workPerRow(code[at], code[at + 1], code[at + 6], code[at + 7]);
  }
  counted.set(tape, work);
  return work;
}
