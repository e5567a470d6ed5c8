import { ActiveSmcError } from "../errors.ts";

export const fault = (message: string): ActiveSmcError => new ActiveSmcError("invalid-model", message);
export const dataFault = (message: string): ActiveSmcError => new ActiveSmcError("invalid-data", message);

/** A `reject` that is reached, after which Stan would go on to another point. */
export class Rejection extends ActiveSmcError {}

/** Whether an error is the program's own, and not a limit or a fault of ours. */
export const isFailure = (error: unknown): error is ActiveSmcError =>
  error instanceof ActiveSmcError && error.code !== "unsupported-feature" && error.code !== "limit-exceeded";

export function unsupported(feature: string): ActiveSmcError {
  const message = `This Stan program uses ${feature}, which is not supported. docs/stan.md lists what is.`;
  return new ActiveSmcError("unsupported-feature", message);
}

/** Adds a place to a fault's message, once. stanc3 gives no line numbers with a checked program. */
export function within(place: string, error: unknown): unknown {
  const isOurs = error instanceof ActiveSmcError && error.code !== "unsupported-feature";
  if (isOurs && !error.message.includes(place)) error.message = `In ${place}: ${error.message}`;
  return error;
}
