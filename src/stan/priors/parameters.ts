// A program's parameters as leaves, cut into the units that can each have a prior of their own.
import { range } from "../../numerics.ts";
import { fault } from "../faults.ts";
import { boundsFor, unitsOf } from "../interpreter/constraints.ts";
import { declareConstrained } from "../library/requirements.ts";
import type { Output } from "../program/syntax.ts";
import { highestOf, less, lowestOf } from "../terms/arithmetic.ts";
import { isTerm, newLeaves, type Scalar, type Term } from "../terms/term.ts";
import { elementName, filled, listOf, matrixOf, shaped, type Tensor, transposed, type Value } from "../values.ts";

/** One element, or a vector or matrix whose constraint ties its elements together. */
export interface Unit {
  readonly name: string;
  /** `bounds` for one element, and otherwise Stan's keyword. */
  readonly kind: string;
  readonly sizes: readonly number[];
  /** Leaves, and the numbers that the constraint fixes. */
  readonly entries: readonly Scalar[];
  readonly lower?: Scalar;
  readonly upper?: Scalar;
}

export interface Parameter {
  readonly name: string;
  readonly value: Value;
  readonly units: readonly Unit[];
}

export const leavesOf = ({ entries }: Unit): Term[] => [...new Set(entries.filter(isTerm))];

const isSquareKind = (kind: string): boolean => /^(cholesky|co[rv]+_)/.test(kind);

/** A vector or matrix of some leaves, of which those that its constraint settles go unused. */
function constrained(kind: string, { sizes, data }: Tensor): Scalar[] {
  const [rows, columns] = sizes;
  if (kind === "simplex" && data.length === 1) return [1];
  if (kind === "sum_to_zero" && sizes.includes(1)) return data.map(() => 0);
  if (!isSquareKind(kind)) return data;
  return matrixOf(rows, columns, (row, column) => {
    if (kind.startsWith("cholesky") && column > row) return 0;
    if (kind === "corr_matrix" ? row === column : kind === "cholesky_factor_corr" && row === 0) return 1;
    return data[Math.max(row, column) * columns + Math.min(row, column)];
  }).data;
}

function bounded(name: string, value: Value, sizes: readonly number[], lower?: Value, upper?: Value): Unit[] {
  const [lowerAt, upperAt] = [lower ?? -Infinity, upper ?? Infinity].map((bound) => boundsFor(value, bound));
  return listOf(value).map((entry, index) => {
    const [low, high] = [lowerAt(index), upperAt(index)];
    if (less(low, high) === 0) throw fault(`The bounds of ${elementName(name, sizes, index)} leave it no room.`);
    Object.assign(entry, { lowest: lowestOf(low), highest: highestOf(high) });
    return {
      name,
      kind: "bounds",
      sizes: [],
      entries: [entry],
      lower: low === -Infinity ? undefined : low,
      upper: high === Infinity ? undefined : high,
    };
  });
}

export function parameterOf(
  { name, type, constraint }: Output,
  sizes: readonly number[],
  lower?: Value,
  upper?: Value,
): Parameter {
  const isStochastic = constraint.kind.endsWith("stochastic_matrix");
  const kind = isStochastic ? "simplex" : constraint.kind;
  if (kind === "cholesky_factor_cov" && sizes[sizes.length - 2] < sizes[sizes.length - 1])
    throw fault(`${name} is a Cholesky factor, so it needs at least as many rows as columns.`);
  const leaves = newLeaves(filled(sizes, () => 0).data.length, kind.replace("positive_", ""));
  const whole = shaped(sizes, leaves);
  if (kind === "bounds") return { name, value: whole, units: bounded(name, whole, sizes, lower, upper) };
  if (kind === "simplex" || kind === "positive_ordered") for (const leaf of leaves) leaf.lowest = 0;
  const parts =
    constraint.kind === "column_stochastic_matrix"
      ? unitsOf(whole, 2).flatMap((matrix) => unitsOf(transposed(matrix), 1))
      : unitsOf(whole, type.base === "matrix" && !isStochastic ? 2 : 1);
  const units = parts.map((part): Unit => ({ name, kind, sizes: part.sizes, entries: constrained(kind, part) }));
  for (const { entries } of units) declareConstrained(kind, entries);
  const entryOf = new Map(
    parts.flatMap(({ data }, index) => range(data.length).map((at) => [data[at], units[index].entries[at]] as const)),
  );
  return {
    name,
    value: shaped(
      sizes,
      leaves.map((leaf) => entryOf.get(leaf) as Scalar),
    ),
    units: units.filter((unit) => leavesOf(unit).length > 0),
  };
}
