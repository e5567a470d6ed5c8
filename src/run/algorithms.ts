// Which algorithm a run steps through. All but the default are loaded when they are first asked for.
import { auto } from "../auto/auto.ts";
import { emulates } from "../auto/effort/allowance.ts";
import type { Likelihood } from "../model/likelihood.ts";
import type { Algorithm } from "../smc/method.ts";
import type { Standing } from "../storage/checkpoint.ts";

export async function algorithmFor(likelihood: Likelihood, { settings, state }: Standing): Promise<Algorithm<unknown>> {
  const { method, effort } = settings;
  if (method !== "auto") return (await import("../paper/methods.ts")).PAPER_METHODS[method];
  if (!effort) return auto;
  const { emulation, withinEffort } = await import("../auto/within-effort.ts");
  // A stored run goes on as it began.
  const isEmulated = state ? "calls" in Object(state.population.own) : emulates(likelihood, effort.evaluations);
  return isEmulated ? emulation : withinEffort;
}
