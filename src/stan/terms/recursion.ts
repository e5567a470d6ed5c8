// Finds the recursions among the terms that a loop made, so that a `scan` can run them. Anything else stays unrolled.
import { range } from "../../numerics.ts";
import { add, isMadeBy, subtract } from "./arithmetic.ts";
import { ELEMENT, VECTOR } from "./reductions.ts";
import { type Run, type Step, scanAlong } from "./scanning.ts";
import { collectInto, isNumber, type Scalar, type Term } from "./term.ts";

/** A shorter recursion is as quick unrolled. */
const FEWEST_STEPS = 64;
/** A later turn may share a term with an earlier one. Only a recursion does that this many times over. */
const LINKS = 4;

/** What becomes of a term: more than a running total is made of it; a carried term is made of it; a later turn uses it. */
const [USED, NEEDED, CARRIED] = [1, 2, 3];

/** The terms of one run of a loop, with each turn's in a row. */
class Loop {
  private readonly firstId: number;
  private readonly turnOf: Int32Array;
  /** The most turns that a path from a term to a leaf passes through. */
  private readonly links: Int32Array;
  private readonly roles: Uint8Array;
  /** The place of a needed term among those of its turn. */
  private readonly places: Int32Array;

  constructor(
    private readonly terms: readonly Term[],
    private readonly starts: readonly number[],
  ) {
    this.firstId = terms[0].id;
    [this.turnOf, this.links, this.places] = range(3).map(() => new Int32Array(terms.length));
    this.roles = new Uint8Array(terms.length);
    for (const [turn, start] of starts.entries()) this.turnOf.fill(turn, start, starts[turn + 1]);
    this.countLinks();
    this.findCarried();
  }

  /** −1 for a number, or a term from before the loop. */
  private indexOf(value: Scalar): number {
    return isNumber(value) || value.id < this.firstId ? -1 : value.id - this.firstId;
  }

  private isRecursive(index: number): boolean {
    return index >= 0 && this.links[index] >= LINKS;
  }

  private countLinks(): void {
    const { terms, links, turnOf } = this;
    for (let at = 0; at < terms.length; at++) {
      for (const arg of terms[at].args) {
        const index = this.indexOf(arg);
        if (index >= 0) links[at] = Math.max(links[at], links[index] + Number(turnOf[index] < turnOf[at]));
      }
    }
  }

  /** A running total is left out, so that the target can still be taken apart. */
  private findCarried(): void {
    const { terms, roles, turnOf } = this;
    for (let at = terms.length - 1; at >= 0; at--) {
      if (roles[at] === 0 && (isMadeBy(terms[at], add) || isMadeBy(terms[at], subtract))) continue;
      for (const arg of terms[at].args) {
        const index = this.indexOf(arg);
        if (!this.isRecursive(index)) continue;
        if (turnOf[index] < turnOf[at]) roles[index] = CARRIED;
        else roles[index] = Math.max(roles[index], roles[at] >= NEEDED ? NEEDED : USED);
      }
    }
  }

  /** Undefined if a scan cannot run this turn. The turns must be asked for in order. */
  private stepAt(turn: number): Step | undefined {
    const step: Step = { terms: [], sources: [], isCarried: [] };
    let isPossible = true;
    for (let at = this.starts[turn]; at < (this.starts[turn + 1] ?? this.terms.length); at++) {
      if (this.roles[at] < NEEDED) continue;
      const term = this.terms[at];
      const isCarried = this.roles[at] === CARRIED;
      if (term.operator === ELEMENT || (term.operator.isWide && (term.operator !== VECTOR || isCarried)))
        isPossible = false;
      this.places[at] = step.terms.push(term) - 1;
      step.isCarried.push(isCarried);
      for (const arg of term.args) {
        const index = this.indexOf(arg);
        if (this.isRecursive(index)) step.sources.push(turn - this.turnOf[index], this.places[index]);
        else if (!isNumber(arg) && arg.operator.isWide) isPossible = false;
        else step.sources.push(-1, -1);
      }
    }
    return isPossible && step.terms.length > 0 ? step : undefined;
  }

  private runs(): Run[] {
    const found: Run[] = [];
    let open: Run | undefined;
    for (const turn of this.starts.keys()) {
      const step = this.stepAt(turn);
      if (step && open && isSameStep(open.step, step)) {
        for (const term of step.terms) open.terms.push(term);
        if (open.terms.length === FEWEST_STEPS * step.terms.length) found.push(open);
      } else open = step && { step, terms: [...step.terms] };
    }
    return found;
  }

  /** Puts a scan in place of each run that allows one, and renews the terms above it. */
  roll(): void {
    const scans = this.runs().flatMap((run) => scanAlong(run) ?? []);
    if (scans.length === 0) return;
    const ends = [...scans.map(({ first }) => this.indexOf(first)), this.terms.length];
    let at = 0;
    for (const [index, end] of ends.entries()) {
      for (; at < end; at++) if (this.isRecursive(at)) this.terms[at].renew();
      scans[index]?.redefine();
    }
  }
}

const isSameList = (a: readonly unknown[], b: readonly unknown[]): boolean =>
  a.length === b.length && a.every((entry, at) => entry === b[at]);

function isSameStep(a: Step, b: Step): boolean {
  const isAlike = ({ operator, args, detail }: Term, at: number): boolean => {
    const other = b.terms[at];
    const isSameDetail = Array.isArray(detail)
      ? isSameList(detail, other.detail as unknown[])
      : detail === other.detail;
    return operator === other.operator && args.length === other.args.length && isSameDetail;
  };
  return isSameList(a.isCarried, b.isCarried) && isSameList(a.sources, b.sources) && a.terms.every(isAlike);
}

function roll(terms: readonly Term[], starts: readonly number[]): void {
  if (starts.length < FEWEST_STEPS || !terms.some(({ depth }) => depth >= FEWEST_STEPS)) return;
  // Such a term is a random draw, or stands for the state of a solver.
  if (terms.some(({ depth }) => depth === 0)) return;
  new Loop(terms, starts).roll();
}

let isInLoop = false;

/** Runs a loop, which calls `beginTurn` before each turn. Loops inside it are left to be gathered across its turns. */
export function rolling(loop: (beginTurn: () => void) => void): void {
  if (isInLoop) {
    loop(() => {});
    return;
  }
  const [terms, starts]: [Term[], number[]] = [[], []];
  isInLoop = true;
  try {
    loop(() => {
      collectInto(terms);
      // Turns that make no term are left out, since most loops over data are of that kind.
      if (starts.at(-1) !== terms.length) starts.push(terms.length);
    });
  } finally {
    isInLoop = false;
    collectInto(undefined);
  }
  roll(terms, starts);
}

/** Runs the function of a solver, which can hold no scan. */
export function unrolled<Result>(run: () => Result): Result {
  const before = isInLoop;
  isInLoop = true;
  try {
    return run();
  } finally {
    isInLoop = before;
  }
}
