// Has stanc3 parse and check a program, and reads its intermediate form.

import { invalidOption } from "../../checks.ts";
import { ActiveSmcError, describe, isStackOverflow } from "../../errors.ts";
import { fault, unsupported } from "../faults.ts";
import { readAssignment, readDeclarations } from "./assignments.ts";
import { compileStan } from "./compiler.ts";
import { readCall, readConstraints, readFormula, readParts } from "./formulas.ts";
import { checkLength } from "./length.ts";
import { field, listOf, readTree, type Tree, variant } from "./s-expression.ts";
import { strayCharacter } from "./stray-character.ts";
import { type FunctionDefinition, flattened, type Output, type Program, rootName, type Statement } from "./syntax.ts";

export interface Source {
  readonly text: string;
  /** The text of each file that `#include` names. */
  readonly includes?: Readonly<Record<string, string>>;
  /** What Stan's messages call the program. */
  readonly fileName?: string;
}

/** No identifier of a program may be its name. */
const MODEL_NAME = "active_smc_program_model";
const NOTHING: Statement = { kind: "block", statements: [] };

function readEffect(callee: Tree, args: Tree): Statement {
  const [origin, inner] = variant(callee);
  const [name, ...fields] = variant(inner);
  // Bounds and factors are checked against their sizes where they are used.
  if (origin === "StanLib" && name.startsWith("check_")) return NOTHING;
  if (origin !== "CompilerInternal") return { kind: "call", value: readCall(callee, args, { base: "real", depth: 0 }) };
  if (name === "FnCheck") {
    const [[given], of] = [readConstraints(field(fields, "trans")), readFormula(field(fields, "var"))];
    const constraint =
      given.kind === "sum_to_zero" && of.type.base === "matrix" ? { kind: "sum_to_zero_matrix" } : given;
    return { kind: "check", name: rootName(of) as string, of, constraint };
  }
  // Sizes are checked where they are used.
  if (name.startsWith("FnValidateSize")) return NOTHING;
  return {
    kind: name === "FnPrint" ? "print" : name === "FnFatalError" ? "halt" : "reject",
    args: listOf(args).flatMap((arg) => readParts(arg)),
  };
}

/** Only a truncation makes stanc3 write its own −∞. */
function isTruncation(statement: Statement | undefined): boolean {
  const body = statement?.kind === "if" ? statement.body : undefined;
  return body?.kind === "target" && body.value.kind === "call" && body.value.name === "FnNegInf";
}

/** The parts of a tuple are declared side by side with other variables. */
const isDeclarations = (statement: Statement): boolean =>
  statement.kind === "block" &&
  statement.statements.length > 1 &&
  statement.statements.every(({ kind }) => kind === "declare");

function readStatements(trees: Tree): Statement[] {
  return listOf(trees)
    .map(readStatement)
    .flatMap((statement) => (isDeclarations(statement) ? flattened([statement]) : statement))
    .map((statement, index, all) =>
      statement.kind === "target" && isTruncation(all[index + 1]) ? { ...statement, isTilde: false } : statement,
    );
}

function readStatement(tree: Tree): Statement {
  const [name, ...parts] = variant(field(tree, "pattern"));
  const [first, second, third] = parts;
  switch (name) {
    case "Decl": {
      const [[, type], variable] = [variant(field(parts, "decl_type")), field(parts, "decl_id")];
      const statements = readDeclarations(variable, type).map(
        (declared): Statement => ({ kind: "declare", ...declared }),
      );
      // stanc3 gives a first value only to the variables that it makes for sizes.
      const [, initial] = variant(field(parts, "initialize"));
      if (initial) statements.push(readAssignment([["LVariable", variable], []], initial));
      return statements.length === 1 ? statements[0] : { kind: "block", statements };
    }
    case "Assignment":
      return readAssignment(first, third);
    case "TargetPE":
    case "JacobianPE": {
      const value = readFormula(first);
      return {
        kind: "target",
        value,
        isTilde: value.kind === "call" && value.isTilde,
        isJacobian: name === "JacobianPE",
      };
    }
    case "NRFunApp":
      return readEffect(first, second);
    case "Return":
      return { kind: "return", value: listOf(first).map(readFormula)[0] };
    case "IfElse":
      return {
        kind: "if",
        condition: readFormula(first),
        body: readStatement(second),
        otherwise: readStatements(third)[0],
      };
    case "While":
      return { kind: "while", condition: readFormula(first), body: readStatement(second) };
    case "For": {
      const [from, to] = ["lower", "upper"].map((end) => readFormula(field(parts, end)));
      return {
        kind: "for",
        name: field(parts, "loopvar") as string,
        from,
        to,
        body: readStatement(field(parts, "body")),
      };
    }
    case "Block":
    case "SList":
    case "Profile":
      return { kind: "block", statements: readStatements(parts[parts.length - 1]) };
    case "Break":
    case "Continue":
      return { kind: name === "Break" ? "break" : "continue" };
    case "Skip":
      return NOTHING;
    default:
      throw unsupported(name);
  }
}

