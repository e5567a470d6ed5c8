// The tempered likelihoods l₁:ₜ. Annealing raises the whole likelihood to a power. Data tempering does
// the same to one batch of rows after another, and its temperature is the share of the rows taken in.
import type { Evaluations } from "../model/likelihood.ts";
import type { RowRange } from "../model/recording.ts";
import type { Batch } from "../wasm/batch.ts";
import { Operation } from "../wasm/operations.ts";

export interface Target {
  readonly temperature: number;
  /** The temperatures between which the present batch comes in. */
  readonly start: number;
  readonly end: number;
  /** That batch; under annealing, undefined. */
  readonly rows?: RowRange;
}

export const POSTERIOR: Target = { temperature: 1, start: 0, end: 1 };

export interface Tempered {
  /** The log of the tempered likelihood. */
  readonly tempered: Batch;
  /** Its derivative in the temperature. Keeping it makes reweighting free. */
  readonly slopes: Batch;
}

/** Whitened points, one for each particle, with their tempered likelihoods. */
export interface Particles extends Tempered {
  readonly points: Batch;
}

const earlierRows = ({ rows }: Target): RowRange | undefined => (rows?.from ? { from: 0, to: rows.from } : undefined);

/** The power to which the present batch is raised. */
const powerOf = ({ temperature, start, end }: Target): number => (temperature - start) / (end - start);

function combine(target: Target, present: Batch, earlier: Batch | undefined): Batch {
  const power = powerOf(target);
  const part = power === 0 ? present.copy().assign(0) : present.mul(power);
  return earlier ? part.compute(Operation.Add, part.rows, part, earlier) : part;
}

const slopesOf = (target: Target, values: Batch): Batch => values.div(target.end - target.start);

export async function slopesAt(likelihood: Evaluations, target: Target, points: Batch): Promise<Batch> {
  return slopesOf(target, await likelihood.values(points, target.rows));
}

export async function temperedAt(likelihood: Evaluations, target: Target, points: Batch): Promise<Tempered> {
  const rows = earlierRows(target);
  const present = await likelihood.values(points, target.rows);
  const earlier = rows && (await likelihood.values(points, rows));
  return { tempered: combine(target, present, earlier), slopes: slopesOf(target, present) };
}

export async function temperedGradients(likelihood: Evaluations, target: Target, points: Batch): Promise<Batch> {
  const rows = earlierRows(target);
  const present = await likelihood.gradients(points, target.rows);
  return combine(target, present, rows && (await likelihood.gradients(points, rows)));
}
