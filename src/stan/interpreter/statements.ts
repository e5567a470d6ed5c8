// Compiles a statement to a function of the frame.
import { fault, Rejection, within } from "../faults.ts";
import {
  type Declaration,
  type Formula,
  flattened,
  JACOBIAN,
  type Program,
  type Statement,
  type Type,
} from "../program/syntax.ts";
import { both, either, not, select } from "../terms/arithmetic.ts";
import { rolling } from "../terms/recursion.ts";
import { sum } from "../terms/reductions.ts";
import { isNumber } from "../terms/term.ts";
import { checkSizes, filled, known, listOf, partsOf, Tensor, type Value } from "../values.ts";
import { violation } from "./constraints.ts";
import { compileCondition, compileFormula, compileIndices, compileNumber, type Evaluate } from "./formulas.ts";
import { checkAssignable, checkTermIndices, write } from "./indexing.ts";
import { blended, type Callable, Frame, MOST_TURNS, Scope, tooManyTurns } from "./machine.ts";
import { compileProjection } from "./projection.ts";

export type Execute = Evaluate<void>;
type Of<Kind> = Statement & { kind: Kind };

const copied = (value: Value): Value => (value instanceof Tensor ? new Tensor(value.sizes, value.data.slice()) : value);

export function compileSizes({ name, sizes = [] }: Declaration, scope: Scope): Evaluate<number[]> {
  const each = sizes.map((size) => compileNumber(size, scope, `the size of ${name}`));
  return (frame) => {
    const found = each.map((size) => size(frame));
    checkSizes(found, name);
    return found;
  };
}

function compileDeclaration(declaration: Declaration, scope: Scope): Execute {
  const [slot, sizes] = [scope.declare(declaration.name), compileSizes(declaration, scope)];
  const isScalar = !declaration.sizes?.length;
  return (frame) => {
    frame.slots[slot] = isScalar ? Number.NaN : filled(sizes(frame), () => Number.NaN);
    frame.masks[slot] = frame.active;
  };
}

function compileAssignment({ name, indices, value }: Of<"assign">, scope: Scope): Execute {
  const [slot, evaluate, selectors] = [
    scope.slotOf(name),
    compileFormula(value, scope),
    compileIndices(indices, scope),
  ];
  return (frame) => {
    const [fresh, old] = [evaluate(frame), frame.slots[slot]];
    const mask = frame.active === frame.masks[slot] ? 1 : frame.active;
    if (indices.length > 0) {
      const chosen = selectors(frame);
      checkTermIndices(old as Tensor, chosen, name, frame);
      return write(old as Tensor, chosen, fresh, mask, name);
    }
    if (old instanceof Tensor) checkAssignable(name, old.sizes, fresh);
    frame.slots[slot] = mask === 1 ? copied(fresh) : blended(mask, fresh, old);
  };
}

function compileBranch({ condition, body, otherwise }: Of<"if">, scope: Scope): Execute {
  const test = compileCondition(condition, scope);
  const sides = [body, otherwise].map((side) => side && compileStatement(side, scope));
  return (frame) => {
    const holds = test(frame);
    if (isNumber(holds)) return sides[1 - holds]?.(frame);
    const { active, returns, jumps } = frame;
    const [afterBody, afterOtherwise] = [holds, not(holds)].map((taken, side) => {
      frame.active = both(active, taken);
      try {
        sides[side]?.(frame);
      } catch (error) {
        frame.confine(error, active);
      }
      return frame.active;
    });
    frame.active = frame.returns === returns && frame.jumps === jumps ? active : either(afterBody, afterOtherwise);
  };
}

/** `begin` prepares a turn, and says whether there is one. */
function loop(frame: Frame, body: Execute, begin: (turn: number) => boolean): void {
  const { active, broken, continued, returns, jumps } = frame;
  frame.broken = 0;
  try {
    for (let turn = 0; frame.active !== 0 && begin(turn); turn++) {
      frame.run.countTurn();
      frame.continued = 0;
      body(frame);
      const isWhole = frame.returns === returns && frame.broken === 0;
      frame.active = isWhole ? active : either(frame.active, frame.continued);
    }
  } catch (error) {
    frame.confine(error, active);
  } finally {
    frame.active = frame.returns === returns ? active : either(frame.active, frame.broken);
    [frame.broken, frame.continued, frame.jumps] = [broken, continued, jumps];
  }
}

function shown(value: Value): string {
  if (value instanceof Tensor) return `[${partsOf(value).map(shown)}]`;
  return isNumber(value) ? String(Number(value.toPrecision(6))) : "…";
}

function compileMessage(args: readonly Formula[], scope: Scope): Evaluate<string> {
  const parts = args.map((arg): Evaluate<string> => {
    if (arg.kind === "text") return () => arg.value;
    if (arg.kind === "call" && arg.name === "target") return () => "…";
    const evaluate = compileFormula(arg, scope);
    return (frame) => shown(evaluate(frame));
  });
  return (frame) => parts.map((part) => part(frame)).join("");
}

function compileCheck(check: Of<"check">, scope: Scope): Execute {
  const { name, constraint } = check;
  const value = compileFormula(check.of, scope);
  const [lower, upper] = [constraint.lower, constraint.upper].map((bound) => bound && compileFormula(bound, scope));
  return (frame) => {
    const isViolated = violation(name, value(frame), constraint.kind, lower?.(frame), upper?.(frame));
    if (isViolated !== 0) frame.run.effects.reject?.(isViolated, undefined, check);
  };
}

