// Holds every row of the table of operations to its kernel, to both validators and to its derivative.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { Expression } from "../../src/model/expression.ts";
import { apply } from "../../src/model/graph/elementwise.ts";
import { slice } from "../../src/model/graph/rows.ts";
import { Damage } from "../../src/storage/container.ts";
import { checkTape } from "../../src/storage/tape-check.ts";
import { DEFINITIONS, OperandFlag, Operation } from "../../src/wasm/operations.ts";
import { Access, Extent, lengthOf, Shape, usesSize } from "../../src/wasm/signatures.ts";
import { withQuantityTape } from "../abi/cases.ts";
import { Host, STATUS } from "../abi/host.ts";
import { assertGradient, modelOf, range, run } from "../model/harness.ts";

const { Input, Output, Constants, Broadcast } = OperandFlag;
const ROW = 512;
/** Unequal, so that a signature that takes one for the other shows. */
const [ROWS, SIZE] = [3, 2];
/** The rows set aside for each operand and for the result, which is more than any needs. */
const ROOM = lengthOf(Extent.TriangleAndRoom, ROWS, SIZE) + 1;
const UNTOUCHED = 1234.5;

/** Values of a, b and c inside an operation's domain, and away from where it has no slope. */
const POINTS = { NormalQuantileOfLog: [-0.6], TruncatedNormalFromNormal: [0.4, -0.5, 1.3] };
const pointOf = ({ name, operands }) => (POINTS[name] ?? [0.4, 0.9, 1.6]).slice(0, operands.length);

/** The numbers that files of version 1 hold, as runs of names from a first number. */
const RELEASED = {
  0: `Copy Negate Sqrt Abs Exp Log Log1p Expm1 Tanh Sigmoid Softplus Sin Cos Tan Atan LogGamma Digamma NormalCdf
    LogNormalCdf NormalQuantile NormalQuantileOfLog HalfNormalFromNormal HalfNormalToNormal`,
  32: `Add Subtract Multiply Divide Power Minimum Maximum Less MultiplyOrZero LogAddExp LogNormalMass
    LogGammaVariateFromNormal LogGammaVariateToNormal`,
  64: `MultiplyAdd MultiplySubtract Select TruncatedNormalFromNormal LogitBetaVariateFromNormal
    LogitBetaVariateToNormal`,
  96: "Sum Dot SumSquaredDifference SumSoftplus LogMeanExp",
  128: "MatrixProduct Gather ScatterAdd CumulativeSum ReverseCumulativeSum",
};

/** These have no derivative: only gradients and the scheduler make them. */
const NEVER_RECORDED = ["Digamma", "LogMinusDigamma", "DigammaDifference", "MultiplyAdd", "MultiplySubtract"];

test("no number is used twice, and released numbers stay", () => {
  assert.equal(new Set(Object.values(Operation)).size, DEFINITIONS.length);
  for (const [first, names] of Object.entries(RELEASED)) {
    for (const [at, name] of names.split(/\s+/).entries()) assert.equal(Operation[name], Number(first) + at, name);
  }
});

/**
 * An instruction made from a signature alone, with its result in the first rows of the workspace. Its operands lie in
 * the constants, or are copied from there to their own rows. Whatever the signature does not claim holds NaN.
 */
function exercise(definition) {
  const values = pointOf(definition);
  const constants = new Array(3 * ROOM).fill(Number.NaN).concat(UNTOUCHED);
  const operands = definition.operands.map(({ access, extent }, position) => {
    for (const at of range(lengthOf(extent, ROWS, SIZE))) {
      constants[position * ROOM + at] = access === Access.Indices ? at % SIZE : values[position] + at / 100;
      // A heavy diagonal makes a matrix positive definite.
      if (extent === Extent.Triangle && [0, 2, 5].includes(at)) constants[position * ROOM + at] += 1;
    }
    const isTable = access === Access.Constants || access === Access.Indices;
    return isTable ? 8 * position * ROOM + Constants : (1 + position) * ROOM * ROW;
  });
  const [a, b = 0, c = 0] = operands;
  const instruction = [definition.number, ROWS, 0, a, b, c, usesSize(definition) ? SIZE : 0, 0];
  const copy = (rows, out, source) => [Operation.Copy, rows, out, source, 0, 0, 0, 0];
  /** The instruction, or a changed one, in a tape that gives the first rows of the workspace. */
  const tapeWith = (words, outputs) => ({
    inputs: 2,
    outputs,
    workspaceRows: 4 * ROOM,
    constants,
    code: [
      copy(ROOM, 0, 8 * 3 * ROOM + Constants + Broadcast),
      copy(3 * ROOM, ROOM * ROW, Constants),
      words,
      copy(outputs, Output, 0),
    ],
  });
  return { instruction, tapeWith };
}

const packed = (tape) => ({
  ...tape,
  code: Uint32Array.from(tape.code.flat()),
  constants: Float64Array.from(tape.constants),
});

const host = new Host();

function assertVerdict(tape, isSound, what) {
  const check = () => checkTape(packed(tape), "quantity");
  if (isSound) check();
  else assert.throws(check, Damage, what);
  const status = host.scope(() => host.open(withQuantityTape(tape)).status);
  assert.equal(status, isSound ? 0 : STATUS.InvalidTape, what);
}

// A loop needs a program, so test/model takes those through their kernels, and test/abi through the validators.
for (const definition of DEFINITIONS.filter(({ shape }) => shape !== Shape.Loop)) {
  const { name, number, shape, operands, result } = definition;
  const { instruction, tapeWith } = exercise(definition);

  describe(name, () => {
    test("has a kernel that reads and writes the rows of its signature", () => {
      const [rows] = run(packed(tapeWith(instruction, ROOM)), [[0, 0]]);
      assert.ok(rows.every(Number.isFinite), `it gives ${rows}`);
      assert.deepEqual(
        rows.map((value) => value !== UNTOUCHED),
        range(ROOM).map((row) => row < lengthOf(result, ROWS, SIZE)),
      );
    });

    test("is held to its signature by both validators", () => {
      const changed = (word, value) => tapeWith(instruction.with(word, value), 3);
      assertVerdict(tapeWith(instruction, 3), true, "as it is");
      assertVerdict(changed(2, instruction[3]), shape === Shape.Elementwise, "in place");
      assertVerdict(changed(6, 0), !usesSize(definition), "with no size");
      assertVerdict(changed(7, 1), (definition.flags & 1) !== 0, "with a flag");
      for (const position of range(3)) {
        const access = operands[position]?.access;
        assertVerdict(changed(3 + position, Input + Broadcast), access === Access.Any, `broadcast at ${position}`);
      }
    });

    if (shape !== Shape.Elementwise || NEVER_RECORDED.includes(name)) return;
    test("has a derivative that agrees with finite differences", () => {
      const recording = modelOf(3, (x) => {
        const inputs = operands.map((_, position) => slice(x.node, position, position + 1));
        return new Expression(apply(number, ...inputs));
      });
      assertGradient(recording, [...pointOf(definition), 0, 0].slice(0, 3));
    });
  });
}
