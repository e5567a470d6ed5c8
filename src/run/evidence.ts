// Divides a run's evidence by the mass of the prior. Where that has no closed form, the default sampler measures it.
import { ActiveSmcError } from "../errors.ts";
import type { Evidence } from "../fit/bridge.ts";
import type { Fit } from "../fit/fit.ts";
import type { FitData } from "../fit/fit-data.ts";
import { Model } from "../model/model.ts";
import { hasReferences, improperNames } from "../model/parameters.ts";
import type { Quantity } from "../model/recording.ts";
import type { Adjustment, PriorModel } from "../model/structure/normalisation.ts";
import { sourceFromTapes } from "../model/traced-model.ts";
import { sumOf } from "../numerics.ts";
import type { Run } from "../smc/method.ts";
import { isAdvice, type Warning } from "../warnings.ts";
import { means } from "../wasm/statistics.ts";
import type { SampleOptions } from "./options.ts";

export type Sample = (model: Model, options: SampleOptions) => Promise<Fit>;
type Normalised = Evidence & Pick<FitData, "logEvidenceAsWritten" | "evidenceAdjustments" | "quantities">;

/** Terms that are 0 at this many draws cut off less of the prior than the evidence's error. */
const DRAWS = 2048;
/** The coordinates that the evaluations of a measurement may have in all. */
const MOST_NUMBERS = 2e8;
const MOST_EVALUATIONS = 3e6;

function changesNothing({ likelihood: { engine, host }, random }: Run, { tapes, quantities }: PriorModel): boolean {
  if (hasReferences(quantities)) return false;
  const count = Math.min(DRAWS, Math.ceil(2 ** 23 / tapes.likelihood.inputs));
  return engine.scope(() => {
    const values = host.tapes.run(tapes.likelihood, random.normal(tapes.likelihood.inputs, count));
    return means(values.mul(values))[0] === 0;
  });
}

/** The mass; or the parameters whose prior has no end; or why there is no answer. */
async function measure(run: Run, rest: PriorModel, sample: Sample): Promise<Adjustment | string[] | string> {
  const parameter = rest.names.join(", ");
  if (changesNothing(run, rest)) return { parameter, logMass: 0, error: 0 };
  const quantities = marked(rest.quantities, improperNames(rest.quantities), "normalised");
  const model = new Model(
    sourceFromTapes({ ...rest, quantities, observed: { count: 0, checksum: 0 }, structure: { latent: rest.latent } }),
  );
  const budget = { evaluations: Math.min(MOST_EVALUATIONS, Math.ceil(MOST_NUMBERS / model.dimension)) };
  try {
    const fit = await sample(model, { seed: run.random.nextKey() >>> 0, signal: run.likelihood.host.signal, budget });
    const doubt = fit.warnings.find((warning) => !isAdvice(warning) && warning.code !== "undefined-likelihood");
    if (doubt?.code === "improper-tail") return [...rest.names];
    return doubt?.code ?? { parameter, logMass: fit.logEvidence, error: fit.logEvidenceError };
  } catch (error) {
    if (!(error instanceof ActiveSmcError) || error.code === "aborted") throw error;
    if (error.code !== "improper-posterior") return error.code;
    const flat = [...new Set(improperNames(rest.quantities))];
    const words = new Set(error.message.split(/[\s,:[]/));
    return flat.some((name) => words.has(name)) ? flat.filter((name) => words.has(name)) : flat;
  }
}

function marked(
  quantities: readonly Quantity[],
  names: readonly string[],
  reweighted: Quantity["reweighted"],
): Quantity[] {
  return quantities.map((quantity) =>
    quantity.reweighted && names.includes(quantity.name) ? { ...quantity, reweighted } : quantity,
  );
}

/** `found` is the run's own evidence, and `given` are the fit's quantities. */
export async function normalised(
  run: Run,
  found: Evidence,
  given: readonly Quantity[],
  warnings: readonly Warning[],
  sample: Sample,
): Promise<Normalised> {
  const { normalisation, notes } = run.likelihood.source.structure;
  const { leftOut = 0, known = [], rest } = normalisation ?? {};
  // A Stan model from an earlier release's file does not say what its tapes leave out.
  const isKnown = normalisation !== undefined || !(notes && given[0].firstIndex);
  const hasIntegral = isKnown && !warnings.some(({ code }) => code === "improper-tail");
  const logEvidenceAsWritten = hasIntegral ? found.logEvidence + leftOut : Number.NaN;
  const outcome = rest && (await measure(run, rest, sample));
  let [adjustments, quantities] = [known, given];
  if (Array.isArray(outcome)) quantities = marked(given, outcome, "improper");
  else if (typeof outcome === "object") {
    if (outcome.logMass !== 0) adjustments = [...known, outcome];
    quantities = marked(given, rest?.names ?? [], "normalised");
  } else if (outcome) {
    run.warn(
      "unmeasured-prior",
      `The mass of the prior of ${rest?.names.join(", ")} could not be measured (${outcome}), so the log evidence ` +
        "still includes its log. The posterior is not affected. Use a built-in prior before you compare models.",
    );
  }
  if (improperNames(quantities).length > 0)
    return { quantities, logEvidenceAsWritten, logEvidence: Number.NaN, logEvidenceError: Number.NaN };
  return {
    quantities,
    logEvidenceAsWritten,
    evidenceAdjustments: adjustments,
    logEvidence: found.logEvidence + (leftOut - sumOf(adjustments.map(({ logMass }) => logMass))),
    logEvidenceError: adjustments.reduce(
      (all, { error }) => (error ? Math.hypot(all, error) : all),
      found.logEvidenceError,
    ),
  };
}
