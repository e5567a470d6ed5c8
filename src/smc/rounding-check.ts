// A log-likelihood that is the difference of huge terms can be wrong by any amount, and make a mode that is not there.
import { formatParameters } from "../model/parameters.ts";
import { type Batch, TILE } from "../wasm/batch.ts";
import { Operation } from "../wasm/operations.ts";
import { thin } from "../wasm/resampling.ts";
import { runPerturbed } from "../wasm/rounding.ts";
import { largest, total } from "../wasm/statistics.ts";
import { rounded } from "./diagnosis.ts";
import type { Run } from "./method.ts";

/** The fit is in doubt if rounding is worth this many nats at two of the draws that are tried. */
const MOST_ERROR = 0.3;
/** A callback is tried at this many draws, with steps of this share of the way to another draw. */
const [CALLED_DRAWS, STEP] = [8, 1e-7];

async function errorsAt({ likelihood, random }: Run, draws: Batch): Promise<{ points: Batch; errors: Batch }> {
  const { source, host } = likelihood;
  const tape = source.likelihoodTapes?.(false);
  const points = thin(random, draws, tape ? TILE : CALLED_DRAWS);
  if (tape)
    return { points, errors: runPerturbed(host.tapes.scaled(tape), points, random).sub(host.tapes.run(tape, points)) };
  // A callback's terms are hidden, but their rounding makes its second differences jump.
  const steps = points.sub(draws.column(0)).mul(STEP);
  const values: Batch[] = [];
  for (const side of [-1, 0, 1]) values.push(await likelihood.valuesAnywhere(points.copy().addProduct(steps, side)));
  return { points, errors: values[0].add(values[2]).mul(0.5).sub(values[1]) };
}

/** `draws` are equally weighted draws from the posterior. */
export async function warnOfRounding(run: Run, draws: Batch): Promise<void> {
  const { likelihood, warn } = run;
  const { source, callsLeft } = likelihood;
  if (!source.likelihoodTapes && callsLeft < 3 * CALLED_DRAWS) return;
  const { points, errors } = await errorsAt(run, draws);
  const sizes = errors.map(Operation.Abs);
  const isLarge = sizes.mul(-1).map(Operation.Less, -MOST_ERROR).mul(sizes.map(Operation.Less, Infinity));
  if (total(isLarge) < 2) return;
  const { value, particle } = largest(isLarge.map(Operation.MultiplyOrZero, sizes));
  warn(
    "rounding-error",
    `Near ${formatParameters(likelihood.parametersAt(points, particle))}, the log-likelihood is uncertain by about ` +
      `${rounded(value)}, because huge terms cancel in it${source.likelihoodTapes ? "" : " or because it is random"}. ` +
      "The draws may lie in a mode that is not there, and any result may be wrong. Write it without the cancellation, " +
      "or use priors that rule out such extreme values.",
  );
}
