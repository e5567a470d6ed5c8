// Runs the generated quantities on a fit's draws. The block is recorded once and run on tapes if that can be done. If a
// loop or an index depends on a draw, it is interpreted for each draw instead.
import { ActiveSmcError } from "../errors.ts";
import type { Generator } from "../model/generation.ts";
import { createNode, peekId } from "../model/graph/node.ts";
import type { Quantity } from "../model/recording.ts";
import { emitTape } from "../model/tape/emit.ts";
import { range, sumOf } from "../numerics.ts";
import { type Batch, TILE } from "../wasm/batch.ts";
import { Operation } from "../wasm/operations.ts";
import type { Random } from "../wasm/random.ts";
import type { Tape } from "../wasm/tape.ts";
import { chanceFrom } from "./chance.ts";
import type { Chance, Effects, Frame, Variate } from "./interpreter/machine.ts";
import { compileSizes, compileStatement } from "./interpreter/statements.ts";
import type { Prepared } from "./prepare.ts";
import { quantityOf } from "./record.ts";
import { Packer } from "./terms/packer.ts";
import { sum } from "./terms/reductions.ts";
import { isTerm, newLeaves, type Scalar, Term, termsUnder } from "./terms/term.ts";
import { listOf, NeedsNumber, shaped } from "./values.ts";

/** Counts that depend on each other are drawn in rounds, each with a tape. Beyond this many, interpreting is quicker. */
const MOST_ROUNDS = 128;

/** Runs the block from the elements of the parameters and transformed parameters. */
type Block = (elements: Scalar[], effects: Effects) => Scalar[];

function blockOf({ program, scope, frameWith }: Prepared): { block: Block; width: number; quantities: Quantity[] } {
  const [given, made] = [[...program.parameters, ...program.transformed], program.generated].map((outputs) =>
    outputs.map((output) => ({
      name: output.name,
      slot: scope.slotOf(output.name),
      sizes: compileSizes(output, scope)(frameWith({})),
    })),
  );
  const counts = given.map(({ sizes }) => sizes.reduce((count, size) => count * size, 1));
  // Stan would discard a draw that breaks a declared bound. It is more use to report it.
  const execute = compileStatement(
    { kind: "block", statements: program.generate.filter(({ kind }) => kind !== "check") },
    scope,
  );
  const block: Block = (elements, effects) => {
    const frame: Frame = frameWith(effects);
    let end = 0;
    given.forEach(({ slot, sizes }, index) => {
      end += counts[index];
      frame.slots[slot] = shaped(sizes, elements.slice(end - counts[index], end));
    });
    execute(frame);
    return ([] as Scalar[]).concat(...made.map(({ slot }) => listOf(frame.slots[slot])));
  };
  const quantities = made.map(({ name, sizes }) => quantityOf(name, sizes, false)).filter(({ size }) => size !== 0);
  return { block, width: sumOf(counts), quantities };
}

interface Count {
  readonly leaf: Term;
  readonly kind: Variate;
  readonly args: readonly Scalar[];
}

function inRounds(counts: readonly Count[]): Count[][] {
  const argsOf = new Map(counts.map(({ leaf, args }) => [leaf, args]));
  const needsOf = (term: Term): readonly Scalar[] => argsOf.get(term) ?? term.args;
  const depths = new Map<Scalar, number>();
  for (const term of termsUnder([...argsOf.keys()], needsOf)) {
    depths.set(
      term,
      needsOf(term).reduce<number>((most, need) => Math.max(most, depths.get(need) ?? 0), 0) + Number(argsOf.has(term)),
    );
  }
  const deepest = counts.reduce((most, { leaf }) => Math.max(most, depths.get(leaf) as number), 0);
  if (deepest > MOST_ROUNDS) throw new NeedsNumber("a long chain of draws");
  return range(deepest).map((round) => counts.filter(({ leaf }) => depths.get(leaf) === round + 1));
}

function onTapes(block: Block, width: number): Generator {
  const [elements, [kinOfNormals, kinOfCounts]] = [newLeaves(width), [newLeaves(1)[0], newLeaves(1)[0]]];
  const [normals, counts]: [Term[], Count[]] = [[], []];
  const rejections = new Set<Scalar>();
  const chance: Chance = {
    normal: () => normals[normals.push(new Term(kinOfNormals.operator, [])) - 1],
    variate: (kind, args) => counts[counts.push({ leaf: new Term(kinOfCounts.operator, []), kind, args }) - 1].leaf,
  };
  const results = block(elements, { chance, reject: (where) => void rejections.add(where) });
  const isRejected = sum([...rejections]);
  const rounds = inRounds(counts);
  const leaves = [...elements, ...normals, ...rounds.flat().map(({ leaf }) => leaf)];
  const packer = new Packer();
  packer.settle(leaves, createNode("input", leaves.length, [], { owner: {} }));
  const tapeOf = (outputs: Scalar[]): Tape => emitTape(leaves.length, [packer.rows(outputs)], peekId());
  const [last, ...earlier] = [
    [...results, isRejected],
    ...rounds.map((round) => round.flatMap(({ args }) => args)),
  ].map(tapeOf);

  return async (draws, random, host) => {
    const { engine, count } = draws;
    const input = engine.batch(leaves.length, count).assign(0);
    input.slice(0, width).assign(draws);
    if (normals.length > 0) input.slice(width, width + normals.length).assign(random.normal(normals.length, count));
    const { variate } = chanceFrom(random);
    let row = width + normals.length;
    for (const [index, round] of rounds.entries()) {
      const values = host.tapes.run(earlier[index], input).read();
      const drawn = new Float64Array(round.length * count);
      for (let at = 0, next = 0; at < drawn.length; at++) {
        const { kind, args } = round[at % round.length];
        drawn[at] = variate(kind, args.length === 1 ? [values[next++]] : [values[next++], values[next++]]) as number;
      }
      input.slice(row, row + round.length).write(drawn);
      row += round.length;
    }
    const output = host.tapes.run(last, input);
    const values = output.slice(0, results.length);
    return isTerm(isRejected) ? output.row(results.length).map(Operation.Select, Number.NaN, values) : values;
  };
}

function drawByDraw(block: Block, width: number, outputs: number): Generator {
  let isEndless = false;
  return async (draws: Batch, random: Random, host) => {
    const [given, chance] = [draws.read(), chanceFrom(random)];
    const results = new Float64Array(outputs * draws.count).fill(Number.NaN);
    for (let draw = 0; draw < draws.count && !isEndless; draw++) {
      if (draw % TILE === 0) await host.pause();
      try {
        results.set(
          block(Array.from(given.subarray(draw * width, (draw + 1) * width)), { chance }) as number[],
          draw * outputs,
        );
      } catch (error) {
        // The draw is left as NaN, of which the fit warns.
        if (error instanceof ActiveSmcError && error.code === "limit-exceeded") isEndless = true;
        else if (!(error instanceof ActiveSmcError || error instanceof RangeError)) throw error;
      }
    }
    return draws.engine.batchFrom(results, outputs);
  };
}

export function generatorFor(prepared: Prepared): { quantities: Quantity[]; generator: Generator } | undefined {
  const { block, width, quantities } = blockOf(prepared);
  if (quantities.length === 0) return undefined;
  try {
    return { quantities, generator: onTapes(block, width) };
  } catch (error) {
    if (!(error instanceof NeedsNumber || error instanceof RangeError)) throw error;
    return { quantities, generator: drawByDraw(block, width, sumOf(quantities.map(({ size = 1 }) => size))) };
  }
}
