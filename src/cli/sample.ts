// The command's main job.
import { mkdtempSync, writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { basename, join } from "node:path";
import { ActiveSmcError } from "../errors.ts";
import type { Fit } from "../fit/fit.ts";
import type { Model } from "../model/model.ts";
import { canUseWorkers } from "../parallel/workforce.ts";
import { createSampler } from "../run/sampler.ts";
import type { Sampling } from "./arguments.ts";
import { summaryAsJson } from "./json.ts";
import { openModel } from "./open-model.ts";
import { showProgress } from "./progress.ts";
import { prepareFolder, writeResults } from "./results.ts";

/** Beyond this, more threads only wait for the serial part. */
const MOST_WORKERS = 16;

/** A run that was given no file is kept all the same. */
function interruption({ checkpoint: bytes }: ActiveSmcError, given: string | undefined): ActiveSmcError {
  if (given !== undefined) return new ActiveSmcError("aborted", `Stopped. The same command goes on from ${given}.`);
  if (!bytes) return new ActiveSmcError("aborted", "Stopped.");
  const path = join(mkdtempSync(join(tmpdir(), "active-smc-")), "run.checkpoint");
  writeFileSync(path, bytes);
  return new ActiveSmcError("aborted", `Stopped. To go on, add: --checkpoint ${path}`);
}

async function run(model: Model, { options, isQuiet }: Sampling): Promise<Fit> {
  const controller = new AbortController();
  const stop = (): void => controller.abort();
  // A second signal finds no handler, and ends the process.
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, stop);
  const workers = options.workers ?? (canUseWorkers(model.source) ? Math.min(availableParallelism(), MOST_WORKERS) : 1);
  try {
    const onStage = (): void => progress?.stageEnded();
    const sampler = await createSampler(model, { ...options, workers, onStage, signal: controller.signal });
    const progress = isQuiet ? undefined : showProgress(sampler);
    return await sampler.fit().finally(() => progress?.stop());
  } catch (error) {
    throw error instanceof ActiveSmcError && error.code === "aborted" ? interruption(error, options.checkpoint) : error;
  } finally {
    for (const signal of ["SIGINT", "SIGTERM"]) process.off(signal, stop);
  }
}

export async function sampleCommand(command: Sampling, print: (text: string) => void): Promise<void> {
  const { out, overwrites } = command;
  const model = await openModel(command.model, command.data);
  if (out !== undefined) prepareFolder(out, overwrites);
  const fit = await run(model, command);
  print(command.isJson ? summaryAsJson(fit) : fit.summary());
  if (out !== undefined) await writeResults(fit, out, overwrites, basename(command.model));
}
