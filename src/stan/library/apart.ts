// Records one of the program's functions apart from the rest, for a solver that runs it many times.
import type { Expression } from "../../model/expression.ts";
import { Frame, Run } from "../interpreter/machine.ts";
import { either, select } from "../terms/arithmetic.ts";
import { expressionOf, Packer } from "../terms/packer.ts";
import { unrolled } from "../terms/recursion.ts";
import { isTerm, newLeaves, type Scalar, type Term } from "../terms/term.ts";
import { listOf, mapped, type Value } from "../values.ts";

export interface Apart {
  /** The terms among the further arguments. */
  readonly captured: Term[];
  /** The results, from the values of the solver's own variables and of the captured terms. */
  build(own: readonly Expression[], captured: readonly Expression[]): Expression[];
}

/** `record` gets stand-ins for the solver's variables and for `extras`. Where it rejects, its results are NaN. */
export function recordApart(
  count: number,
  extras: readonly Value[],
  record: (own: Term[], extras: Value[], frame: Frame) => Scalar[],
): Apart {
  const captured = [...new Set(extras.flatMap(listOf).filter(isTerm))];
  const [own, standIns] = [newLeaves(count), newLeaves(captured.length)];
  const standInOf = new Map(captured.map((term, index) => [term as Scalar, standIns[index]]));
  const args = extras.map((extra) => mapped((entry) => standInOf.get(entry) ?? entry, [extra]));
  let isRejected: Scalar = 0;
  const reject = (where: Scalar): void => {
    isRejected = either(isRejected, where);
  };
  const results = unrolled(() => record(own, args, new Frame(new Run({ reject }), []))).map((result) =>
    select(isRejected, Number.NaN, result),
  );
  return {
    captured,
    build(...given) {
      const [packer, values] = [new Packer(), given.flat()];
      for (const [index, leaf] of [...own, ...standIns].entries()) packer.settle([leaf], values[index].node);
      return results.map((result) => expressionOf(packer.pack([result])));
    },
  };
}
