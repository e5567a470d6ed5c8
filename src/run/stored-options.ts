// The options of a checkpoint, and how those of a resumed run must agree with them.

import { ActiveSmcError, describe } from "../errors.ts";
import type { ModelSource } from "../model/model.ts";
import { isRecord } from "../realms.ts";
import type { Settings } from "../smc/settings.ts";
import type { StoredOptions } from "../storage/checkpoint.ts";
import { Damage } from "../storage/container.ts";
import { mismatch } from "../storage/fingerprint.ts";
import type { SampleOptions } from "./options.ts";
import { appliesTo, readSettings } from "./read-options.ts";

/** A basis is orthogonalised as it is read, which rounds. */
const BASIS_TOLERANCE = 1e-12;

function valuesOf(settings: Settings): Record<string, unknown> {
  const { batchSize, temperatures, ess } = settings.schedule;
  const all = { ...settings, schedule: temperatures ? { batchSize, temperatures } : { batchSize, ess } };
  return Object.fromEntries(Object.entries(all).filter(([name]) => appliesTo(name as keyof Settings, settings)));
}

export function storeOptions(settings: Settings, options: SampleOptions): StoredOptions {
  const values = valuesOf(settings);
  return { values, defaulted: Object.keys(values).filter((name) => options[name as keyof Settings] === undefined) };
}

function differenceAt(path: string, then: unknown, now: unknown): string | undefined {
  const isNested = (value: unknown): value is object => typeof value === "object" && value !== null;
  if (isNested(then) && isNested(now) && isRecord(then) === isRecord(now)) {
    const [before, after] = [then, now] as Record<string, unknown>[];
    for (const key of new Set([...Object.keys(before), ...Object.keys(after)])) {
      const part = isRecord(then) ? `${path}${path && "."}${key}` : `${path}[${key}]`;
      const difference = differenceAt(part, before[key], after[key]);
      if (difference) return difference;
    }
    return undefined;
  }
  const tolerance = path.startsWith("subspace.basis") ? BASIS_TOLERANCE : 0;
  if (then === now || (typeof then === "number" && typeof now === "number" && Math.abs(then - now) <= tolerance)) {
    return undefined;
  }
  const say = (value: unknown): string =>
    value === undefined ? "left out" : isNested(value) ? "given" : describe(value);
  return `${path} was ${say(then)}, and is now ${say(now)}`;
}

/** The settings of a resumed run. The options have been checked already. */
export function resumedSettings(
  stored: StoredOptions,
  options: SampleOptions,
  source: ModelSource,
  canGrow: boolean,
): Settings {
  const given = readSettings(options, source);
  const isLeftOut = (name: string): boolean => options[name as keyof Settings] === undefined;
  const isKept = (name: string): boolean =>
    Object.hasOwn(given, name) && isLeftOut(name) && (name === "seed" || stored.defaulted.includes(name));
  const kept = Object.fromEntries(Object.entries(stored.values).filter(([name]) => isKept(name)));
  // An option that is newer than the checkpoint differs from it only if it is given.
  const compared = Object.entries(valuesOf(given)).filter(([name]) => name in stored.values || !isLeftOut(name));
  const { effort } = stored.values;
  const hasGrown = canGrow && (given.effort?.evaluations ?? 0) > Object(effort).evaluations;
  const now = { ...Object.fromEntries(compared), ...kept, ...(hasGrown && { effort }) };
  const difference = differenceAt("", stored.values, now);
  if (difference) throw mismatch("options", difference);
  try {
    return readSettings({ ...options, ...kept }, source);
  } catch (error) {
    throw error instanceof ActiveSmcError ? new Damage(`its options are not valid (${error.message})`) : error;
  }
}
