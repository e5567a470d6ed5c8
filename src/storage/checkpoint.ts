// A run between two stages, as bytes. It needs no generator's state: each stage's stream is keyed by seed and stage.
import { ActiveSmcError } from "../errors.ts";
import type { Likelihood } from "../model/likelihood.ts";
import type { State } from "../smc/method.ts";
import type { Settings } from "../smc/settings.ts";
import { readContainer, writeContainer } from "./container.ts";
import { readDocument, uploadBatches, writeDocument } from "./document.ts";
import {
  checkOutline,
  checkProbe,
  OUTLINE,
  type Outline,
  outlineOf,
  type Probe,
  probeOf,
  probeShape,
} from "./fingerprint.ts";
import { migrateState } from "./migrate.ts";
import * as is from "./shapes.ts";
import { stateShape, targetShape } from "./state-shape.ts";

export interface StoredOptions {
  /** Those that decide the result, with their defaults filled in. */
  readonly values: Record<string, unknown>;
  /** Those that the user left out. Left out again, they keep their values, even if a later release has other defaults. */
  readonly defaulted: readonly string[];
}

const STORED_OPTIONS = is.record<StoredOptions>({ values: is.record({}), defaulted: is.listOf(is.TEXT) });

/** Where a run stands. It has no state until its first particles have been drawn. */
export interface Standing {
  readonly settings: Settings;
  readonly options: StoredOptions;
  readonly state?: State;
}

interface Document extends Omit<Standing, "settings"> {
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

/**
 * Refuses a checkpoint that is damaged or is another run's, and otherwise puts its particles in the engine.
 * `settingsFor` reconciles the stored options with those of the run that resumes. An emulated run's effort can grow.
 */
export async function readCheckpoint(
  bytes: unknown,
  likelihood: Likelihood,
  settingsFor: (stored: StoredOptions, canGrow: boolean) => Settings,
): Promise<Standing> {
  const { source, engine } = likelihood;
  const { settings, options, probe, state, scales } = readContainer("checkpoint", bytes, (sections) => {
    const document = readDocument(sections) as Document;
    is.record({ model: OUTLINE, options: STORED_OPTIONS })(document, "checkpoint");
    checkOutline(document.model, outlineOf(likelihood));
    const context = {
      source,
      settings: settingsFor(document.options, "calls" in Object(document.state?.population?.own)),
    };
    probeShape(source, targetShape(context))(document.probe, "probe");
    migrateState(document.state);
    is.maybe(stateShape(context))(document.state, "state");
    is.maybe(is.numbers(source.dimension, (scale) => scale > 0 && scale < Infinity))(document.scales, "scales");
    return { ...document, settings: context.settings };
  });
  likelihood.host.tapes.scales = scales;
  await engine.asyncScope(() => checkProbe(likelihood, probe));
  const values = { ...options.values, ...(settings.effort && { effort: settings.effort }) };
  return { settings, options: { ...options, values }, state: uploadBatches(engine, state) as State | undefined };
}
