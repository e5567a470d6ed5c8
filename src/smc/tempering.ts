// Chooses each stage's temperature.
import { ActiveSmcError } from "../errors.ts";
import type { Batch } from "../wasm/batch.ts";
import { Operation } from "../wasm/operations.ts";
import { normalise } from "../wasm/statistics.ts";
import { logEstimates, type NestedParticles } from "./cloud.ts";
import type { Tempering } from "./settings.ts";
import type { Target } from "./target.ts";

/** The target at the start of the batch that begins at row `from`. */
export function batchTarget({ batchSize }: Tempering, rows: number, from: number): Target {
  if (batchSize === undefined) return { temperature: 0, start: 0, end: 1 };
  const to = Math.min(rows, from + batchSize);
  return { temperature: from / rows, start: from / rows, end: to / rows, rows: { from, to } };
}

/** Returns the particles' log weights as a function of the rise in temperature. NaN stands for no weight. */
export function reweighter(cloud: NestedParticles, logWeights: Batch): (step: number) => Batch {
  if (cloud.slopes.rows === 1) return (step) => cloud.slopes.map(Operation.MultiplyAdd, step, logWeights);
  const inner = cloud.logWeights.sub(logEstimates(cloud));
  return (step) => cloud.slopes.map(Operation.MultiplyAdd, step, inner).logMeanExp().add(logWeights);
}

/** The log of the shortest step. It leaves every finite weight alone, and still removes those of no likelihood. */
const LOWEST = -740;
/** The search ends when the ESS is at most this share below its goal. */
const SLACK = 0.02;
const MOST_BISECTIONS = 60;
/** A fixed temperature this near the end of a batch is that end, but for rounding. */
const SAME_TEMPERATURE = 1e-12;

/** The step, of at most `longest`, at which the ESS has just fallen to a share of what the shortest step leaves. */
function adaptiveStep(essAfter: (step: number) => number, share: number, guess: number, longest: number): number {
  const goal = share * essAfter(Math.exp(LOWEST));
  if (!(essAfter(longest) < goal)) return longest;
  // The root is sought on the log of the step, which may lie anywhere among 300 orders of magnitude.
  let [low, high] = [LOWEST, Math.log(longest)];
  let trial = Math.min(Math.log(guess), high - 0.5);
  for (let tries = 0, stride = 0.5; tries < MOST_BISECTIONS; tries++, stride *= 2) {
    const ess = essAfter(Math.exp(trial));
    if (ess > goal) low = trial;
    else high = trial;
    if (ess <= goal && ess >= (1 - SLACK) * goal) break;
    const middle = (low + high) / 2;
    trial = ess > goal ? Math.min(middle, low + stride) : Math.max(middle, high - stride);
  }
  return Math.exp(high);
}

export function nextTemperature(
  schedule: Tempering,
  target: Target,
  cloud: NestedParticles,
  logWeights: Batch,
  lastStep: number,
): number {
  const { temperature, end } = target;
  if (schedule.temperatures) {
    const least = target.rows ? temperature * (1 + SAME_TEMPERATURE) : temperature;
    const next = schedule.temperatures.find((value) => value > least) ?? 1;
    return next >= (target.rows ? end * (1 - SAME_TEMPERATURE) : end) ? end : next;
  }
  const { engine } = logWeights;
  const step = engine.scope(() => {
    const after = reweighter(cloud, logWeights);
    const essAfter = (rise: number): number => engine.scope(() => normalise(after(rise)).ess);
    return adaptiveStep(essAfter, schedule.ess, 2 * lastStep, end - temperature);
  });
  if (step >= end - temperature) return end;
  if (temperature + step > temperature) return Math.min(end, temperature + step);
  throw new ActiveSmcError(
    "stalled",
    `The temperature cannot rise past ${temperature}: the smallest step would leave too few particles. The ` +
      "likelihood may be unbounded, or one batch of data far sharper than the rest. Check the model, or give a schedule.",
  );
}
