// A program is run once, one number at a time. Whatever depends on parameters becomes a term, and packer.ts then finds
// the vectors among the terms. So a loop over rows and its vector form give the same graph.
import { checkLimit } from "../../limits.ts";
import type { Expression } from "../../model/expression.ts";
import { HashTable } from "./table.ts";

export type Scalar = number | Term;

/** How terms of one kind become an expression. */
export interface Operator {
  readonly id: number;
  /** Whether a term stands for a whole vector. Such terms are built one at a time. */
  readonly isWide?: boolean;
  /** Whether finite arguments such as these give a finite value, short of overflow. Left out, that is not known. */
  keepsFinite?(args: readonly Scalar[]): boolean;
  /** The lists to pack before some terms of one shape can be built. */
  operands(terms: readonly Term[]): (readonly Scalar[])[];
  /** A row for each term. An operand whose rows are all the same comes as a scalar. */
  build(operands: Expression[], terms: readonly Term[]): Expression;
}

const IF_TOO_MANY = "Look for a loop that does not end. Write a linear predictor as a matrix times a vector.";

let [operators, terms, firstOfProgram, ids] = [0, 0, 0, 0];
/** The terms that are being collected, in order. */
let collected: Term[] | undefined;
let made = new HashTable<Term>();

export const newOperatorId = (): number => ++operators;

export const termCount = (): number => terms - firstOfProgram;

export function checkTermCount(count: number): void {
  checkLimit("operations on parameters in a Stan program", count, IF_TOO_MANY);
}

function mixed(hash: number, value: number): number {
  const product = Math.imul(hash ^ value, 0x9e3779b1);
  return (product ^ (product >>> 15)) & 0x3fffffff;
}

export const isSurelyFinite = (value: Scalar): boolean =>
  typeof value === "number" ? Number.isFinite(value) : value.isFinite;

export class Term {
  /** Later terms have higher ids. */
  id = 0;
  /** The same for terms that differ only in their numbers and in which elements of a variable they use. */
  shape = 0;
  /** The longest path to a leaf. */
  depth = 0;
  /** What is known of the value's range. Fields that start undefined share one boxed infinity, and save 32 bytes. */
  lowest: number;
  highest: number;
  /** Whether it is known to be finite, so that a comparison need not look for NaN. */
  readonly isFinite: boolean;

  /** `detail` is the operator's own. */
  constructor(
    public operator: Operator,
    public args: readonly Scalar[],
    public detail?: unknown,
  ) {
    this.renew();
    this.lowest = -Infinity;
    this.highest = Infinity;
    this.isFinite = operator.keepsFinite?.(args) === true && args.every(isSurelyFinite);
    terms++;
    collected?.push(this);
    checkTermCount(termCount());
  }

  /** Makes this the latest term. It must be called again, in order, on whatever lies above a term that is redefined. */
  renew(): void {
    this.id = ++ids;
    this.shape = mixed(this.operator.id, 0);
    this.depth = 0;
    for (const arg of this.args) {
      this.shape = mixed(this.shape, typeof arg === "number" ? 1 : arg.shape);
      if (typeof arg !== "number" && arg.depth >= this.depth) this.depth = arg.depth + 1;
    }
  }
}

/** Adds every new term to a list, or stops doing so. */
export function collectInto(list: Term[] | undefined): void {
  collected = list;
}

const asNumber = new Float64Array(1);
const asWords = new Int32Array(asNumber.buffer);

/** The same operator on the same arguments gives the same term, so what a loop repeats is computed once. */
export function termOf(operator: Operator, args: readonly Scalar[]): Term {
  let hash = mixed(operator.id, 0);
  for (const arg of args) {
    asNumber[0] = typeof arg === "number" ? arg : arg.id + 0.1;
    hash = mixed(mixed(hash, asWords[0]), asWords[1]);
  }
  return made.intern(
    hash,
    (known) =>
      known.operator === operator &&
      known.args.length === args.length &&
      args.every((arg, index) => Object.is(arg, known.args[index])),
    () => new Term(operator, args),
  );
}

/** Runs some recording with a count and a table of terms of its own. */
export function withFreshTerms<Result>(record: () => Result): Result {
  firstOfProgram = terms;
  try {
    return record();
  } finally {
    made = new HashTable();
  }
}

/** Terms that stand for given values. Whoever packs them says where those are. `kind` is a parameter's constraint. */
export function newLeaves(count: number, kind?: string): Term[] {
  const operator: Operator = {
    id: newOperatorId(),
    keepsFinite: () => kind !== undefined,
    operands: () => [],
    build() {
      throw new TypeError("A leaf was used before it had a value.");
    },
  };
  return Array.from({ length: count }, () => new Term(operator, [], kind));
}

export const isNumber = (value: unknown): value is number => typeof value === "number";
export const isTerm = (value: unknown): value is Term => value instanceof Term;
export const areNumbers = (values: readonly Scalar[]): values is number[] => values.every(isNumber);

/** Every term under some roots, each before those that use it. `argsOf` says where to look. */
export function termsUnder(roots: readonly Scalar[], argsOf = ({ args }: Term): readonly Scalar[] => args): Term[] {
  const found = new Set(roots.filter(isTerm));
  for (const term of found) for (const arg of argsOf(term)) if (isTerm(arg)) found.add(arg);
  return [...found].sort((a, b) => a.id - b.id);
}

/** For each position, that argument of every term. */
export const byPosition = (terms: readonly Term[]): Scalar[][] =>
  terms[0].args.map((_, position) => terms.map(({ args }) => args[position]));
