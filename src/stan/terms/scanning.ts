// Redefines the terms that the turns of a loop hand on as the results of one `scan`.
import { ActiveSmcError } from "../../errors.ts";
import { stack } from "../../model/expression.ts";
import { scan } from "../../model/scan.ts";
import { range } from "../../numerics.ts";
import { expressionOf, Packer, tryBuilding } from "./packer.ts";
import { ELEMENT, spread } from "./reductions.ts";
import { newLeaves, newOperatorId, type Operator, type Scalar, Term, termsUnder } from "./term.ts";

/** What one turn of a recursion does. */
export interface Step {
  readonly terms: Term[];
  /** For each argument of each term: how many turns back it was made, and its place there; or −1 twice, if elsewhere. */
  readonly sources: number[];
  readonly isCarried: boolean[];
}

/** Consecutive turns that do the same thing. */
export interface Run {
  /** That of the first turn. */
  readonly step: Step;
  /** Those of each turn, in a row. A list for each turn would take more memory than the terms do. */
  readonly terms: Term[];
}

/** A step as terms in stand-ins for its state and for what it takes from outside the recursion. */
interface Body {
  /** Each is the term at some place, some turns back. */
  readonly state: { leaf: Term; place: number; lag: number }[];
  /** Each has one value for all the steps, or one for each. */
  readonly inputs: { leaf: Term; values: Scalar[] }[];
  readonly next: Term[];
}

function bodyOf({ terms, sources, isCarried }: Step, scanned: readonly Term[]): Body {
  const [state, inputs]: [Body["state"], Body["inputs"]] = [[], []];
  const turns = range(scanned.length / terms.length);
  const stateAt = (place: number, lag: number): Term => {
    if (lag > 1) stateAt(place, lag - 1);
    const known = state.find((entry) => entry.place === place && entry.lag === lag);
    return (known ?? state[state.push({ leaf: newLeaves(1)[0], place, lag }) - 1]).leaf;
  };
  const inputAt = (place: number, position: number): Scalar => {
    const inTurn = (turn: number): Scalar => scanned[turn * terms.length + place].args[position];
    const values = turns.every((turn) => Object.is(inTurn(turn), inTurn(0))) ? [inTurn(0)] : turns.map(inTurn);
    if (values.length === 1 && typeof values[0] === "number") return values[0];
    const known = inputs.find(
      (other) =>
        other.values.length === values.length && values.every((value, at) => Object.is(value, other.values[at])),
    );
    return (known ?? inputs[inputs.push({ leaf: newLeaves(1)[0], values }) - 1]).leaf;
  };
  const made: Term[] = [];
  let read = 0;
  for (const [place, { operator, args, detail }] of terms.entries()) {
    const own = args.map((_, position) => {
      const [lag, from] = [sources[read++], sources[read++]];
      return lag < 0 ? inputAt(place, position) : lag === 0 ? made[from] : stateAt(from, lag);
    });
    made.push(new Term(operator, own, detail));
    if (isCarried[place]) stateAt(place, 1);
  }
  return { state, inputs, next: state.map(({ place, lag }) => (lag === 1 ? made[place] : stateAt(place, lag - 1))) };
}

/** Some functions need an argument to be a number, which a scan's column is not. */
function canBuild({ state, inputs, next }: Body): boolean {
  try {
    tryBuilding(
      next,
      [...state, ...inputs].map(({ leaf }) => leaf),
    );
    return true;
  } catch (error) {
    if (error instanceof ActiveSmcError) return false;
    throw error;
  }
}

/** With a parameter for each step, the sampler wants to see the graph, to integrate those out. */
function hasLatentSeries({ inputs }: Body, steps: number): boolean {
  const leaves = termsUnder(inputs.flatMap(({ values }) => values)).filter(({ depth }) => depth === 0);
  return 2 * leaves.length > steps;
}

function operatorOf({ state, inputs, next }: Body, initial: readonly Scalar[], steps: number): Operator {
  return {
    id: newOperatorId(),
    isWide: true,
    operands: () => [...initial.map((value) => [value]), ...inputs.map(({ values }) => values)],
    build(operands) {
      const [packer, given] = [new Packer(), operands.slice(initial.length)];
      const columns = range(inputs.length).filter((index) => given[index].length > 1);
      for (const [index, { leaf }] of inputs.entries())
        if (given[index].length === 1) packer.settle([leaf], given[index].node);
      const paths = scan(
        (current, row) => {
          for (const [index, { leaf }] of state.entries()) packer.settle([leaf], current[index].node);
          for (const [at, index] of columns.entries()) packer.settle([inputs[index].leaf], row[at].node);
          return next.map((term) => expressionOf(packer.pack([term])));
        },
        operands.slice(0, initial.length),
        columns.length > 0 ? columns.map((index) => spread(given[index], steps)) : [range(steps)],
      );
      return stack(paths);
    },
  };
}

export interface Scan {
  /** The earliest term that it computes. */
  readonly first: Term;
  /** Call this once the terms before `first` have been renewed, and then renew the rest. */
  redefine(): void;
}

/** Undefined if the run is better left unrolled. */
export function scanAlong({ step, terms }: Run): Scan | undefined {
  const width = step.terms.length;
  const longestLag = step.sources.reduce((most, lag, at) => (at % 2 === 0 ? Math.max(most, lag) : most), 1);
  const scanned = terms.slice(longestLag * width);
  const steps = scanned.length / width;
  if (steps <= longestLag) return undefined;
  const body = bodyOf(step, scanned);
  if (hasLatentSeries(body, steps) || !canBuild(body)) return undefined;
  const initial = body.state.map(({ place, lag }) => terms[(longestLag - lag) * width + place]);
  const redefine = (): void => {
    const whole = new Term(operatorOf(body, initial, steps), [
      ...initial,
      ...body.inputs.flatMap(({ values }) => values),
    ]);
    for (const [variable, { place, lag }] of body.state.entries()) {
      for (let turn = 0; lag === 1 && turn < steps; turn++) {
        const term = scanned[turn * width + place];
        [term.operator, term.args, term.detail] = [ELEMENT, [whole, variable * steps + turn], undefined];
      }
    }
  };
  return { first: scanned[0], redefine };
}
