// Compiles a formula to a function of the frame.
import { fault, unsupported, within } from "../faults.ts";
import { builtinNamed } from "../library/library.ts";
import { type Formula, type Index, rootName } from "../program/syntax.ts";
import { both, either, equal, not, select } from "../terms/arithmetic.ts";
import { tryBuilding } from "../terms/packer.ts";
import { isNumber, isTerm, type Scalar } from "../terms/term.ts";
import { known, listOf, partOfTuple, type Tensor, type Value } from "../values.ts";
import { checkTermIndices, read, type Selector } from "./indexing.ts";
import { blended, type Call, type Frame, type Scope } from "./machine.ts";

export type Evaluate<Result = Value> = (frame: Frame) => Result;

export function compileNumber(formula: Formula, scope: Scope, what: string): Evaluate<number> {
  const evaluate = compileFormula(formula, scope);
  return (frame) => known(evaluate(frame), what);
}

/** Gives 0 or 1. */
export function compileCondition(formula: Formula, scope: Scope): Evaluate<Scalar> {
  const evaluate = compileFormula(formula, scope);
  return (frame) => select(evaluate(frame) as Scalar, 1, 0);
}

export function compileIndices(indices: readonly Index[], scope: Scope): Evaluate<Selector[]> {
  const selectors = indices.map((index): Evaluate<Selector> => {
    if (index.kind !== "range") return compileFormula(index.at, scope);
    const [from, to] = [index.from, index.to].map((end) => end && compileNumber(end, scope, "a range of indices"));
    return (frame) => ({ from: from?.(frame) ?? 1, to: to?.(frame) });
  });
  return (frame) => selectors.map((selector) => selector(frame));
}

function compileIndexed({ of, indices }: Formula & { kind: "indexed" }, scope: Scope): Evaluate {
  // x[i][j] is x[i, j], which copies nothing.
  if (of.kind === "indexed" && of.indices.every(({ kind }) => kind === "single")) {
    return compileIndexed({ ...of, indices: [...of.indices, ...indices] }, scope);
  }
  const [whole, selectors] = [compileFormula(of, scope), compileIndices(indices, scope)];
  const name = rootName(of) ?? "an expression";
  return (frame) => {
    const [tensor, chosen] = [whole(frame) as Tensor, selectors(frame)];
    checkTermIndices(tensor, chosen, name, frame);
    return read(tensor, chosen, name);
  };
}

function compileCall({ name, args: all, type, isOwn }: Formula & { kind: "call" }, scope: Scope): Evaluate {
  const [first] = all;
  const calleeName = first?.kind === "variable" && first.type.base === "function" ? first.name : undefined;
  const given = calleeName ? all.slice(1) : all;
  const types = given.map((arg) => arg.type);
  const builtin = isOwn ? undefined : builtinNamed(name);
  if (!isOwn && !builtin) throw unsupported(`the function ${name}`);
  const args = given.map((arg) => compileFormula(arg, scope));
  if (!builtin) {
    const own = scope.resolve(name, types);
    return (frame) =>
      own(
        args.map((arg) => arg(frame)),
        frame,
      );
  }
  const callee = calleeName ? scope.resolve(calleeName.replace(/_lu(p[dm]f)$/, "_l$1"), undefined) : undefined;
  const call: Call = { name, types, result: type, names: given.map(rootName), callee };
  const variables = call.names.filter(Boolean).join(" and ");
  const place = `${name.endsWith("__") ? "an operation" : name}${variables && ` on ${variables}`}`;
  const isDensity = /_(lp[dm]f|l?c?cdf)$/.test(name);
  const isInteger = type.base === "int";
  const dividesIntegers = isInteger && /divide|Modulo/i.test(name);
  return (frame) => {
    const values = args.map((arg) => arg(frame));
    try {
      const result = builtin(values, call, frame);
      if (isDensity && Number.isNaN(result)) throw fault("An argument is outside its domain.");
      if (dividesIntegers && isTerm(values[1])) frame.fail(equal(values[1], 0), "An integer is divided by 0.");
      // A distribution checks its constants as it is built, and by then the mask would be forgotten.
      if (isDensity && !isNumber(frame.mask)) tryBuilding(listOf(result), values.flatMap(listOf));
      // No integer is −0.
      return isInteger && result === 0 ? 0 : result;
    } catch (error) {
      throw within(place, error);
    }
  };
}

export function compileFormula(formula: Formula, scope: Scope): Evaluate {
  switch (formula.kind) {
    case "number":
      return () => formula.value;
    case "text":
      return () => Number.NaN;
    case "variable": {
      const slot = scope.slotOf(formula.name);
      return (frame) => frame.slots[slot];
    }
    case "promoted":
      return compileFormula(formula.of, scope);
    case "shared": {
      const [slot, { isFirst, part }] = [scope.slotOf(formula.key), formula];
      const evaluate = isFirst ? compileFormula(formula.of, scope) : undefined;
      return (frame) => {
        if (evaluate) frame.slots[slot] = evaluate(frame);
        return part === undefined ? frame.slots[slot] : partOfTuple(frame.slots[slot], part);
      };
    }
    case "indexed":
      return compileIndexed(formula, scope);
    case "call":
      return compileCall(formula, scope);
    case "choice": {
      const condition = compileCondition(formula.args[0], scope);
      const [ifTrue, ifFalse] = formula.args.slice(1).map((arg) => compileFormula(arg, scope));
      return (frame) => {
        const holds = condition(frame);
        if (isNumber(holds)) return holds ? ifTrue(frame) : ifFalse(frame);
        const [first, second] = [frame.under(holds, ifTrue), frame.under(not(holds), ifFalse)];
        if (first !== undefined && second !== undefined) return blended(holds, first, second);
        const only = first ?? second;
        if (only === undefined) throw frame.failure;
        return only;
      };
    }
    default: {
      const [left, right] = formula.args.map((arg) => compileCondition(arg, scope));
      const isAnd = formula.kind === "and";
      return (frame) => {
        const first = left(frame);
        const goesOn = isAnd ? first : not(first);
        return goesOn === 0 ? first : (isAnd ? both : either)(first, frame.under(goesOn, right) ?? 0);
      };
    }
  }
}
