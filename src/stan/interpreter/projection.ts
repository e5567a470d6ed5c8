// Tells early that a `for` loop will pass the limit on terms. Equal turns so far do not show that: a term that was made
// before costs nothing, so a loop that reads rows of data, or works out `i % 1000`, may cost nothing from any turn on.
import { type Formula, flattened, partsOf, type Statement } from "../program/syntax.ts";
import { checkTermCount, isTerm, termCount } from "../terms/term.ts";
import type { Frame, Scope } from "./machine.ts";

type For = Statement & { kind: "for" };

/** The cost of a turn is measured over this many, after as many again. */
const MEASURED_TURNS = 1000;

const isFixed = (end: Formula): boolean =>
  (end.kind !== "call" || end.name.endsWith("__")) && end.kind !== "indexed" && partsOf(end).every(isFixed);

/** Whether every turn takes one path, and the counter is the only plain number that changes. */
function isSteady({ body, to }: For, holdsTerm: (name: string) => boolean): boolean {
  const hasTerm = (formula: Formula): boolean =>
    formula.kind === "variable" ? holdsTerm(formula.name) : partsOf(formula).some(hasTerm);
  const isPlain = (formula: Formula): boolean =>
    (formula.kind === "call"
      ? !formula.isOwn && hasTerm(formula)
      : ["number", "variable", "promoted"].includes(formula.kind)) && partsOf(formula).every(isPlain);
  return (
    isFixed(to) &&
    flattened([body]).every((step) => {
      if (step.kind === "declare") return !step.sizes?.length;
      if (step.kind === "assign") return step.indices.length === 0 && hasTerm(step.value) && isPlain(step.value);
      return step.kind === "target" && isPlain(step.value);
    })
  );
}

/** Gives a check to call before each turn of one run of a loop. The scope must be that of the loop's body. */
export function compileProjection(loop: For, scope: Scope): (frame: Frame) => (turn: number, turns: number) => void {
  const slots = new Map<string, number>();
  const note = (formula: Formula): void => {
    if (formula.kind === "variable") slots.set(formula.name, scope.slotOf(formula.name));
    partsOf(formula).forEach(note);
  };
  // With every variable taken for a term, this leaves out the loops that can never be steady.
  if (!isSteady(loop, () => true)) return () => () => {};
  for (const step of flattened([loop.body])) if ("value" in step && step.value) note(step.value);
  return (frame) => {
    let before = 0;
    return (turn, turns) => {
      if (turn === MEASURED_TURNS) before = termCount();
      if (turn !== 2 * MEASURED_TURNS || frame.mask !== 1) return;
      if (isSteady(loop, (name) => isTerm(frame.slots[slots.get(name) as number])))
        checkTermCount(Math.floor((termCount() - before) / MEASURED_TURNS) * (turns - MEASURED_TURNS));
    };
  };
}
