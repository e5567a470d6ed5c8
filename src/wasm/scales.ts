// A parameter whose prior has no quantile function is drawn from a reference, whose scale a run fits before it starts.
// Those scales are constants of a tape, which are 1 until they are set.
import type { Tape } from "./tape.ts";

/** For each run of scales, a tape lists its first constant, its first whitened coordinate, its length and its support. */
export const SCALE_WORDS = 4;

export enum Support {
  /** The reference is scale · sinh(z / 2). */
  Line,
  /** The reference lies scale · exp(2z) from a bound. */
  HalfLine,
}

function* runsOf({ scales = new Uint32Array() }: Tape): Generator<Uint32Array> {
  for (let at = 0; at < scales.length; at += SCALE_WORDS) yield scales.subarray(at, at + SCALE_WORDS);
}

/** `scales` has an entry for each whitened coordinate. */
export function withScales(tape: Tape, scales: Float64Array): Tape {
  const constants = tape.constants.slice();
  for (const [place, first, length] of runsOf(tape)) constants.set(scales.subarray(first, first + length), place);
  return { ...tape, constants, scales: undefined };
}

/** The whitened coordinates that have a scale, of those with this support. */
export function scaledCoordinates(tape: Tape, support: Support): number[] {
  const found = new Set<number>();
  for (const [, first, length, own] of runsOf(tape)) {
    for (let index = 0; own === support && index < length; index++) found.add(first + index);
  }
  return [...found];
}

export function hasValidScales(tape: Tape, dimension: number): boolean {
  return [...runsOf(tape)].every(
    ([place, first, length, support]) =>
      support <= Support.HalfLine && place + length <= tape.constants.length && first + length <= dimension,
  );
}
