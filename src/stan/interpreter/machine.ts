// The state of a running program.
//
// A branch on a term cannot be decided, so both sides run, each under a mask: a term that is 1 where that side is
// taken. An assignment under a mask keeps the old value elsewhere. On plain numbers every mask is 1 or 0.
import { ActiveSmcError } from "../../errors.ts";
import { isFailure, Rejection } from "../faults.ts";
import type { Statement, Type } from "../program/syntax.ts";
import { both, select } from "../terms/arithmetic.ts";
import type { Scalar } from "../terms/term.ts";
import { mapped, type Value } from "../values.ts";

/** The exact draws that are no function of one standard normal. */
export type Variate = "binomial" | "poisson" | "vonMises";

export interface Chance {
  normal(): Scalar;
  variate(kind: Variate, args: readonly Scalar[]): Scalar;
}

/** What a block does beyond setting its variables. Stan's types see to it that a block uses only its own. */
export interface Effects {
  /** `outer` is the statement of the block itself that is being run, and `turn` is as in `Run`. */
  addToTarget?(value: Scalar, isTilde: boolean, outer: Statement, turn: number): void;
  /**
   * The point has no density where this term is 1. `failure` is the message if Stan would halt, and not just reject.
   * `statement` is given for a `reject` or a constraint.
   */
  reject?(where: Scalar, failure?: string, statement?: Statement): void;
  print?(text: string): void;
  /** Stan's `target()`. */
  target?(): Scalar;
  readonly chance?: Chance;
}

/** A while loop goes round at most this often, and all the loops and calls of one run of a block this often in all. */
export const MOST_TURNS = { ofWhile: 2_000_000, inAll: 50_000_000 } as const;

export function tooManyTurns(limit: number, what: string): ActiveSmcError {
  const message = `The limit is ${limit.toLocaleString("en-US")} ${what}. Look for a loop that does not end.`;
  return new ActiveSmcError("limit-exceeded", message);
}

export class Run {
  outer: Statement | undefined;
  /** Tells apart the turns of the block's own for loops. It is 0 outside them. */
  turn = 0;
  private turns = 0;

  constructor(readonly effects: Effects) {}

  beginOuterTurn(): void {
    this.turn = this.turns + 1;
  }

  countTurn(): void {
    if (++this.turns > MOST_TURNS.inAll) throw tooManyTurns(MOST_TURNS.inAll, "turns of loops in a Stan block");
  }
}

/** The variables of the program's blocks, or of one call of a function. */
export class Frame {
  /** By slot, the mask under which each variable was declared. Left out, it is 1. */
  readonly masks: Scalar[] = [];
  /** Where the statement at hand runs. It is 0 after a break, a continue or a return. */
  active: Scalar = 1;
  /** Where the innermost loop was left, and where its turn was cut short. */
  broken: Scalar = 0;
  continued: Scalar = 0;
  /** How many returns, and how many breaks and continues of the innermost loop, have been met. */
  returns = 0;
  jumps = 0;
  result: Value | undefined;
  /** The last error that was confined to a mask. */
  failure: ActiveSmcError | undefined;

  /** `callerMask` is where this call is made. */
  constructor(
    readonly run: Run,
    readonly slots: Value[],
    readonly callerMask: Scalar = 1,
  ) {}

  /** Where an effect takes place. */
  get mask(): Scalar {
    return both(this.callerMask, this.active);
  }

  /** The program fails where a condition holds, if it gets this far. */
  fail(condition: Scalar, message: string): void {
    if (condition !== 0) this.run.effects.reject?.(both(this.mask, condition), message);
  }

  /** An error under a narrower mask than `outer` is met at some points only, and gives those no density. */
  confine(error: unknown, outer: Scalar): void {
    if (this.active === outer || !isFailure(error)) throw error;
    this.failure = error;
    this.run.effects.reject?.(this.mask, error instanceof Rejection ? undefined : error.message);
  }

  /** Undefined if it fails wherever the condition holds. */
  under<Result>(condition: Scalar, evaluate: (frame: Frame) => Result): Result | undefined {
    const { active } = this;
    this.active = both(active, condition);
    try {
      return evaluate(this);
    } catch (error) {
      this.confine(error, active);
      return undefined;
    } finally {
      this.active = active;
    }
  }
}

export const blended = (mask: Scalar, fresh: Value, old: Value): Value =>
  mapped((a, b) => select(mask, a, b), [fresh, old]);

export type Callable = (args: readonly Value[], caller: Frame) => Value;

/** What a function of Stan's library knows of a call. */
export interface Call {
  readonly name: string;
  readonly types: readonly Type[];
  readonly result: Type;
  /** The variable that each argument comes from, for messages. */
  readonly names: readonly (string | undefined)[];
  /** The program's own function, if the first argument names one. That argument is then left out of the rest. */
  readonly callee?: Callable;
}

export type Builtin = (args: Value[], call: Call, frame: Frame) => Value;

/** Stan forbids shadowing, but stanc3 reuses its own names in nested loops. So each loop has its own slots. */
export class Scope {
  /** The slots of the function or the blocks, and then of each loop that is being compiled. */
  private readonly levels = [new Map<string, number>()];
  private count = 0;

  /** `isOuter` is for the program's blocks. */
  constructor(
    readonly resolve: (name: string, types: readonly Type[] | undefined) => Callable,
    readonly isOuter: boolean,
  ) {}

  slotOf(name: string): number {
    return this.slotAt(this.levels.findLast((slots) => slots.has(name)) ?? this.levels[0], name);
  }

  declare(name: string): number {
    return this.slotAt(this.levels[this.levels.length - 1], name);
  }

  inLoop<Result>(compile: () => Result): Result {
    this.levels.push(new Map());
    const result = compile();
    this.levels.pop();
    return result;
  }

  private slotAt(slots: Map<string, number>, name: string): number {
    if (!slots.has(name)) slots.set(name, this.count++);
    return slots.get(name) as number;
  }
}
