// Reads types and expressions from stanc3's intermediate form.
import { unsupported } from "../faults.ts";
import { field, listOf, type Tree, variant } from "./s-expression.ts";
import type { Constraint, Formula, Index, Type } from "./syntax.ts";

const BASES: Record<string, Type["base"]> = {
  Int: "int",
  Real: "real",
  Vector: "vector",
  RowVector: "row_vector",
  Matrix: "matrix",
  Fun: "function",
};

/** The names of sized types start with S, and of the others with U. */
export function readType(tree: Tree): Type {
  const [name, inner] = variant(tree);
  if (name.endsWith("Array")) {
    const { base, depth } = readType(inner);
    return { base, depth: depth + 1 };
  }
  const base = BASES[name.slice(1)];
  if (!base) throw unsupported(name.includes("Tuple") ? "a tuple" : "complex numbers");
  return { base, depth: 0 };
}

export function readSizes(tree: Tree): Formula[] {
  const [name, first, ...sizes] = variant(tree);
  return [...sizes.map(readFormula), ...(name === "SArray" ? readSizes(first) : [])];
}

const KEYWORDS: Record<string, string> = {
  Ordered: "ordered",
  PositiveOrdered: "positive_ordered",
  Simplex: "simplex",
  UnitVector: "unit_vector",
  SumToZero: "sum_to_zero",
  CholeskyCorr: "cholesky_factor_corr",
  CholeskyCov: "cholesky_factor_cov",
  Correlation: "corr_matrix",
  Covariance: "cov_matrix",
  StochasticRow: "row_stochastic_matrix",
  StochasticColumn: "column_stochastic_matrix",
};

/** An offset or a multiplier changes only how Stan moves, and so is no constraint. */
export function readConstraint(tree: Tree): Constraint {
  const [name, ...bounds] = variant(tree);
  const lower = name.startsWith("Lower") ? readFormula(bounds[0]) : undefined;
  const upper = name.endsWith("Upper") ? readFormula(bounds[bounds.length - 1]) : undefined;
  return { kind: KEYWORDS[name] ?? "bounds", lower, upper };
}

export function readIndex(tree: Tree): Index {
  const [name, ...parts] = variant(tree);
  const [from, to] = parts.map(readFormula);
  if (name === "Single") return { kind: "single", at: from };
  return name === "MultiIndex" ? { kind: "multiple", at: from } : { kind: "range", from, to };
}

export function readCall(callee: Tree, args: Tree, type: Type): Formula {
  const [origin, name, suffix = ""] = variant(callee);
  const [kind, dropsConstants] = variant(suffix);
  return {
    kind: "call",
    type,
    name: variant(name)[0],
    args: listOf(args).map(readFormula),
    isOwn: origin === "UserDefined",
    isTilde: kind.startsWith("FnLp") && dropsConstants === "true",
  };
}

export function readFormula(tree: Tree): Formula {
  const type = readType(field(field(tree, "meta"), "type_"));
  const [name, ...parts] = variant(field(tree, "pattern"));
  switch (name) {
    case "Var":
      return { kind: "variable", type, name: parts[0] as string };
    case "Lit":
      if (parts[0] === "Str") return { kind: "text", type, value: parts[1] as string };
      return { kind: "number", type, value: Number((parts[1] as string).replaceAll("_", "")) };
    case "FunApp":
      return readCall(parts[0], parts[1], type);
    case "Promotion":
      return { kind: "promoted", type, of: readFormula(parts[0]) };
    case "TernaryIf":
      return { kind: "choice", type, args: parts.map(readFormula) };
    case "EAnd":
    case "EOr":
      return { kind: name === "EAnd" ? "and" : "or", type, args: parts.map(readFormula) };
    case "Indexed":
      return { kind: "indexed", type, of: readFormula(parts[0]), indices: listOf(parts[1]).map(readIndex) };
    default:
      throw unsupported(name === "TupleProjection" ? "a tuple" : name);
  }
}
