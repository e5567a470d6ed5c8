// A Stan program after stanc3 has checked it: typed, with promotions, `~` and truncation written out.

export interface Type {
  readonly base: "int" | "real" | "vector" | "row_vector" | "matrix" | "function";
  /** The number of array axes around the base. */
  readonly depth: number;
}

export type Index =
  | { readonly kind: "single" | "multiple"; readonly at: Formula }
  | { readonly kind: "range"; readonly from?: Formula; readonly to?: Formula };

export type Formula = { readonly type: Type } & (
  | { readonly kind: "number"; readonly value: number }
  | { readonly kind: "text"; readonly value: string }
  | { readonly kind: "variable"; readonly name: string }
  | {
      readonly kind: "call";
      readonly name: string;
      readonly args: readonly Formula[];
      readonly isOwn: boolean;
      readonly isTilde: boolean;
    }
  | { readonly kind: "and" | "or" | "choice"; readonly args: readonly Formula[] }
  | { readonly kind: "promoted"; readonly of: Formula }
  /** One of several uses of a value that only the first computes. With a `part`, it is a tuple from a call. */
  | {
      readonly kind: "shared";
      readonly of: Formula;
      readonly key: string;
      readonly isFirst: boolean;
      readonly part?: number;
    }
  | { readonly kind: "indexed"; readonly of: Formula; readonly indices: readonly Index[] }
);

export interface Constraint {
  /** Stan's keyword, such as `simplex`; or `bounds`. */
  readonly kind: string;
  readonly lower?: Formula;
  readonly upper?: Formula;
  /** It changes only how Stan moves, and what `target()` gives. */
  readonly multiplier?: Formula;
}

export interface Declaration {
  readonly name: string;
  readonly type: Type;
  /** There are none for the variable of a loop over a container. */
  readonly sizes?: readonly Formula[];
}

export type Statement =
  | ({ readonly kind: "declare" } & Declaration)
  | { readonly kind: "assign"; readonly name: string; readonly indices: readonly Index[]; readonly value: Formula }
  /** `isTilde` is for a `~` with no truncation, whose constant Stan leaves open. */
  | { readonly kind: "target"; readonly value: Formula; readonly isTilde: boolean; readonly isJacobian?: boolean }
  | { readonly kind: "call"; readonly value: Formula }
  | { readonly kind: "return"; readonly value?: Formula }
  | { readonly kind: "check"; readonly name: string; readonly of: Formula; readonly constraint: Constraint }
  | { readonly kind: "print" | "reject" | "halt"; readonly args: readonly Formula[] }
  | { readonly kind: "if"; readonly condition: Formula; readonly body: Statement; readonly otherwise?: Statement }
  | { readonly kind: "while"; readonly condition: Formula; readonly body: Statement }
  | {
      readonly kind: "for";
      readonly name: string;
      readonly from: Formula;
      readonly to: Formula;
      readonly body: Statement;
    }
  | { readonly kind: "block"; readonly statements: readonly Statement[] }
  | { readonly kind: "break" | "continue" };

/** Stands for the statement of a Jacobian that a function adds. */
export const JACOBIAN: Statement = { kind: "block", statements: [] };

export interface FunctionDefinition {
  readonly name: string;
  readonly parameters: readonly Declaration[];
  readonly body: Statement;
}

export interface Output extends Declaration {
  readonly sizes: readonly Formula[];
  readonly constraint: Constraint;
}

export interface Program {
  /** What stanc3 warns of. */
  readonly warnings: readonly string[];
  /** The functions of a name, which are read only if they are called. */
  functionsNamed(name: string): readonly FunctionDefinition[];
  readonly inputs: readonly Declaration[];
  /** The data and transformed data blocks. */
  readonly prepare: readonly Statement[];
  readonly parameters: readonly Output[];
  readonly transformed: readonly Output[];
  /** The transformed parameters and model blocks. */
  readonly density: readonly Statement[];
  readonly generated: readonly Output[];
  readonly generate: readonly Statement[];
}

/** Every formula directly inside this one. */
export function partsOf(formula: Formula): readonly Formula[] {
  if ("args" in formula) return formula.args;
  return "of" in formula ? [formula.of] : [];
}

/** The variable that a formula is, or is a part of. */
export function rootName(formula: Formula): string | undefined {
  if (formula.kind === "variable") return formula.name;
  return "of" in formula ? rootName(formula.of) : undefined;
}

/** These statements, and all that they hold. */
export function flattened(statements: readonly Statement[]): Statement[] {
  return statements.flatMap((statement) => {
    if (statement.kind === "block") return flattened(statement.statements);
    const otherwise = statement.kind === "if" && statement.otherwise ? [statement.otherwise] : [];
    return [statement, ...("body" in statement ? flattened([statement.body, ...otherwise]) : [])];
  });
}
