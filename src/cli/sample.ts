// The command's main job.
import { ActiveSmcError } from "../errors.ts";
import { chosenAmong } from "../export/table.ts";
import type { Fit } from "../fit/fit.ts";
import { type Model, reportedBy } from "../model/model.ts";
import { createSampler } from "../run/sampler.ts";
import { samplePrior } from "../workflow/index.ts";
import type { Sampling } from "./arguments.ts";
import { keepInTemporaryFile, print } from "./files.ts";
import { summaryAsJson } from "./json.ts";
import { openModel } from "./open-model.ts";
import { showProgress } from "./progress.ts";
import { prepareFolder, writeResults } from "./results.ts";
import { fitAt } from "./stored.ts";
import { usualWorkers } from "./workers.ts";

/** A run that was given no file is kept all the same. */
function interruption({ checkpoint: bytes }: ActiveSmcError, given: string | undefined): ActiveSmcError {
  if (given !== undefined) return new ActiveSmcError("aborted", `Stopped. The same command goes on from ${given}.`);
  if (!bytes) return new ActiveSmcError("aborted", "Stopped.");
  const path = keepInTemporaryFile("run.checkpoint", bytes);
  if (!path) return new ActiveSmcError("aborted", "Stopped. The run could not be kept in a temporary file.");
  return new ActiveSmcError("aborted", `Stopped. To go on, add: --checkpoint ${path}`);
}

async function run(model: Model, { options, isQuiet, isPrior }: Sampling, from?: Fit): Promise<Fit> {
  const controller = new AbortController();
  const stop = (): void => controller.abort();
  // A second signal finds no handler, and ends the process.
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, stop);
  const workers = options.workers ?? usualWorkers(model);
  try {
    if (isPrior) return await samplePrior(model, { seed: options.seed, signal: controller.signal });
    const onStage = (): void => progress?.stageEnded();
    const sampler = await createSampler(model, { ...options, from, workers, onStage, signal: controller.signal });
    const progress = isQuiet ? undefined : showProgress(sampler);
    return await sampler.fit().finally(() => progress?.stop());
  } catch (error) {
    throw error instanceof ActiveSmcError && error.code === "aborted" ? interruption(error, options.checkpoint) : error;
  } finally {
    for (const signal of ["SIGINT", "SIGTERM"]) process.off(signal, stop);
  }
}

export async function sampleCommand(command: Sampling): Promise<void> {
  const { out } = command;
  const from = command.from === undefined ? undefined : fitAt(command.from);
  const model = await openModel(command.model, command.data, command.tables);
  if (!command.isPrior) chosenAmong(reportedBy(model.source), command.written.names);
  if (out !== undefined) prepareFolder(out, command);
  const fit = await run(model, command, from);
  // The files do not wait for a slow reader, such as a pager.
  const printed = command.isJson ? print(summaryAsJson(fit)) : print(fit.summary(command.written.names), fit.names);
  if (out !== undefined) await writeResults(model, fit, out, command);
  await printed;
}
