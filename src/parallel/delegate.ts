// Spreads the evaluations of a likelihood over a pool.
import { ActiveSmcError } from "../errors.ts";
import type { Call, Caller, Delegate } from "../model/model.ts";
import { TILE } from "../wasm/batch.ts";
import type { Tape } from "../wasm/tape.ts";
import type { TapeRunner } from "../wasm/tapes.ts";
import { readTiles, writeTiles } from "./packing.ts";
import type { Pool } from "./pool.ts";
import type { Buffers } from "./protocol.ts";
import type { Thread } from "./thread.ts";

/** Data tempering uses up to four tapes at a time. */
const SLOTS = 4;

/** What each worker holds in its slots, and how many tapes it has been sent. */
const held = new WeakMap<Thread, { tapes: Tape[]; sent: number }>();
const checked = new WeakSet<Thread>();

function slotFor(thread: Thread, tape: Tape): { slot: number; tape?: Tape } {
  const slots = held.get(thread) ?? { tapes: [], sent: 0 };
  held.set(thread, slots);
  if (slots.tapes.includes(tape)) return { slot: slots.tapes.indexOf(tape) };
  const slot = slots.sent++ % SLOTS;
  slots.tapes[slot] = tape;
  return { slot, tape };
}

/** A module that builds its model from other data would otherwise give a wrong answer in silence. */
async function checkAgreement(caller: Caller, call: Call, theirs: Float64Array): Promise<void> {
  const ours = await caller(call);
  if (ours.every((value, index) => Object.is(value, theirs[index]))) return;
  throw new ActiveSmcError(
    "worker-failed",
    `At one point a worker's model gave ${theirs[0]} and the sampled one ${ours[0]}. The module must export the same ` +
      "model, with the same data, and its likelihood must depend on the parameters alone.",
  );
}

export function delegateTo(pool: Pool, runner: TapeRunner): Delegate {
  return {
    run: (tape, input, output) =>
      pool.share({
        kind: tape.outputs,
        units: Math.ceil(input.count / TILE),
        numbers: input.count * (input.rows + output.rows),
        here: (from, to) =>
          runner.run(tape, input.particles(from * TILE, to * TILE), output.particles(from * TILE, to * TILE)),
        async there(thread, from, to) {
          const [part, buffers] = [input.particles(from * TILE, to * TILE), [] as Buffers];
          const request = {
            ...slotFor(thread, runner.scaled(tape)),
            count: part.count,
            input: readTiles(part, buffers),
          };
          const tiles = (await thread.ask({ kind: "tape", ...request }, buffers)) as Float64Array;
          return () => writeTiles(output.particles(from * TILE, to * TILE), tiles);
        },
      }),

    async call(caller, call) {
      const { points, width, isGradient } = call;
      const [units, outputs] = [points.length / width, isGradient ? width : 1];
      const results = new Float64Array(units * outputs);
      const partOf = (from: number, to: number): Call => ({ ...call, points: points.slice(from * width, to * width) });
      await pool.share({
        kind: isGradient,
        units,
        numbers: points.length + results.length,
        here: async (from, to) => results.set(await caller(partOf(from, to)), from * outputs),
        async there(thread, from, to) {
          const part = partOf(from, to);
          const theirs = (await thread.ask({ kind: "call", ...part }, [part.points.buffer])) as
            | Float64Array
            | undefined;
          return async () => {
            if (!theirs) return results.set(await caller(partOf(from, to)), from * outputs);
            if (!checked.has(thread)) await checkAgreement(caller, partOf(from, from + 1), theirs);
            if (Number.isFinite(theirs[0])) checked.add(thread);
            results.set(theirs, from * outputs);
          };
        },
      });
      return results;
    },
  };
}
