// Reads expressions from stanc3's intermediate form. One of a tuple's type gives a formula for each of its parts.
import { unsupported } from "../faults.ts";
import { field, listOf, type Tree, variant } from "./s-expression.ts";
import type { Constraint, Formula, Index, Type } from "./syntax.ts";
import { type Part, partsOfType } from "./types.ts";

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

export function readConstraints(tree: Tree): Constraint[] {
  const [name, ...settings] = variant(tree);
  if (name === "TupleTransformation") return listOf(settings[0]).flatMap(readConstraints);
  const last = settings.slice(-1).map(readFormula)[0];
  const lower = name.startsWith("Lower") ? readFormula(settings[0]) : undefined;
  const [upper, multiplier] = ["Upper", "Multiplier"].map((end) => (name.endsWith(end) ? last : undefined));
  return [{ kind: KEYWORDS[name] ?? "bounds", lower, upper, multiplier }];
}

export function readIndex(tree: Tree): Index {
  const [name, ...parts] = variant(tree);
  const [from, to] = parts.map(readFormula);
  if (name === "Single") return { kind: "single", at: from };
  return name === "MultiIndex" ? { kind: "multiple", at: from } : { kind: "range", from, to };
}

let keys = 0;

/** A name that no program can have. */
export const newKey = (): string => `a part of a tuple ${keys++}`;

/** Some uses of a formula, in order, which compute it once, since it may draw random numbers. */
function uses(formula: Formula, count: number): Formula[] {
  const key = newKey();
  const isPlain = count === 1 || formula.kind === "variable" || formula.kind === "number";
  return Array.from({ length: count }, (_, at) =>
    isPlain ? formula : { kind: "shared", type: formula.type, of: formula, key, isFirst: at === 0 },
  );
}

/** The indices for each of some parts. */
export function indicesOfParts(trees: Tree, count: number): Index[][] {
  const each = listOf(trees)
    .map(readIndex)
    .map((index): Index[] => {
      if (index.kind !== "range") return uses(index.at, count).map((at) => ({ ...index, at }));
      const [from, to] = [index.from, index.to].map((end) => end && uses(end, count));
      return Array.from({ length: count }, (_, at) => ({ kind: "range", from: from?.[at], to: to?.[at] }));
    });
  return Array.from({ length: count }, (_, at) => each.map((indices) => indices[at]));
}

const partsIn = (tree: Tree): Part[] => partsOfType(field(field(tree, "meta"), "type_"));

/** These take a tuple as its parts, or pass those on to the program's own function. */
const TAKING_TUPLES = /^(size|FnLength|(ode|solve|reduce_sum)\w*)$/;

export function readCall(callee: Tree, trees: Tree, type: Type): Formula {
  const [origin, given, suffix = ""] = variant(callee);
  const [[name], [kind, dropsConstants]] = [variant(given), variant(suffix)];
  const [args, isOwn] = [listOf(trees).flatMap((tree) => readParts(tree)), origin === "UserDefined"];
  if (!isOwn && args.length > trees.length && !TAKING_TUPLES.test(name)) throw unsupported(`${name} of a tuple`);
  return { kind: "call", type, name, args, isOwn, isTilde: kind.startsWith("FnLp") && dropsConstants === "true" };
}

export const callOf = (name: string, type: Type, args: readonly Formula[]): Formula => ({
  kind: "call",
  type,
  name,
  args,
  isOwn: false,
  isTilde: false,
});

/** The parts from one place up to another. They must be computed in order. */
export function readParts(tree: Tree, from = 0, to = Infinity): Formula[] {
  const all = partsIn(tree);
  const wanted = all.slice(from, to);
  if (wanted.length === 0) return [];
  const [name, ...parts] = variant(field(tree, "pattern"));
  const same = (inner: Tree): Formula[] => readParts(inner, from, to);
  switch (name) {
    case "Var":
      return wanted.map(({ type, path }) => ({ kind: "variable", type, name: parts[0] + path }));
    case "Lit": {
      const [{ type }, value] = [all[0], parts[1] as string];
      return [
        parts[0] === "Str"
          ? { kind: "text", type, value }
          : { kind: "number", type, value: Number(value.replaceAll("_", "")) },
      ];
    }
    case "FunApp": {
      const made = variant(variant(parts[0])[1])[0];
      if (all[0].path === "") return [readCall(parts[0], parts[1], all[0].type)];
      if (made === "FnMakeArray") {
        const entries = listOf(parts[1]).map(same);
        return wanted.map(({ type }, at) =>
          callOf(
            made,
            type,
            entries.map((entry) => entry[at]),
          ),
        );
      }
      if (made === "FnMakeTuple") {
        let end = 0;
        return listOf(parts[1]).flatMap((member) => {
          const start = end;
          end += partsIn(member).length;
          return readParts(member, Math.max(from - start, 0), Math.max(to - start, 0));
        });
      }
      const [of, key] = [readCall(parts[0], parts[1], TUPLE), newKey()];
      return wanted.map(({ type }, at) => ({ kind: "shared", type, of, key, isFirst: at === 0, part: from + at }));
    }
    case "TupleProjection": {
      const start = partsIn(parts[0]).findIndex(({ path }) => path.split(".")[1] === parts[1]);
      return readParts(parts[0], start + from, start + from + wanted.length);
    }
    case "Promotion":
      return same(parts[0]).map((of, at) => ({ kind: "promoted", type: wanted[at].type, of }));
    case "TernaryIf": {
      const sides = [uses(readFormula(parts[0]), wanted.length), same(parts[1]), same(parts[2])];
      return wanted.map(({ type }, at) => ({ kind: "choice", type, args: sides.map((side) => side[at]) }));
    }
    case "EAnd":
    case "EOr":
      return [{ kind: name === "EAnd" ? "and" : "or", type: all[0].type, args: parts.map(readFormula) }];
    case "Indexed": {
      const indices = indicesOfParts(parts[1], wanted.length);
      return same(parts[0]).map((of, at) => ({ kind: "indexed", type: wanted[at].type, of, indices: indices[at] }));
    }
    default:
      throw unsupported(name);
  }
}

/** The type of the list in which a call returns a tuple. */
export const TUPLE: Type = { base: "vector", depth: 0 };

export function readFormula(tree: Tree): Formula {
  const parts = readParts(tree);
  return parts.length === 1 ? parts[0] : callOf("FnMakeTuple", TUPLE, parts);
}
