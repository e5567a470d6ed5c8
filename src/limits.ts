import { ActiveSmcError } from "./errors.ts";

/** The largest jobs that the library takes. Past one, it refuses before it allocates. */
export const LIMITS = {
  "whitened dimensions": 100_000,
  "operations in a model": 2_000_000,
  "numbers in a model's data": 100_000_000,
  "tokens in a Stan program": 100_000,
  "operations on parameters in a Stan program": 10_000_000,
  particles: 10_000_000,
  "dimensions of a dense proposal or basis": 2000,
  "bytes of WebAssembly memory": 2 ** 32 - 2 ** 24,
} as const;

/** The most axes that an array may have, as in NumPy 1. */
export const MOST_AXES = 32;

export function checkLimit(what: keyof typeof LIMITS, amount: number, cure: string): void {
  if (amount <= LIMITS[what]) return;
  const [needed, limit] = [amount, LIMITS[what]].map((value) => value.toLocaleString("en-US"));
  throw new ActiveSmcError(
    "limit-exceeded",
    `The limit is ${limit} ${what}, and this needs at least ${needed}. ${cure}`,
  );
}
