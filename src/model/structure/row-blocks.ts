// Cuts a result with a number for each row of the data into tapes, so that a few rows can be had for every draw.

import { sumOf } from "../../numerics.ts";
import { INSTRUCTION_WORDS, Operation } from "../../wasm/operations.ts";
import type { Tape } from "../../wasm/tape.ts";
import type { Recipe } from "../distributions/recipe.ts";
import { columnCount } from "../distributions/simulation.ts";
import { ancestry, createNode, type Node, peekId } from "../graph/node.ts";
import { spanOf } from "../graph/rows.ts";
import { substitute } from "../graph/substitute.ts";
import { restrictToRows } from "../tape/chunks.ts";
import { emitTape } from "../tape/emit.ts";

/** What each of some rows needs, and how its numbers follow from that. A scalar stands for every row. */
export interface Table extends Run {
  readonly values: readonly Node[];
}

/** Rows that follow one recipe. */
export interface Run {
  readonly rows: number;
  readonly recipe: Recipe;
}

/** For each run in turn, the tape gives the first value of every row, then the second, and so on. */
export interface Block {
  readonly tape: Tape;
  readonly runs: readonly Run[];
}

/** How many numbers a block's recipes give. */
export const numbersIn = ({ runs }: Block): number => sumOf(runs.map(({ rows, recipe }) => rows * columnCount(recipe)));

/** A block's temporaries of this many rows stay in a second-level cache. */
const SHORTEST_BLOCK = 256;
/** Each block repeats whatever its rows share, such as a recursion. Blocks grow until the repeats cost at most this. */
const MOST_GROWTH = { work: 3, bytes: 1.25 };
/** So much, and a byte for each number, is not worth saving. */
const FREE_BYTES = 2 ** 16;

const nodesOf = (tables: readonly Table[]): Node[] => tables.flatMap(({ values }) => values);

function costOf(tables: readonly Table[]): typeof MOST_GROWTH {
  const cost = { work: 0, bytes: 0 };
  for (const node of ancestry(nodesOf(tables))) {
    cost.work += node.matrix?.values.length ?? (node.inputs.length > 0 && node.kind !== "slice" ? spanOf(node) : 0);
    cost.bytes += 4 * INSTRUCTION_WORDS + ((node.matrix?.values ?? node.values)?.byteLength ?? 0);
  }
  return cost;
}

function partOf({ rows, recipe, values }: Table, from: number, to: number): Table {
  const restrict = restrictToRows(from, to, new Set());
  // A repeated constant is left to the tape, which stores it once.
  const spread = (node: Node): Node => (node.length < to - from ? createNode(Operation.Copy, to - from, [node]) : node);
  return { rows: to - from, recipe, values: values.map((node) => spread(to - from < rows ? restrict(node) : node)) };
}

function* cut(tables: readonly Table[], size: number): Generator<Table[]> {
  let [block, room]: [Table[], number] = [[], size];
  for (const table of tables) {
    for (let from = 0; from < table.rows; ) {
      const rows = Math.min(table.rows - from, Math.ceil(room / table.values.length));
      block.push(partOf(table, from, from + rows));
      from += rows;
      room -= rows * table.values.length;
      if (room > 0) continue;
      yield block;
      [block, room] = [[], size];
    }
  }
  if (block.length > 0) yield block;
}

function affordableBlocks(tables: readonly Table[]): Table[][] {
  const numbers = sumOf(tables.map(({ rows, values }) => rows * values.length));
  const uncut = [...cut(tables, Infinity)];
  const whole = costOf(uncut[0]);
  for (let size = SHORTEST_BLOCK; size < numbers; size *= 4) {
    const blocks: Table[][] = [];
    let [work, bytes] = [
      MOST_GROWTH.work * (whole.work + numbers),
      MOST_GROWTH.bytes * whole.bytes + numbers + FREE_BYTES,
    ];
    for (const block of cut(tables, size)) {
      const cost = costOf(block);
      [work, bytes] = [work - cost.work, bytes - cost.bytes];
      if (work < 0 || bytes < 0) break;
      blocks.push(block);
    }
    if (work >= 0 && bytes >= 0) return blocks;
  }
  return uncut;
}

/** Neighbours with one value to a row and the same recipe, such as a loop makes, are one run. */
function runsOf(tables: readonly Table[]): Run[] {
  const runs: { rows: number; recipe: Recipe }[] = [];
  for (const { rows, recipe, values } of tables) {
    const last = runs.at(-1);
    if (last && values.length === 1 && JSON.stringify(last.recipe) === JSON.stringify(recipe)) last.rows += rows;
    else runs.push({ rows, recipe });
  }
  return runs;
}

/** A block takes only the noise that its own rows use, straight after the parameters. */
function emitBlock(outputs: readonly Node[], width: number): Tape {
  const isNoise = (node: Node): boolean => node.kind === "input" && node.offset >= width;
  const nodes = ancestry(outputs);
  const used = [...outputs, ...nodes.flatMap((node) => (node.kind === "slice" ? [] : node.inputs))];
  const whole = new Set(used.filter(isNoise));
  const parts = nodes.filter(({ kind, inputs }) => kind === "slice" && isNoise(inputs[0]) && !whole.has(inputs[0]));
  const local = new Map<Node, Node>();
  let inputs = width;
  for (const node of [...whole, ...parts]) {
    local.set(node, createNode("input", node.length, [], { offset: inputs }));
    inputs += node.length;
  }
  return emitTape(inputs, local.size > 0 ? substitute(outputs, local) : outputs, peekId());
}

/** The tables' rows in order. The first `width` inputs are the parameters, and any others are standard normals. */
export function compileBlocks(tables: readonly Table[], width: number): Block[] {
  return affordableBlocks(tables).map((block) => ({ tape: emitBlock(nodesOf(block), width), runs: runsOf(block) }));
}
