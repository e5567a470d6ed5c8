import { checkKeys, checkSeed, checkSignal, checkWhole, invalidOption, optional } from "../checks.ts";
import { checkGradient } from "../model/gradient-check.ts";
import { createHost } from "../model/host.ts";
import { Likelihood } from "../model/likelihood.ts";
import { type Model, sourceOf } from "../model/model.ts";
import { type Warning, warnInto } from "../warnings.ts";
import { Engine } from "../wasm/engine.ts";
import { Random } from "../wasm/random.ts";
import { readSubspaceChoice } from "./choice.ts";
import { hasBasis, priorSplit } from "./estimate.ts";
import type { SubspaceRule } from "./selection.ts";
import { publicSubspace, type Subspace } from "./subspace.ts";

export interface SubspaceOptions {
  /** The rule for the number of active directions. Default: `{ tolerance: 0.5 }`. */
  subspace?: SubspaceRule;
  /** The least number of gradients, taken at draws from the prior. More are taken if the directions crowd them. */
  gradients?: number;
  seed?: number;
  signal?: AbortSignal;
}

export interface SubspaceReport extends Subspace {
  readonly evaluations: { readonly likelihood: number; readonly gradient: number };
  readonly warnings: readonly Warning[];
}

/** The directions that the data inform, averaged over the prior, with no sampling. */
export async function findSubspace(model: Model, options: SubspaceOptions = {}): Promise<SubspaceReport> {
  const source = sourceOf(model);
  const given = checkKeys(options, ["subspace", "gradients", "seed", "signal"], "the options");
  const rule = optional(given.subspace, (choice) => readSubspaceChoice(choice, source.dimension));
  if (rule && hasBasis(rule)) throw invalidOption("findSubspace finds a basis, so it cannot be given one.");
  const gradients = optional(given.gradients, (count) => checkWhole(count, "gradients", 1));
  const [seed, signal] = [checkSeed(given.seed), checkSignal(given.signal)];

  const engine = await Engine.create();
  const likelihood = new Likelihood(source, engine, createHost(engine, signal));
  const random = new Random(engine, seed);
  const warnings: Warning[] = [];
  if (source.hasUserGradient) await checkGradient(likelihood, random, warnInto(warnings));
  const split = await priorSplit(likelihood, random, warnInto(warnings), rule, gradients);
  const evaluations = { likelihood: likelihood.tally.likelihood, gradient: likelihood.tally.gradient };
  return Object.assign(publicSubspace(split), { evaluations, warnings });
}
