// Makes of a program's terms what `defineModel` records.

import { checkLimit } from "../limits.ts";
import { domainGuards } from "../model/distributions/distribution.ts";
import { Expression } from "../model/expression.ts";
import { broadcast } from "../model/graph/elementwise.ts";
import { createNode, peekId } from "../model/graph/node.ts";
import { NO_PARAMETERS } from "../model/model.ts";
import { overReference, type Quantity, type Recording } from "../model/recording.ts";
import { type Normalisation, priorModelOf } from "../model/structure/normalisation.ts";
import type { Failures } from "../model/structure/structure.ts";
import { emitTape } from "../model/tape/emit.ts";
import { sumOf } from "../numerics.ts";
import { fault, within } from "./faults.ts";
import { choosePlans, type Placed } from "./priors/choose.ts";
import { settleConstants } from "./priors/constants.ts";
import { type PriorMass, priorMassOf } from "./priors/mass.ts";
import { packNonCentred } from "./priors/non-centred.ts";
import { type Parameter, parameterOf } from "./priors/parameters.ts";
import { select } from "./terms/arithmetic.ts";
import { expressionOf, Packer } from "./terms/packer.ts";
import { greatest } from "./terms/reductions.ts";
import type { Scalar } from "./terms/term.ts";
import type { Traced } from "./trace.ts";
import { listOf, sizesOf, type Value } from "./values.ts";

export function quantityOf(name: string, sizes: readonly number[], isParameter: boolean): Quantity {
  const size = sizes.length > 0 ? sizes.reduce((count, length) => count * length) : undefined;
  return { name, size, ...(sizes.length > 1 && { shape: sizes }), isParameter, firstIndex: 1 };
}

/** Plans that are mapped as one vector, and their first whitened coordinate. */
interface Piece {
  readonly plans: Placed[];
  offset: number;
}

function piecesOf(plans: readonly Placed[]): Piece[] {
  const pieces = new Map<unknown, Piece>();
  for (const plan of plans) {
    const key = plan.key ? `${plan.key} ${plan.level}` : plan;
    if (pieces.get(key)?.plans.push(plan) === undefined) pieces.set(key, { plans: [plan], offset: 0 });
  }
  return [...pieces.values()];
}

const widthOf = ({ plans }: Piece): number => sumOf(plans.map(({ coordinates }) => coordinates));
const entriesOf = ({ plans }: Piece): Scalar[] => plans.flatMap(({ unit }) => unit.entries);

function addPiece(recording: Recording, packer: Packer, piece: Piece, owner: object): void {
  const [first] = piece.plans;
  const entries = entriesOf(piece);
  const inputs = first.inputs.map((_, at) => expressionOf(packer.pack(piece.plans.flatMap((plan) => plan.inputs[at]))));
  const whitening = first.whiten(inputs, entries.length);
  const input = createNode("input", widthOf(piece), [], { owner, offset: piece.offset });
  const z = new Expression(input, whitening.size !== undefined);
  const value = new Expression(broadcast(whitening.fromNormal(z).node, entries.length), z.isVector);
  packer.settle(entries, value.node);
  recording.priors.push({ input, value, whitening });
  if (whitening.reweighting)
    recording.terms.push({ node: overReference(whitening.reweighting, z).node, isPrior: true, referenceOf: input });
  for (const guard of domainGuards(whitening.arguments)) recording.terms.push({ node: guard.node });
}

function describeParameter(
  { name, value }: Parameter,
  pieces: readonly Piece[],
  improper: ReadonlySet<string>,
): Quantity {
  const elements = listOf(value);
  const coordinates = sumOf(pieces.map(widthOf));
  const isReweighted = pieces.some(({ plans }) => plans[0].fallback === "flat");
  return {
    ...quantityOf(name, sizesOf(value), coordinates > 0),
    ...(coordinates > 0 && coordinates < elements.length && { coordinates }),
    ...(isReweighted && { reweighted: improper.has(name) ? "improper" : "normalised" }),
    ...(pieces.flatMap(entriesOf).some((entry, at) => entry !== elements[at]) && { isShuffled: true }),
  };
}

