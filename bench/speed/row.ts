/** The same work done by the library and by what it is compared with. */
export interface Contest {
  library(): unknown;
  baseline(): unknown;
  /** Where the baseline is tuned TypeScript, the plain loop that most people would write. */
  plain?(): unknown;
  /** Throws unless all sides give the same answer, and says how close they came. */
  check(): string | Promise<string>;
}

export interface Row {
  readonly name: string;
  /** Set when the library's side returns a promise. */
  readonly isAsync?: boolean;
  readonly isBaselineAsync?: boolean;
  prepare(): Promise<Contest>;
}

const ROUNDING = 1e-10;

/** Checks that two lists differ only by rounding, relative to the larger of each expected value and `floor`. */
export function checkEqual(actual: ArrayLike<number>, expected: ArrayLike<number>, floor = 1): string {
  if (actual.length !== expected.length) throw new Error(`${actual.length} values against ${expected.length}`);
  let worst = 0;
  for (let index = 0; index < expected.length; index++) {
    const error = Math.abs(actual[index] - expected[index]) / Math.max(floor, Math.abs(expected[index]));
    if (!(error <= ROUNDING)) throw new Error(`value ${index} is ${actual[index]} against ${expected[index]}`);
    worst = Math.max(worst, error);
  }
  return worst === 0 ? "identical" : `within ${worst.toExponential(0)}`;
}
