// Reads declarations and assignments, with one of each for every part of a tuple.
import { indicesOfParts, newKey, readFormula, readParts } from "./formulas.ts";
import { field, listOf, type Tree, variant } from "./s-expression.ts";
import type { Declaration, Formula, Statement } from "./syntax.ts";
import { partsOfType } from "./types.ts";

export const readDeclarations = (name: Tree, tree: Tree): (Declaration & { sizes: Formula[] })[] =>
  partsOfType(tree).map(({ path, type, sizes }) => ({ name: name + path, type, sizes: sizes.map(readFormula) }));

/** `z[i].2[j]` is `z.2[i, j]`. */
function placeOf([whole, indices]: Tree): { name: string; indices: Tree[] } {
  const [form, inner, member] = variant(whole);
  if (form === "LVariable") return { name: inner as string, indices: listOf(indices) };
  const outer = placeOf(inner);
  return { name: `${outer.name}.${member}`, indices: [...outer.indices, ...listOf(indices)] };
}

export function readAssignment(left: Tree, right: Tree): Statement {
  const [place, values] = [placeOf(left), readParts(right)];
  const [parts, indices] = [
    partsOfType(field(field(right, "meta"), "type_")),
    indicesOfParts(place.indices, values.length),
  ];
  const assign = (value: Formula, at: number): Statement => ({
    kind: "assign",
    name: place.name + parts[at].path,
    indices: indices[at],
    value,
  });
  if (values.length === 1) return assign(values[0], 0);
  // Every part is computed before any is changed, as in t = (t.2, t.1).
  const held = values.map(({ type }) => ({ name: newKey(), type }));
  const statements = [
    ...held.flatMap((own, at): Statement[] => [
      { kind: "declare", ...own },
      { kind: "assign", name: own.name, indices: [], value: values[at] },
    ]),
    ...held.map((own, at) => assign({ kind: "variable", ...own }, at)),
  ];
  return { kind: "block", statements };
}