function readFunction(tree: Tree): FunctionDefinition[] {
  const parameters = listOf(field(tree, "fdargs")).flatMap(([, name, type]) => readDeclarations(name, type));
  return readStatements(field(tree, "fdbody")).map((body) => ({
    name: field(tree, "fdname") as string,
    parameters,
    body,
  }));
}

function readOutputs(tree: Tree, block: string): Output[] {
  return listOf(field(tree, "output_vars"))
    .filter(([, , details]) => field(details, "out_block") === block)
    .flatMap(([name, , details]) => {
      const constraints = readConstraints(field(details, "out_trans"));
      return readDeclarations(name, field(details, "out_constrained_st")).map((declared, at) => ({
        ...declared,
        constraint: constraints[at] ?? constraints[0],
      }));
    });
}

const tooDeep = (): ActiveSmcError =>
  new ActiveSmcError(
    "limit-exceeded",
    "An expression or a list in this Stan program is too long, or nested too deeply, for the call stack. " +
      "Write a long sum as a loop or with sum(), and pass long lists as data.",
  );

function checkIncludes(includes: unknown): Record<string, string> {
  if (includes && typeof includes === "object" && Object.values(includes).every((text) => typeof text === "string"))
    return includes as Record<string, string>;
  throw invalidOption("includes must be an object with the text of each file, by its name.");
}

function intermediateForm({ text, includes, fileName = "model.stan" }: Source): { tree: Tree; warnings: string[] } {
  const options = ["debug-mir", `filename-in-msg=${fileName}`];
  const files = checkIncludes(includes ?? {});
  checkLength(text, files);
  const { errors, result, warnings = [] } = compileStan(MODEL_NAME, text.replace(/^\uFEFF/, ""), options, files);
  if (!errors) return { tree: readTree(result), warnings };
  const message = errors.filter((line) => line !== "0").join("\n");
  if (/^Internal compiler error:\s*Stack overflow/m.test(message)) throw tooDeep();
  throw fault(message.trim() + strayCharacter(message, text, fileName));
}

export function checkProgramText(source: unknown): string {
  if (typeof source === "string") return source;
  throw invalidOption(`A Stan program must be given as its text, not ${describe(source)}.`);
}

export function readProgram(source: Source): Program {
  try {
    return programOf(intermediateForm(source));
  } catch (error) {
    throw isStackOverflow(error) ? tooDeep() : error;
  }
}

function programOf({ tree, warnings }: ReturnType<typeof intermediateForm>): Program {
  const parameters = readOutputs(tree, "Parameters");
  const names = new Set(parameters.map(({ name }) => name));
  const isParameter = (statement: Statement): boolean => statement.kind === "declare" && names.has(statement.name);
  // That part repeats the transformed parameters, and returns before the generated quantities if they are not wanted.
  const written = readStatements(field(tree, "generate_quantities"));
  const start = written.findLastIndex((statement) => statement.kind === "if" && statement.body.kind === "return");
  return {
    warnings,
    functionsNamed: (name) =>
      listOf(field(tree, "functions_block"))
        .filter((definition) => field(definition, "fdname") === name)
        .flatMap(readFunction),
    inputs: listOf(field(tree, "input_vars")).flatMap(([name, , type]) => readDeclarations(name, type)),
    prepare: readStatements(field(tree, "prepare_data")),
    parameters,
    transformed: readOutputs(tree, "TransformedParameters"),
    density: readStatements(field(tree, "log_prob")).filter((statement) => !isParameter(statement)),
    generated: readOutputs(tree, "GeneratedQuantities"),
    generate: written.slice(start + 1),
  };
}
