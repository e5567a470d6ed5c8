// Jumps between modes, by the differential-evolution proposal of ter Braak and Vrugt (2008). The difference of two
// past particles carries a point from the mode of one to that of the other, where a random walk has shrunk to fit each.
import type { Batch } from "../../wasm/batch.ts";
import { Operation } from "../../wasm/operations.ts";
import type { Random } from "../../wasm/random.ts";

/** A walk that is steered below this share of its standard scale finds the population far wider than its own patch. */
export const CRAMPED = 0.5;
/** Jumps go on while they are accepted this often, as a share of the rate for a step of length 0. */
export const USEFUL_JUMPS = 0.1;

/** Each point plus the difference of two drawn from `archive`. The two are alike, so the proposal is symmetric. */
export function proposeJumps(random: Random, points: Batch, archive: Batch): Batch {
  const { engine, rows, count } = points;
  const past = archive.read();
  const starts = random
    .normal(2, count)
    .map(Operation.NormalCdf)
    .read()
    .map((uniform) => rows * Math.min(archive.count - 1, Math.floor(uniform * archive.count)));
  const differences = new Float64Array(rows * count).map((_, index) => {
    const [point, row] = [Math.floor(index / rows), index % rows];
    return past[starts[2 * point] + row] - past[starts[2 * point + 1] + row];
  });
  return points.add(engine.batchFrom(differences, rows));
}