/** Only the first stop at a point counts, since Stan would not reach the others. */
function failuresOf(stops: Traced["stops"], packer: Packer, dimension: number): Failures | undefined {
  if (!stops.some(({ failure }) => failure)) return undefined;
  const lastFirst = stops.toReversed();
  const first = greatest(lastFirst.map(({ where }, index) => select(where, index, -1)));
  return {
    messages: lastFirst.map(({ failure = "" }) => failure),
    tape: emitTape(dimension, [packer.rows([first])], peekId()),
  };
}

/** The parameters, with no terms yet but those of their references. */
function recordPlans(plans: readonly Placed[][]): { recording: Recording; packer: Packer; pieces: Piece[][] } {
  const recording: Recording = {
    observations: [],
    priors: [],
    solves: [],
    quantities: [],
    terms: [],
    dimension: 0,
    rows: 0,
  };
  const pieces = plans.map(piecesOf);
  for (const piece of pieces.flat()) {
    piece.offset = recording.dimension;
    recording.dimension += widthOf(piece);
  }
  if (recording.dimension === 0)
    throw fault("The program has no parameters and no generated quantities, so there is nothing to sample.");
  checkLimit("whitened dimensions", recording.dimension, "Use fewer parameters.");

  const [packer, owner] = [new Packer(), {}];
  for (const piece of pieces.flat().sort((a, b) => a.plans[0].level - b.plans[0].level)) {
    try {
      addPiece(recording, packer, piece, owner);
    } catch (error) {
      throw within(`the prior of ${piece.plans[0].unit.name}`, error);
    }
  }
  recording.priors.sort((a, b) => a.input.offset - b.input.offset);
  return { recording, packer, pieces };
}

function restOf(plans: readonly Placed[][], { rest, needed, measured }: PriorMass): Normalisation["rest"] {
  const { recording, packer, pieces } = recordPlans(plans.map((own) => own.filter((plan) => needed.has(plan))));
  for (const { node } of rest.packed(packer).parts) recording.terms.push({ node });
  for (const piece of pieces.flat()) {
    const [entries, { unit, fallback }] = [entriesOf(piece), piece.plans[0]];
    recording.quantities.push({
      ...quantityOf(unit.name, [entries.length], true),
      coordinates: widthOf(piece),
      ...(fallback === "flat" && { reweighted: "improper" }),
      node: packer.rows(entries),
    });
  }
  return priorModelOf(recording, measured);
}

/** A program with no parameters is sampled for its generated quantities, with one that nothing depends on. */
function standIn(): Parameter {
  const output = {
    name: NO_PARAMETERS,
    type: { base: "real", depth: 0 },
    sizes: [],
    constraint: { kind: "bounds" },
  } as const;
  return parameterOf(output, [], 0, 1);
}

export function recordingOf(
  { parameters: declared, transformed, target, stops, byRole }: Traced,
  hasGenerated: boolean,
): {
  recording: Recording;
  normalisation: Normalisation;
  /** Undefined if there is no evidence. */
  mass?: PriorMass;
  failures?: Failures;
} {
  const parameters =
    hasGenerated && declared.every(({ units }) => units.length === 0) ? [standIn(), ...declared] : declared;
  const plans = choosePlans(parameters, target);
  const mass = priorMassOf(target, plans.flat(), byRole);
  const { improper, leftOut } = settleConstants(target, plans.flat());
  const isMeasured = mass.needed.size > 0 && !mass.isEntangled;
  if (isMeasured) for (const name of mass.measured) improper.delete(name);
  const { recording, packer, pieces } = recordPlans(plans);
  packNonCentred(packer, parameters, [...target.addends.keys()]);
  const { parts, rows } = target.packed(packer);
  for (const part of parts) recording.terms.push(part);
  recording.rows = rows;
  const report = (quantity: Quantity, value: Value): void => {
    if (quantity.size !== 0) recording.quantities.push({ ...quantity, node: packer.rows(listOf(value)) });
  };
  for (const [index, parameter] of parameters.entries())
    report(describeParameter(parameter, pieces[index], improper), parameter.value);
  for (const { name, value } of transformed) report(quantityOf(name, sizesOf(value), false), value);
  const failures = failuresOf(stops, packer, recording.dimension);
  if (improper.size > 0) return { recording, failures, normalisation: { leftOut, known: [] } };
  const normalisation = { leftOut, known: mass.known, ...(isMeasured && { rest: restOf(plans, mass) }) };
  return { recording, failures, normalisation, mass };
}
