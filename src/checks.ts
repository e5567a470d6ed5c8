// Checks on options. Each returns the value that it was given, with its type narrowed.
import { ActiveSmcError, describe } from "./errors.ts";

export function invalidOption(message: string): ActiveSmcError {
  return new ActiveSmcError("invalid-option", message);
}

function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (const letter of from) {
    const next = [row[0] + 1];
    for (let index = 0; index < to.length; index++) {
      next.push(Math.min(row[index] + Number(letter !== to[index]), row[index + 1] + 1, next[index] + 1));
    }
    row = next;
  }
  return row[to.length];
}

/** The nearest of some names to a misspelt one, or else all of them. */
export function suggest(given: unknown, names: readonly string[]): string {
  const word = typeof given === "string" ? given.slice(0, 64).toLowerCase() : "";
  const near = word.length > 2 ? names.find((name) => editDistance(word, name.toLowerCase()) <= 2) : undefined;
  if (near !== undefined) return `Did you mean ${describe(near)}?`;
  return `The choices are ${names.slice(0, 24).map(describe).join(", ")}${names.length > 24 ? ", …" : "."}`;
}

export function checkKeys(value: unknown, known: readonly string[], what: string): Record<string, unknown> {
  if (typeof value !== "object" || value === null || Array.isArray(value)) {
    throw invalidOption(`${what} must be an object, not ${describe(value)}.`);
  }
  const unknown = Object.keys(value).find((key) => !known.includes(key));
  if (unknown !== undefined)
    throw invalidOption(`${describe(unknown)} is not known in ${what}. ${suggest(unknown, known)}`);
  return value as Record<string, unknown>;
}

export function checkNumber(value: unknown, what: string, range: string, isValid: (value: number) => boolean): number {
  if (typeof value === "number" && isValid(value)) return value;
  throw invalidOption(`${what} must be ${range}, not ${describe(value)}.`);
}

export function checkWhole(value: unknown, what: string, least: number, most = Infinity): number {
  const range = most === Infinity ? `a whole number, ${least} or more` : `a whole number from ${least} to ${most}`;
  return checkNumber(value, what, range, (whole) => Number.isInteger(whole) && whole >= least && whole <= most);
}

export function checkPositive(value: unknown, what: string): number {
  return checkNumber(value, what, "a positive number", (size) => size > 0 && size < Infinity);
}

export function checkChoice<Name extends string>(value: unknown, what: string, names: readonly Name[]): Name {
  if (names.includes(value as Name)) return value as Name;
  throw invalidOption(`${what} cannot be ${describe(value)}. ${suggest(value, names)}`);
}

export function checkSeed(seed: unknown): number {
  if (seed === undefined) return Math.floor(Math.random() * 2 ** 32);
  return checkNumber(seed, "seed", "a finite number", Number.isFinite) + 0;
}

export function checkSignal(signal: unknown): AbortSignal | undefined {
  if (signal === undefined || typeof (signal as AbortSignal | null)?.aborted === "boolean")
    return signal as AbortSignal | undefined;
  throw invalidOption(`signal must be an AbortSignal, such as controller.signal, not ${describe(signal)}.`);
}

/** Applies a check unless the value was left out. */
export function optional<Value>(value: unknown, check: (value: unknown) => Value): Value | undefined {
  return value === undefined ? undefined : check(value);
}
