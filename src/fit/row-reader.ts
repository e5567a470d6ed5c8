// Runs blocks of rows at a fit's draws. It holds a window of rows at a time, so memory does not grow with both.

import type { Recipe } from "../model/distributions/recipe.ts";
import { columnCount, drawReplicate, valueCount } from "../model/distributions/simulation.ts";
import { type Block, numbersIn } from "../model/structure/row-blocks.ts";
import { range } from "../numerics.ts";
import { type Batch, stackRows, TILE } from "../wasm/batch.ts";
import type { Engine } from "../wasm/engine.ts";
import { mixKey, Random } from "../wasm/random.ts";
import { runOnce } from "../wasm/tapes.ts";

/** 128 MB. Only a block that could not be cut fills it, and such a block is run again for each window. */
const WINDOW_NUMBERS = 2 ** 24;
/** A tape runs on as many draws at once as keep its inputs and outputs to about this. */
const PIECE_NUMBERS = 2 ** 18;

/** The parameters' values, one draw after another. */
export interface Points {
  readonly width: number;
  readonly values: Float64Array;
}

/** Every draw of the elements from `from` up to, but not including, `to`: one element after another. */
export interface Window {
  readonly from: number;
  readonly to: number;
  readonly values: Float64Array;
}

export function elementIn({ from, to, values }: Window, element: number): Float64Array {
  const draws = values.length / (to - from);
  return values.subarray((element - from) * draws, (element - from + 1) * draws);
}

function uniformsFrom(random: Random, atOnce: number): () => number {
  let [stock, used]: [Float64Array, number] = [new Float64Array(), 0];
  return () => {
    if (used === stock.length) [stock, used] = [random.engine.scope(() => random.uniform(1, atOnce).read()), 0];
    return stock[used++];
  };
}

/** One row's numbers, from its values: for each of the recipe's columns, every draw. */
function drawRow(recipe: Recipe, values: readonly Float64Array[], random: Random): readonly Float64Array[] {
  if (recipe.kind === "given") return values;
  const count = values[0].length;
  const uniform = uniformsFrom(random, count);
  const columns = range(columnCount(recipe)).map(() => new Float64Array(count));
  const [given, drawn] = [new Float64Array(values.length), new Float64Array(columns.length)];
  for (let draw = 0; draw < count; draw++) {
    for (let value = 0; value < given.length; value++) given[value] = values[value][draw];
    drawReplicate(recipe, given, uniform, drawn);
    for (let column = 0; column < drawn.length; column++) columns[column][draw] = drawn[column];
  }
  return columns;
}

export type Reader = Pick<RowReader, "draws" | "windows" | "elements">;

/** Reads numbers that are held already. `valuesOf` gives one element's draws. */
export function heldReader(size: number, draws: number, valuesOf: (element: number) => Float64Array): Reader {
  return {
    draws,
    *windows(only) {
      for (const from of only === undefined ? range(size) : [only])
        yield { from, to: from + 1, values: valuesOf(from) };
    },
    *elements() {
      for (let element = 0; element < size; element++) yield [element, valuesOf(element)];
    },
  };
}

/** What it gives depends only on the points and the key, so any part of it can be made again. */
export class RowReader {
  readonly draws: number;

  constructor(
    private readonly engine: Engine,
    private readonly blocks: readonly Block[],
    private readonly points: Points,
    private readonly key = 0,
  ) {
    this.draws = points.values.length / points.width;
  }

  /** The windows in order, or only the one that holds an element. Each overwrites the one before. */
  *windows(only?: number): Generator<Window> {
    const most = Math.ceil(WINDOW_NUMBERS / this.draws);
    let buffer = new Float64Array();
    let first = 0;
    for (const block of this.blocks) {
      const end = first + numbersIn(block);
      for (let from = first; from < end; from += most) {
        const to = Math.min(end, from + most);
        if (only !== undefined && (only < from || only >= to)) continue;
        if (buffer.length < (to - from) * this.draws) buffer = new Float64Array((to - from) * this.draws);
        const window = { from, to, values: buffer.subarray(0, (to - from) * this.draws) };
        this.fill(window, block, first);
        yield window;
      }
      first = end;
    }
  }

  /** Each element with its draws, which last until the next is asked for. */
  *elements(): Generator<[number, Float64Array]> {
    for (const window of this.windows()) {
      for (let element = window.from; element < window.to; element++) yield [element, elementIn(window, element)];
    }
  }

  private fill(window: Window, block: Block, first: number): void {
    const { engine, points } = this;
    const { tape } = block;
    const step = TILE * Math.ceil(PIECE_NUMBERS / (TILE * (tape.inputs + tape.outputs)));
    for (let draw = 0; draw < this.draws; draw += step) {
      engine.scope(() => {
        const key = mixKey(mixKey(this.key, first), draw);
        const values = points.values.subarray(draw * points.width, (draw + step) * points.width);
        const given = engine.batchFrom(values, points.width);
        const noise = tape.inputs - points.width;
        const input =
          noise > 0 ? stackRows([given, new Random(engine, mixKey(key, -1)).normal(noise, given.count)]) : given;
        this.finish(window, block, runOnce(tape, input), { first, draw, key });
      });
    }
  }

  /** Applies the recipes to the tape's outputs at the draws from `draw`. */
  private finish(window: Window, { runs }: Block, outputs: Batch, at: Record<"first" | "draw" | "key", number>): void {
    let [element, output] = [at.first, 0];
    for (const { rows, recipe } of runs) {
      const [columns, values] = [columnCount(recipe), range(valueCount(recipe))];
      const scratch = values.map(() => new Float64Array(outputs.count));
      for (let row = 0; row < rows; row++, element += columns) {
        if (element + columns <= window.from || element >= window.to) continue;
        for (const value of values) outputs.row(output + value * rows + row).readRow(scratch[value], 0);
        drawRow(recipe, scratch, new Random(this.engine, mixKey(at.key, element))).forEach((drawn, column) => {
          const place = element + column;
          if (place >= window.from && place < window.to) elementIn(window, place).set(drawn, at.draw);
        });
      }
      output += rows * values.length;
    }
  }
}
