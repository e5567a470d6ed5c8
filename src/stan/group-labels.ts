// Works out which axes of a program's results run over the groups of a labelled column.
import { invalidOption } from "../checks.ts";
import { describe } from "../errors.ts";
import { shapeOf } from "../model/parameters.ts";
import type { Quantity } from "../model/recording.ts";
import {
  type Formula,
  flattened,
  type Index,
  type Program,
  partsOf,
  rootName,
  type Statement,
} from "./program/syntax.ts";

/** For each array of integers in the data, the labels of its codes 1, 2, … */
export type GroupLabels = Readonly<Record<string, readonly string[]>>;

/** What one use of an axis says of it. A use with no labels rules them out. */
type Claim = readonly string[] | undefined;

function checkLabels(labels: unknown, { inputs }: Program): Map<string, readonly string[]> {
  if (typeof labels !== "object" || labels === null || Array.isArray(labels))
    throw invalidOption(`labels must be an object with a field for each column of groups, not ${describe(labels)}.`);
  for (const [name, list] of Object.entries(labels)) {
    if (!inputs.some((input) => input.name === name && input.type.base === "int"))
      throw invalidOption(`labels names ${describe(name)}, which is not among the integers of the data block.`);
    const isText = Array.isArray(list) && Array.from(list).every((label) => typeof label === "string");
    if (!isText || new Set(list).size < list.length)
      throw invalidOption(`The labels of ${name} must be an array of different strings.`);
  }
  return new Map(Object.entries(labels).map(([name, list]) => [name, [...list]]));
}

const formulasOfIndex = (index: Index): Formula[] => ("at" in index ? [index.at] : []);

/** These formulas, and all that they hold. */
function within(formulas: readonly Formula[]): Formula[] {
  const found = [...formulas];
  for (const formula of found) {
    for (const part of partsOf(formula)) found.push(part);
    if (formula.kind === "indexed") found.push(...formula.indices.flatMap(formulasOfIndex));
  }
  return found;
}

/** `b[j][k]` is `b[j, k]`. After a slice, the axes are no longer the variable's own. */
function accessOf(formula: Formula): { name: string; indices: readonly Index[] } | undefined {
  if (formula.kind === "variable") return { name: formula.name, indices: [] };
  if (formula.kind !== "indexed") return undefined;
  const inner = accessOf(formula.of);
  if (!inner?.indices.every(({ kind }) => kind === "single")) return undefined;
  return { name: inner.name, indices: [...inner.indices, ...formula.indices] };
}

/** What each `name axis` is indexed by. A loop's counter or a constant says nothing. */
function claimsIn(block: readonly Statement[], labels: ReadonlyMap<string, Claim>): Map<string, Set<Claim>> {
  const statements = flattened(block);
  const formulas = statements.flatMap((statement) => {
    if ("condition" in statement) return [statement.condition];
    return "value" in statement && statement.value ? [statement.value] : [];
  });
  const assignments = statements.filter((statement) => statement.kind === "assign");
  const claims = new Map<string, Set<Claim>>();
  const add = (key: string, claim: Claim): void => void claims.set(key, (claims.get(key) ?? new Set()).add(claim));
  for (const { name, indices } of [...assignments, ...within(formulas).flatMap((one) => accessOf(one) ?? [])]) {
    indices.forEach((index, axis) => {
      const [at] = formulasOfIndex(index);
      if (at && within([at]).some(({ type }) => type.depth > 0)) add(`${name} ${axis}`, labels.get(rootName(at) ?? ""));
    });
  }
  const reorders = (formula: Formula): boolean =>
    (formula.kind === "call" && /^(sort_|reverse$)/.test(formula.name)) ||
    (formula.kind === "indexed" && formula.indices[0]?.kind === "multiple");
  for (const { name, indices, value } of assignments)
    if (within([value]).some(reorders))
      add(`${name} ${indices.filter(({ kind }) => kind === "single").length}`, undefined);
  return claims;
}

const nameOf = (formula?: Formula): string => (formula?.kind === "variable" ? formula.name : "");

/** The claims on a size, from the columns that it bounds. One that also counts their rows may mean either. */
function claimsOnSize(size: string, { inputs, prepare }: Program, labels: ReadonlyMap<string, Claim>): Claim[] {
  return flattened(prepare).flatMap((statement) => {
    if (statement.kind !== "check" || size === "" || nameOf(statement.constraint.upper) !== size) return [];
    const sizes = inputs.find(({ name }) => name === statement.name)?.sizes ?? [];
    if (sizes.length === 0) return [];
    return [sizes.map(nameOf).includes(size) ? undefined : labels.get(statement.name)];
  });
}

/**
 * Gives a function that labels a quantity's axes. An axis runs over a column's groups if the program indexes it by that
 * column. If no array indexes it, it does so if its size is the column's upper bound. In any doubt it gets no labels.
 */
export function labeller(program: Program, given: unknown = {}): <Some extends Quantity>(quantity: Some) => Some {
  const labels = checkLabels(given, program);
  if (labels.size === 0) return (quantity) => quantity;
  const [inDensity, inGenerated] = [program.density, program.generate].map((block) => claimsIn(block, labels));
  const outputs = [...program.parameters, ...program.transformed, ...program.generated];
  return (quantity) => {
    const { name } = quantity;
    const output = outputs.find((other) => other.name === name);
    // A local variable of the model block may have the name of a generated quantity.
    const blocks = program.generated.some((other) => other === output) ? [inGenerated] : [inDensity, inGenerated];
    const axes = shapeOf(quantity).map((length, axis) => {
      const uses = blocks.flatMap((claims) => [...(claims.get(`${name} ${axis}`) ?? [])]);
      const [first, ...rest] = uses.length > 0 ? uses : claimsOnSize(nameOf(output?.sizes[axis]), program, labels);
      const agrees = (other: Claim): boolean => JSON.stringify(other) === JSON.stringify(first);
      return first?.length === length && rest.every(agrees) ? first : [];
    });
    return axes.some(({ length }) => length > 0) ? { ...quantity, labels: axes } : quantity;
  };
}
