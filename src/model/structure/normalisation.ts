// What turns the evidence that a run finds into that of a normalised prior.
import type { Tape } from "../../wasm/tape.ts";
import { ancestry, valuesOf } from "../graph/node.ts";
import { compileLatent, type Latent } from "../latent/latent.ts";
import { improperNames, spansOf } from "../parameters.ts";
import type { Quantity, Recording } from "../recording.ts";
import { compileLikelihood, compileQuantities } from "../tape/compile.ts";

/** A part of the log of the prior's mass. It is subtracted from the log evidence as written. */
export interface Adjustment {
  /** One parameter or several, or `"constants"` for those of a program that belong to no one parameter. */
  readonly parameter: string;
  readonly logMass: number;
  /** Its Monte Carlo error, which is 0 for a closed form. */
  readonly error: number;
}

/** A model whose likelihood is the prior's terms with no closed form, so that its evidence is their mass. */
export interface PriorModel {
  /** The parameters that those terms are of. */
  readonly names: readonly string[];
  readonly quantities: readonly Quantity[];
  readonly tapes: { readonly likelihood: Tape; readonly gradient: Tape; readonly quantity: Tape };
  readonly latent?: Latent;
}

export interface Normalisation {
  /** The constant of the density as written that the likelihood's tapes leave out. */
  readonly leftOut: number;
  readonly known: readonly Adjustment[];
  readonly rest?: PriorModel;
}

export function priorModelOf(recording: Recording, names: readonly string[]): PriorModel {
  const tapes = {
    likelihood: compileLikelihood(recording, false),
    gradient: compileLikelihood(recording, true),
    quantity: compileQuantities(recording, false),
  };
  const quantities = recording.quantities.map(({ node, ...quantity }) => quantity);
  return { names, quantities, tapes, latent: compileLatent(recording) };
}

/** For the priors that are given as densities, unless one is flat. */
export function compileNormalisation(recording: Recording): Normalisation | undefined {
  const quantities = recording.quantities.filter(({ isParameter }) => isParameter);
  const names = improperNames(quantities);
  const terms = recording.terms.filter(({ isPrior }) => isPrior);
  const isFlat = terms.some(({ node }) => valuesOf(node) !== undefined);
  if (names.length === 0 || isFlat) return undefined;
  return { leftOut: 0, known: [], rest: priorModelOf({ ...recording, quantities, terms, rows: 0 }, names) };
}

/** The parameters whose priors depend on no other. */
export function topLevelNames({ quantities }: Recording): string[] {
  const parameters = quantities.filter(({ isParameter }) => isParameter);
  const spans = spansOf(parameters);
  const isOwn = (index: number, offset: number): boolean =>
    offset >= spans[index].offset && offset < spans[index].offset + spans[index].coordinates;
  return parameters
    .filter(({ node }, index) => ancestry([node]).every(({ kind, offset }) => kind !== "input" || isOwn(index, offset)))
    .map(({ name }) => name);
}
