// A run between two stages, as bytes. It needs no generator's state: each stage's stream is keyed by seed and stage.
import { ActiveSmcError } from "../errors.ts";
import type { Likelihood } from "../model/likelihood.ts";
import type { State } from "../smc/method.ts";
import type { Settings } from "../smc/settings.ts";
import { writeContainer } from "./container.ts";
import { writeDocument } from "./document.ts";
import { type Outline, outlineOf, type Probe, probeOf } from "./fingerprint.ts";

export interface StoredOptions {
  /** Those that decide the result, with their defaults filled in. */
  readonly values: Record<string, unknown>;
  /** Those that the user left out. Left out again, they keep their values, even if a later release has other defaults. */
  readonly defaulted: readonly string[];
}

/** Where a run stands. It has no state until its first particles have been drawn. */
export interface Standing {
  readonly settings: Settings;
  readonly options: StoredOptions;
  readonly state?: State;
}

export interface Document extends Omit<Standing, "settings"> {
  readonly model: Outline;
  readonly probe: Probe;
  /** Of the references, once they have been fitted. */
  readonly scales?: Float64Array;
}

export function writeCheckpoint(likelihood: Likelihood, { options, state }: Standing): Uint8Array<ArrayBuffer> {
  const probe = probeOf(likelihood, state?.active ? undefined : state?.population);
  const document: Document = {
    model: outlineOf(likelihood),
    options,
    probe,
    state,
    scales: likelihood.host.tapes.scales,
  };
  return writeContainer("checkpoint", writeDocument(document));
}

/** The property is not enumerable, so that logging the error does not print the bytes. */
export function attachCheckpoint(error: ActiveSmcError, make: () => Uint8Array<ArrayBuffer>): void {
  try {
    Object.defineProperty(error, "checkpoint", { value: make(), configurable: true });
  } catch (failure) {
    // With no memory left for a checkpoint, the first error is still the one to report.
    if (!(failure instanceof ActiveSmcError)) throw failure;
  }
}
