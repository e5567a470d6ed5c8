// Reads types and constraints from stanc3's intermediate form. A tuple is read as a list of its parts, and an array of
// tuples as a list of arrays, so nothing beyond this folder meets one.
import { unsupported } from "../faults.ts";
import { listOf, type Tree, variant } from "./s-expression.ts";
import type { Type } from "./syntax.ts";

const BASES: Record<string, Type["base"]> = {
  Int: "int",
  Real: "real",
  Vector: "vector",
  RowVector: "row_vector",
  Matrix: "matrix",
  Fun: "function",
};

export interface Part {
  /** What follows the variable's name, such as `.2.1`. It is empty outside tuples. */
  readonly path: string;
  readonly type: Type;
  readonly sizes: Tree[];
}

/** The names of sized types start with S, and of the others with U. */
export function partsOfType(tree: Tree): Part[] {
  const [name, inner, ...sizes] = variant(tree);
  if (name.endsWith("Array")) {
    return partsOfType(inner).map(({ path, type: { base, depth }, sizes: within }) => ({
      path,
      type: { base, depth: depth + 1 },
      sizes: [...sizes, ...within],
    }));
  }
  if (name.endsWith("Tuple")) {
    return listOf(inner).flatMap((member, index) =>
      partsOfType(member).map((part) => ({ ...part, path: `.${index + 1}${part.path}` })),
    );
  }
  const base = BASES[name.slice(1)];
  if (!base) throw unsupported("complex numbers");
  return [{ path: "", type: { base, depth: 0 }, sizes }];
}