export function compileStatement(statement: Statement, scope: Scope): Execute {
  switch (statement.kind) {
    case "declare":
      return compileDeclaration(statement, scope);
    case "assign":
      return compileAssignment(statement, scope);
    case "check":
      return compileCheck(statement, scope);
    case "if":
      return compileBranch(statement, scope);
    case "block": {
      const steps = statement.statements.map((inner) => compileStatement(inner, scope));
      return (frame) => {
        const { active } = frame;
        try {
          for (let step = 0; step < steps.length && frame.active !== 0; step++) steps[step](frame);
        } catch (error) {
          frame.confine(error, active);
        }
      };
    }
    case "for": {
      const [slot, body, projection] = scope.inLoop(
        () =>
          [
            scope.declare(statement.name),
            compileStatement(statement.body, scope),
            compileProjection(statement, scope),
          ] as const,
      );
      const [from, to] = [statement.from, statement.to].map((end) => compileNumber(end, scope, "the range of a loop"));
      return (frame) => {
        const [first, project] = [from(frame), projection(frame)];
        const outerTurn = frame.run.turn;
        rolling((beginTurn) =>
          loop(frame, body, (turn) => {
            if (scope.isOuter) frame.run.beginOuterTurn();
            frame.slots[slot] = first + turn;
            const turns = to(frame) - first + 1;
            project(turn, turns);
            beginTurn();
            return turn < turns;
          }),
        );
        frame.run.turn = outerTurn;
      };
    }
    case "while": {
      const [test, body] = [compileCondition(statement.condition, scope), compileStatement(statement.body, scope)];
      return (frame) => {
        const { returns } = frame;
        loop(frame, body, (turn) => {
          if (turn >= MOST_TURNS.ofWhile) throw tooManyTurns(MOST_TURNS.ofWhile, "turns of a while loop");
          known(frame.broken, "the end of a while loop");
          if (frame.returns > returns) known(frame.active, "the end of a while loop");
          return known(test(frame), "the condition of a while loop") === 1;
        });
      };
    }
    case "break":
    case "continue": {
      const left = statement.kind === "break" ? "broken" : "continued";
      return (frame) => {
        frame[left] = either(frame[left], frame.active);
        frame.active = 0;
        frame.jumps++;
      };
    }
    case "return": {
      const evaluate = statement.value && compileFormula(statement.value, scope);
      return (frame) => {
        const value = evaluate?.(frame) ?? 0;
        frame.result =
          frame.result === undefined
            ? isNumber(frame.active)
              ? value
              : copied(value)
            : blended(frame.active, value, frame.result);
        frame.active = 0;
        frame.returns++;
      };
    }
    case "target":
    case "call": {
      const evaluate = compileFormula(statement.value, scope);
      return (frame) => {
        const { run } = frame;
        if (scope.isOuter) run.outer = statement;
        const value = evaluate(frame);
        if (statement.kind === "call") return;
        run.effects.addToTarget?.(
          select(frame.mask, sum(listOf(value)), 0),
          statement.isTilde,
          statement.isJacobian && !scope.isOuter ? JACOBIAN : (run.outer as Statement),
          run.turn,
        );
      };
    }
    default: {
      const message = compileMessage(statement.args, scope);
      if (statement.kind === "print") return (frame) => frame.run.effects.print?.(message(frame));
      return (frame) => {
        if (statement.kind === "reject" && !isNumber(frame.active))
          return frame.run.effects.reject?.(frame.mask, undefined, statement);
        const text = `The program stops with the message: ${message(frame)}`;
        throw statement.kind === "reject" ? new Rejection("invalid-model", text) : fault(text);
      };
    }
  }
}

const isSameType = (a: Type, b: Type | undefined): boolean => a.base === b?.base && a.depth === b.depth;

/** The scope of a program's blocks. Functions are compiled as they are first called for. */
export function scopeOf(program: Program): Scope {
  const compiled = new Map<string, Callable>();
  const resolve = (name: string, types: readonly Type[] | undefined): Callable => {
    const key = JSON.stringify([name, types]);
    const earlier = compiled.get(key);
    if (earlier) return earlier;
    const overloads = program.functionsNamed(name);
    const fits = overloads.filter(({ parameters }) => !types || parameters.length === types.length);
    const exact = fits.find(({ parameters }) => parameters.every(({ type }, at) => isSameType(type, types?.[at])));
    if (!exact && fits.length !== 1)
      throw fault(`The function ${name} is passed to another, so it must have just one definition.`);
    const { parameters, body } = exact ?? fits[0];
    const scope = new Scope(resolve, false);
    for (const parameter of parameters) scope.slotOf(parameter.name);
    const hasValue = flattened([body]).some((statement) => statement.kind === "return" && statement.value);
    const call: Callable = (args, caller) => {
      caller.run.countTurn();
      const frame = new Frame(caller.run, args.slice(), caller.mask);
      try {
        execute(frame);
      } catch (error) {
        throw within(`the function ${name}`, error);
      }
      if (hasValue && frame.result === undefined && frame.failure) throw frame.failure;
      return frame.result ?? Number.NaN;
    };
    compiled.set(key, call);
    const execute = compileStatement(body, scope);
    return call;
  };
  return new Scope(resolve, true);
}
