// Opens a checkpoint. A page downloads these checks only if it resumes a run.
import type { Likelihood } from "../model/likelihood.ts";
import type { State } from "../smc/method.ts";
import type { Settings } from "../smc/settings.ts";
import type { Document, Standing, StoredOptions } from "./checkpoint.ts";
import { readContainer } from "./container.ts";
import { readDocument, uploadBatches } from "./document.ts";
import { checkOutline, checkProbe, OUTLINE, outlineOf, probeShape } from "./fingerprint.ts";
import { migrateState } from "./migrate.ts";
import * as is from "./shapes.ts";
import { stateShape, targetShape } from "./state-shape.ts";

const STORED_OPTIONS = is.record<StoredOptions>({ values: is.record({}), defaulted: is.listOf(is.TEXT) });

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
