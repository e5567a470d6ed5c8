// Checks a user's choice of subspace.
import { checkChoice, checkKeys, checkNumber, checkWhole, invalidOption } from "../checks.ts";
import { messageOf } from "../errors.ts";
import { dot, orthogonalise, rowsOf } from "../linear-algebra.ts";
import { readMatrix } from "../model/data.ts";
import type { SubspaceChoice } from "./subspace.ts";

/** Enough for vectors that were printed to six digits or held in single precision. */
const ORTHONORMAL_TOLERANCE = 1e-5;

function readBasis(basis: unknown, dimension: number): Float64Array[] {
  let given: Float64Array[];
  try {
    given = rowsOf(readMatrix(basis, "subspace.basis"));
  } catch (cause) {
    throw invalidOption(messageOf(cause));
  }
  if (given[0].length !== dimension) {
    throw invalidOption(
      `Each vector of subspace.basis needs ${dimension} entries, one for each whitened coordinate, not ${given[0].length}.`,
    );
  }
  const exact: Float64Array[] = [];
  given.forEach((vector, index) => {
    for (let other = 0; other <= index; other++) {
      const product = dot(vector, given[other]);
      if (Math.abs(product - Number(other === index)) <= ORTHONORMAL_TOLERANCE) continue;
      throw invalidOption(
        `subspace.basis must be orthonormal, but the product of vectors ${other} and ${index} is ${product}.`,
      );
    }
    const copy = vector.slice();
    const length = orthogonalise(copy, exact);
    exact.push(copy.map((value) => value / length));
  });
  return exact;
}

export function readSubspaceChoice(choice: unknown, dimension: number): SubspaceChoice {
  if (typeof choice === "string") return checkChoice(choice, "subspace", ["gap"] as const);
  const forms = ["dimension", "basis", "tolerance", "explainedVariance"];
  const given = checkKeys(choice, forms, "subspace");
  if (forms.filter((form) => given[form] !== undefined).length !== 1) {
    throw invalidOption(`subspace must be "gap", or an object with exactly one of ${forms.join(", ")}.`);
  }
  if (given.basis !== undefined) return { basis: readBasis(given.basis, dimension) };
  if (given.dimension !== undefined)
    return { dimension: checkWhole(given.dimension, "subspace.dimension", 1, dimension) };
  if (given.tolerance !== undefined) {
    return { tolerance: checkNumber(given.tolerance, "subspace.tolerance", "0 or more", (value) => value >= 0) };
  }
  const isShare = (share: number): boolean => share > 0 && share <= 1;
  return {
    explainedVariance: checkNumber(
      given.explainedVariance,
      "subspace.explainedVariance",
      "above 0 and at most 1",
      isShare,
    ),
  };
}
