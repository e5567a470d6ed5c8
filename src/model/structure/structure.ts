import { once } from "../../once.ts";
import type { Warning } from "../../warnings.ts";
import type { Tape } from "../../wasm/tape.ts";
import type { Generation } from "../generation.ts";
import { compileLatent, type Latent } from "../latent/latent.ts";
import type { Outcomes } from "../outcomes.ts";
import type { Recording } from "../recording.ts";
import { compileHierarchy, type Hierarchy } from "./hierarchy.ts";
import { compileNormalisation, type Normalisation, topLevelNames } from "./normalisation.ts";
import { compileDensities, compileReplicates, type Densities, type Refusal, type Replicates } from "./observations.ts";
import { compileSimplices, type Simplices } from "./simplices.ts";
import { compileStepCheck, type StepCheck } from "./step-check.ts";

/** Where a Stan program fails. At a whitened point, the tape gives the index of a message, which may be empty, or −1. */
export interface Failures {
  readonly messages: readonly string[];
  readonly tape: Tape;
}

/** What a model's graph shows beyond its likelihood, as plain data. Each part is left out where it does not apply. */
export interface ModelStructure {
  readonly hierarchy?: Hierarchy;
  readonly latent?: Latent;
  readonly normalisation?: Normalisation;
  /** The parameters whose priors depend on no other. */
  readonly topLevel?: readonly string[];
  /** The observed values, whatever their order. */
  readonly outcomes?: Outcomes;
  readonly simplices?: Simplices;
  readonly stepCheck?: StepCheck;
  readonly failures?: Failures;
  readonly densities?: Densities | Refusal;
  readonly replicates?: readonly Replicates[] | Refusal;
  readonly generation?: Generation;
  /** What every fit of the model is to be told. */
  readonly notes?: readonly Warning[];
}

/** The parts that a run needs. The rest are as large as the data, and are neither compiled nor copied. */
export function forSampling(structure: ModelStructure): ModelStructure {
  const parts = (Object.keys(structure) as (keyof ModelStructure)[]).filter(
    (part) => !["densities", "replicates", "generation", "normalisation", "topLevel"].includes(part),
  );
  return Object.fromEntries(parts.map((part) => [part, structure[part]]));
}

/** Each part that is not given is compiled when it is first read. A callback's recording lacks its likelihood, and is given none. */
export function structureOf(recording: Recording, parts?: ModelStructure): ModelStructure {
  const given = parts ?? {};
  const hierarchy = once(() => compileHierarchy(recording));
  const latent = once(() => parts && compileLatent(recording));
  const normalisation = once(() => given.normalisation ?? compileNormalisation(recording));
  const topLevel = once(() => topLevelNames(recording));
  const simplices = once(() => compileSimplices(recording));
  const stepCheck = once(() => compileStepCheck(recording.dimension, recording.solves));
  const densities = once(() => given.densities ?? compileDensities(recording));
  const replicates = once(() => given.replicates ?? compileReplicates(recording));
  return {
    ...given,
    get hierarchy() {
      return hierarchy();
    },
    get latent() {
      return latent();
    },
    get normalisation() {
      return normalisation();
    },
    get topLevel() {
      return topLevel();
    },
    get simplices() {
      return simplices();
    },
    get stepCheck() {
      return stepCheck();
    },
    get densities() {
      return densities();
    },
    get replicates() {
      return replicates();
    },
  };
}
