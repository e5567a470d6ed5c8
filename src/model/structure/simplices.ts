// A simplex's scores break a stick, so putting its shares in another order takes a way to the shares and back.
import type { Tape } from "../../wasm/tape.ts";
import { Expression } from "../expression.ts";
import { createNode, peekId } from "../graph/node.ts";
import type { Recording } from "../recording.ts";
import { emitTape } from "../tape/emit.ts";

/** The simplices whose priors are the same in any order. */
export interface Simplices {
  /** The first whitened coordinate of each. */
  readonly offsets: Uint32Array;
  /** Whitened coordinates → the logs of their shares. */
  readonly toShares: Tape;
  /** Whitened coordinates, then those logs → whitened coordinates that give them. */
  readonly fromShares: Tape;
}

export function compileSimplices({ dimension, priors }: Recording): Simplices | undefined {
  const simplices = priors.filter(({ whitening }) => whitening.fromLogShares);
  if (simplices.length === 0) return undefined;
  const toShares = emitTape(
    dimension,
    simplices.map(({ value }) => value.log().node),
    peekId(),
  );
  let offset = dimension;
  const scores = priors.map(({ input, value, whitening: { fromLogShares } }) => {
    if (!fromLogShares) return input;
    offset += value.length;
    return fromLogShares(new Expression(createNode("input", value.length, [], { offset: offset - value.length }), true))
      .node;
  });
  return {
    offsets: Uint32Array.from(simplices, ({ input }) => input.offset),
    toShares,
    fromShares: emitTape(offset, scores, peekId()),
  };
}
