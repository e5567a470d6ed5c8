// Runs the default sampler on a generated model, and judges it by the exact answer.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../src/errors.ts";
import * as library from "../../src/index.ts";
import { stanModel } from "../../src/stan/index.ts";
import { isAdvice } from "../../src/warnings.ts";
import type { Description } from "./description.ts";
import { type Exact, solve } from "./exact/solve.ts";
import { describeModel, titleOf } from "./generate.ts";
import { inJavaScript } from "./spelling/javascript.ts";
import { inStan } from "./spelling/stan.ts";

export const VERDICTS = ["right", "warned", "false alarm", "silently wrong", "crashed", "slow"] as const;
export type Verdict = (typeof VERDICTS)[number];

export interface Trial {
  readonly seed: number;
  readonly title: string;
  readonly verdict: Verdict;
  /** What was wrong, or the error's message. */
  readonly faults: readonly string[];
  readonly warnings: readonly string[];
  /** Processor time. */
  readonly seconds: number;
  readonly evaluations: number;
}

/** In posterior sds, as a share of the sd, and in nats or stated errors. */
const TOLERANCE = { mean: 0.15, sd: 0.12, logEvidence: 0.3, errors: 4 };
/** A run is stopped after this much processor time. */
export const MOST_SECONDS = 20;

export function modelOf(description: Description): Promise<library.Model> {
  if (description.style.language !== "stan") return new Function(`return ${inJavaScript(description)}`)()({}, library);
  const { source, data } = inStan(description);
  return stanModel(source, data as Parameters<typeof stanModel>[1]);
}

export function faultsOf(
  fit: Pick<library.Fit, "mean" | "sd" | "logEvidence" | "logEvidenceError">,
  { logEvidence, moments }: Exact,
): string[] {
  const faults = moments.flatMap(({ name, index, mean, sd }) => {
    const [shift, ratio] = [(fit.mean(name, index) - mean) / sd, fit.sd(name, index) / sd - 1];
    return [
      ...(Math.abs(shift) <= TOLERANCE.mean ? [] : [`the mean of ${name}[${index}] is ${shift.toFixed(2)} sds off`]),
      ...(Math.abs(ratio) <= TOLERANCE.sd ? [] : [`the sd of ${name}[${index}] is ${(100 * ratio).toFixed(0)}% off`]),
    ];
  });
  const gap = fit.logEvidence - logEvidence;
  const isRight = Number.isNaN(logEvidence)
    ? Number.isNaN(fit.logEvidence)
    : Math.abs(gap) <= Math.max(TOLERANCE.logEvidence, TOLERANCE.errors * fit.logEvidenceError);
  return isRight ? faults : [`the log evidence is ${gap.toFixed(2)} off`, ...faults];
}

/** The run's seed is the model's. Processor time is not lengthened by other work on the machine. */
export async function runTrial(seed: number): Promise<Trial> {
  const description = describeModel(seed);
  const exact = solve(description);
  const [start, stop] = [process.cpuUsage(), new AbortController()];
  const seconds = (): number => Object.values(process.cpuUsage(start)).reduce((sum, part) => sum + part) / 1e6;
  const timer = setInterval(() => seconds() > MOST_SECONDS && stop.abort(), 100);
  const common = { seed, title: titleOf(description), warnings: [], evaluations: 0 };
  try {
    const fit = await library.sample(await modelOf(description), { seed, signal: stop.signal });
    const [faults, warnings] = [
      faultsOf(fit, exact),
      fit.warnings.filter((warning) => !isAdvice(warning)).map(({ code }) => code),
    ];
    const [ifRight, ifWrong]: Verdict[] = warnings.length > 0 ? ["false alarm", "warned"] : ["right", "silently wrong"];
    const evaluations = fit.evaluations.likelihood + fit.evaluations.gradient;
    return {
      ...common,
      verdict: faults.length > 0 ? ifWrong : ifRight,
      faults,
      warnings,
      seconds: seconds(),
      evaluations,
    };
  } catch (error) {
    const isSlow = stop.signal.aborted;
    return {
      ...common,
      verdict: isSlow ? "slow" : "crashed",
      faults: isSlow ? [] : [messageOf(error)],
      seconds: seconds(),
    };
  } finally {
    clearInterval(timer);
  }
}

/** Writes a model and its answer into a folder, and returns the command that runs it as the trial did. */
export function writeModel(seed: number, folder: string): string {
  const description = describeModel(seed);
  mkdirSync(folder, { recursive: true });
  const write = (ending: string, text: string): string => {
    const path = join(folder, `${seed}.${ending}`);
    writeFileSync(path, text);
    return path;
  };
  write("expected.json", JSON.stringify(solve(description), undefined, 1));
  if (description.style.language !== "stan") {
    return `npx active-smc ${write("mjs", `export default ${inJavaScript(description)};\n`)} --seed ${seed}`;
  }
  const { source, data } = inStan(description);
  return `npx active-smc ${write("stan", source)} --data ${write("json", JSON.stringify(data))} --seed ${seed}`;
}
