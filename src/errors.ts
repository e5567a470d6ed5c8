import { isPromise } from "./realms.ts";

/** The stable codes of {@link ActiveSmcError}. docs/errors.md gives each one's cause and cure. */
export type ErrorCode =
  | "invalid-model"
  | "invalid-data"
  | "invalid-option"
  | "unsupported-feature"
  | "unknown-name"
  | "limit-exceeded"
  | "zero-likelihood"
  | "infinite-likelihood"
  | "improper-posterior"
  | "callback-failed"
  | "worker-failed"
  | "server-unavailable"
  | "server-failed"
  | "stalled"
  | "aborted"
  | "budget-spent"
  | "checkpoint-mismatch"
  | "invalid-file"
  | "newer-format"
  | "storage-failed"
  | "invalid-state"
  | "unsupported-host"
  | "internal-error";

/** Every error that the library raises. */
export class ActiveSmcError extends Error {
  override readonly name = "ActiveSmcError";
  readonly code: ErrorCode;
  /** The point at which a likelihood failed, by parameter name. */
  readonly parameters?: Record<string, number | Float64Array>;
  /** When a run stops, its last completed stage. Pass it as the option `resume`. */
  declare readonly checkpoint?: Uint8Array<ArrayBuffer>;

  constructor(
    code: ErrorCode,
    message: string,
    details: { cause?: unknown; parameters?: Record<string, number | Float64Array> } = {},
  ) {
    super(message, "cause" in details ? { cause: details.cause } : undefined);
    this.code = code;
    if (details.parameters) this.parameters = details.parameters;
  }
}

/** A short description of any value, for an error message. */
export function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  if (typeof value === "function") return "a function";
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return "an array";
  if (isPromise(value)) return "a promise";
  return typeof value === "object" && value !== null ? "an object" : String(value);
}

export function messageOf(cause: unknown): string {
  const { message } = Object(cause) as { message?: unknown };
  return typeof message === "string" ? message : describe(cause);
}

/** Engines agree on neither the class nor the words of this error. */
export const isStackOverflow = (cause: unknown): boolean =>
  cause instanceof Error && /call stack|too much recursion/i.test(cause.message);

/** What the engines throw at a mistake in code. A user's own errors have been wrapped before they get this far. */
const SLIPS = ["TypeError", "RangeError", "ReferenceError", "RuntimeError"];

/** Gives an error of the library's own making as `internal-error`, and any other as it is. */
export function ownedUp(cause: unknown): unknown {
  const { name, stack } = Object(cause) as Partial<Error>;
  if (!SLIPS.includes(name as string)) return cause;
  const where =
    stack
      ?.split("\n")
      .filter((line) => /:\d+:\d+/.test(line))
      .slice(0, 4) ?? [];
  return new ActiveSmcError(
    "internal-error",
    "This is a bug in active-smc, and no fault of your model. Please report it with the model, the data, the options " +
      `and the seed, the versions of active-smc and of Node or the browser, and these lines:\n${[`${name}: ${messageOf(cause)}`, ...where].join("\n")}`,
    { cause },
  );
}

/** For work that runs none of the user's code unguarded. */
export async function owningUp<Result>(work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    throw ownedUp(error);
  }
}
