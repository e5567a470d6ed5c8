// Runs the parameters, transformed parameters and model blocks on terms, and makes of them what `defineModel` records.

import { checkLimit } from "../limits.ts";
import { countOf } from "../model/axes.ts";
import { domainGuards } from "../model/distributions/distribution.ts";
import { Expression } from "../model/expression.ts";
import { broadcast } from "../model/graph/elementwise.ts";
import { createNode, peekId } from "../model/graph/node.ts";
import { overReference, type Quantity, type Recording } from "../model/recording.ts";
import type { Failures } from "../model/structure/structure.ts";
import { emitTape } from "../model/tape/emit.ts";
import { sumOf } from "../numerics.ts";
import { fault, within } from "./faults.ts";
import { compileFormula } from "./interpreter/formulas.ts";
import { compileSizes, compileStatement } from "./interpreter/statements.ts";
import type { Prepared } from "./prepare.ts";
import { choosePlans, type Placed } from "./priors/choose.ts";
import { type Standing, settleConstants } from "./priors/constants.ts";
import { packNonCentred } from "./priors/non-centred.ts";
import { priorLikeStatements } from "./priors/observed.ts";
import { type Parameter, parameterOf } from "./priors/parameters.ts";
import { Target } from "./priors/target.ts";
import { select } from "./terms/arithmetic.ts";
import { expressionOf, Packer } from "./terms/packer.ts";
import { greatest } from "./terms/reductions.ts";
import type { Scalar } from "./terms/term.ts";
import { listOf, sizesOf, type Value } from "./values.ts";

/** A program's target as terms in its parameters, before any prior is taken out. */
export interface Traced {
  readonly parameters: readonly Parameter[];
  readonly transformed: readonly { name: string; value: Value }[];
  readonly target: Target;
  /** In the program's order, where it gives no density, and the message if it fails there. */
  readonly stops: readonly { where: Scalar; failure?: string }[];
}

export function trace({ program, scope, frameWith }: Prepared): Traced {
  const priorLike = priorLikeStatements(program);
  /** By whether they are from a `~`, and then whether they are like priors. */
  const added: Scalar[][] = [[], [], [], []];
  const stops: Traced["stops"][number][] = [];
  const frame = frameWith({
    addToTarget: (value, isTilde, outer) => void added[2 * Number(isTilde) + Number(priorLike.has(outer))].push(value),
    reject(where, failure) {
      stops.push({ where, failure });
      added[0].push(select(where, -Infinity, 0));
    },
  });
  let dimensions = 0;
  const parameters = program.parameters.map((output) => {
    const [lower, upper] = [output.constraint.lower, output.constraint.upper].map(
      (bound) => bound && compileFormula(bound, scope)(frame),
    );
    const sizes = compileSizes(output, scope)(frame);
    // A constraint leaves at least a quarter of the elements free, as in a correlation matrix of two rows.
    dimensions += Math.floor(countOf(sizes) / (output.constraint.kind === "bounds" ? 1 : 4));
    checkLimit("whitened dimensions", dimensions, `Use fewer parameters: ${output.name} passes the limit.`);
    const parameter = parameterOf(output, sizes, lower, upper);
    frame.slots[scope.slotOf(output.name)] = parameter.value;
    return parameter;
  });
  compileStatement({ kind: "block", statements: program.density }, scope)(frame);
  const target = new Target();
  for (const [kind, values] of added.entries()) target.add(values, { isTilde: kind >= 2, isPriorLike: kind % 2 === 1 });
  const constant = sumOf(target.constants);
  if (!Number.isFinite(constant))
    throw fault(
      `The target is ${constant} whatever the parameters are. Check the data, and the arguments of each distribution.`,
    );
  const transformed = program.transformed.map(({ name }) => ({ name, value: frame.slots[scope.slotOf(name)] }));
  return { parameters, transformed, target, stops };
}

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

function describeParameter({ name, value }: Parameter, pieces: readonly Piece[], { improper }: Standing): Quantity {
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

export function recordingOf({ parameters, transformed, target, stops }: Traced): {
  recording: Recording;
  standing: Standing;
  failures?: Failures;
} {
  const plans = choosePlans(parameters, target);
  const standing = settleConstants(target, plans.flat());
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
  if (recording.dimension === 0) throw fault("The program has no parameters, so there is nothing to sample.");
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
  packNonCentred(packer, parameters, [...target.addends.keys()]);
  const { parts, rows } = target.packed(packer);
  for (const part of parts) recording.terms.push(part);
  recording.rows = rows;
  const report = (quantity: Quantity, value: Value): void => {
    if (quantity.size !== 0) recording.quantities.push({ ...quantity, node: packer.rows(listOf(value)) });
  };
  for (const [index, parameter] of parameters.entries())
    report(describeParameter(parameter, pieces[index], standing), parameter.value);
  for (const { name, value } of transformed) report(quantityOf(name, sizesOf(value), false), value);
  return { recording, standing, failures: failuresOf(stops, packer, recording.dimension) };
}
