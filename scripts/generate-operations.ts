// Writes the instruction set of src/wasm/operations.ts as AssemblyScript, which cannot read a table of objects.

import {
  ANTITHETIC_BLOCK,
  DEFINITIONS,
  type Definition,
  MatrixFlag,
  OperandFlag,
  Operation,
} from "../src/wasm/operations.ts";
import { ODE_BLOCKS, ODE_LANE_ROWS, PROGRAM_HEADER, ProgramField } from "../src/wasm/programs.ts";
import { Access, DEPTH_SHIFT, Extent, Shape, usesSize } from "../src/wasm/signatures.ts";
import { writeOutput } from "./output.ts";

type Value = number | boolean;

function enumeration(name: string, members: object): string {
  const named = Object.entries(members).filter(([, value]) => typeof value === "number");
  return `export enum ${name} {\n${named.map(([key, value]) => `  ${key} = ${value},\n`).join("")}}`;
}

/**
 * One column of the table, as a function of the operation. It is an inlined switch, so for an operation that is
 * known when compiling it becomes a constant. `usual` also goes to the numbers that are no operation.
 */
function column(name: string, type: string, usual: Value, read: (definition: Definition) => Value | undefined): string {
  const cases = new Map<Value, string>();
  for (const definition of DEFINITIONS) {
    const value = read(definition) ?? usual;
    if (value !== usual) cases.set(value, `${cases.get(value) ?? ""}    case Operation.${definition.name}:\n`);
  }
  const body = Array.from(cases, ([value, labels]) => `${labels}      return ${value};\n`).join("");
  const head = `/** @inline */\nexport function ${name}(operation: i32): ${type}`;
  return `${head} {\n  switch (operation) {\n${body}    default:\n      return ${usual};\n  }\n}`;
}

/** A column for each of the three operands, and a function that chooses among them by position. */
function operandColumns(field: "access" | "extent", type: string, usual: Value): string[] {
  const names = ["A", "B", "C"].map((letter) => `${field}Of${letter}`);
  const [a, b, c] = names.map((name) => `${name}(operation)`);
  return [
    ...names.map((name, position) => column(name, type, usual, ({ operands }) => operands[position]?.[field])),
    `export function ${field}Of(operation: i32, position: i32): ${type} {
  return position == 0 ? ${a} : position == 1 ? ${b} : ${c};
}`,
  ];
}

export function generateOperations(): void {
  const parts = [
    "// Written by scripts/generate-operations.ts from src/wasm/operations.ts. Do not edit.",
    ...Object.entries({ Operation, MatrixFlag, OperandFlag, Shape, Access, Extent, ProgramField }).map(
      ([name, members]) => enumeration(name, members),
    ),
    ...Object.entries({ ANTITHETIC_BLOCK, DEPTH_SHIFT, PROGRAM_HEADER, ODE_BLOCKS, ODE_LANE_ROWS }).map(
      ([name, value]) => `export const ${name} = ${value};`,
    ),
    column("isOperation", "bool", false, () => true),
    column("shapeOf", "Shape", Shape.Elementwise, ({ shape }) => shape),
    column("operandCount", "i32", 1, ({ operands }) => operands.length),
    column("resultOf", "Extent", Extent.Rows, ({ result }) => result),
    column("flagsOf", "u32", MatrixFlag.None, ({ flags }) => flags),
    column("accumulates", "bool", false, ({ accumulates }) => accumulates),
    column("usesSize", "bool", false, usesSize),
    ...operandColumns("access", "Access", Access.Any),
    ...operandColumns("extent", "Extent", Extent.Rows),
  ];
  writeOutput("assembly/generated/operations.ts", `${parts.join("\n\n")}\n`);
}
