// What the final particles say about the model itself, whichever method made them.

import { coordinateLabel, referenceMask, spansOf } from "../model/parameters.ts";
import type { Batch } from "../wasm/batch.ts";
import { Operation } from "../wasm/operations.ts";
import { means } from "../wasm/statistics.ts";
import { rounded } from "./diagnosis.ts";
import type { Run } from "./method.ts";
import { warnOfRounding } from "./rounding-check.ts";

/** The chance that a model whose data agree with its priors is told that they do not. */
const FALSE_CONFLICT = 1e-4;
/** The classical method is stable while its step times the fastest rate is below this. */
const STABILITY_LIMIT = 2.78;
/**
 * No particle lies where the step is unstable, so they are spread out by this factor. If this share of them then
 * do, the edge is within three sds of the posterior's mean.
 */
const [SPREAD, MOST_UNSTABLE] = [1.5, 0.02];
/** A step is too long if at a tenth of the particles its error is above this share of a variable's size. */
const MOST_STEP_ERROR = 0.02;

function adviseOfConflict({ warn, likelihood: { source } }: Run, points: Batch): void {
  // Beyond this many sds, a normal's two tails hold less than the chance allowed for each coordinate.
  const limit = Math.sqrt(2 * Math.log(points.rows / FALSE_CONFLICT));
  const scores = means(points.add(referenceMask(source.quantities)));
  const conflicts = spansOf(source.quantities).flatMap(({ offset, coordinates }) => {
    const own = scores.subarray(offset, offset + coordinates);
    const at = own.reduce((most, score, index) => (Math.abs(score) > Math.abs(own[most]) ? index : most), 0);
    if (!(Math.abs(own[at]) > limit)) return [];
    return [{ label: coordinateLabel(source.quantities, offset + at), score: own[at] }];
  });
  if (conflicts.length === 0) return;
  const list = conflicts
    .sort((a, b) => Math.abs(b.score) - Math.abs(a.score))
    .slice(0, 4)
    .map(
      ({ label, score }) =>
        `${label} (like ${rounded(Math.abs(score))} sds ${score > 0 ? "above" : "below"} a normal's mean)`,
    );
  warn(
    "prior-conflict",
    `The posterior lies far out in the prior of ${list.join(", and of ")}. ` +
      "Check the units of the data, and widen or move the prior if such values are plausible.",
  );
}

function warnOfSteps({ warn, likelihood: { source, host } }: Run, points: Batch): void {
  const { stepCheck } = source.structure;
  if (!stepCheck) return;
  const centre = means(points);
  const [atPoints, atSpread] = [points, points.sub(centre).map(Operation.MultiplyAdd, SPREAD, centre)].map((where) =>
    host.tapes.run(stepCheck.tape, where),
  );
  const shareBeyond = (values: Batch, limit: number): number => 1 - means(values.map(Operation.Less, limit))[0];
  for (const [index, step] of stepCheck.steps.entries()) {
    const unstable = shareBeyond(atSpread.row(2 * index), STABILITY_LIMIT);
    const errors = atPoints
      .row(2 * index + 1)
      .read()
      .sort();
    const error = errors[Math.floor(0.9 * errors.length)];
    if (unstable <= MOST_UNSTABLE && error <= MOST_STEP_ERROR) continue;
    const fault =
      unstable > MOST_UNSTABLE || !(error < Infinity)
        ? "is unstable at the edge of the posterior, which it cuts off. The log evidence may be too low, and the rates' sds too small"
        : `errs by about ${rounded(100 * error)}% of a variable's size, so the evidence and the summaries are not those of the ODE`;
    warn(
      "unstable-step",
      `rungeKutta's step of ${step} ${fault}. Set step to ${rounded(step / 4)} or less, until the answer stops changing.`,
    );
  }
}

/** No particle lies where a program fails, so this looks around the posterior, and at draws from the prior. */
function warnOfFailures({ warn, random, likelihood: { source, host } }: Run, points: Batch): void {
  const { failures } = source.structure;
  if (!failures) return;
  const centre = means(points);
  const message = [
    points.sub(centre).map(Operation.MultiplyAdd, SPREAD, centre),
    random.normal(points.rows, points.count),
  ]
    .flatMap((where) => Array.from(host.tapes.run(failures.tape, where).read(), (index) => failures.messages[index]))
    .find(Boolean);
  if (message) warn("program-failed", `The program fails at some points, which were given no density. ${message}`);
}

/** `points` are equally weighted draws from the posterior. */
export async function checkModel(run: Run, points: Batch): Promise<void> {
  for (const { code, message } of run.likelihood.source.structure.notes ?? []) run.warn(code, message);
  warnOfSteps(run, points);
  warnOfFailures(run, points);
  await warnOfRounding(run, points);
  adviseOfConflict(run, points);
}
