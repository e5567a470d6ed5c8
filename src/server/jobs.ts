// What a host may ask for.
import { invalidOption } from "../checks.ts";
import { showProgress } from "../cli/progress.ts";
import { usualWorkers } from "../cli/workers.ts";
import { compare } from "../fit/compare.ts";
import type { Fit } from "../fit/fit.ts";
import type { Loo } from "../fit/loo.ts";
import { rowDensities } from "../fit/row-densities.ts";
import type { Model } from "../model/model.ts";
import type { SampleOptions } from "../run/options.ts";
import { createSampler } from "../run/sampler.ts";
import { loadFit } from "../storage/saved-fit.ts";
import { loo, predict, samplePrior, sensitivity } from "../workflow/index.ts";
import type { Connection } from "./connection.ts";
import type { Message, Numbers } from "./frames.ts";
import { modelOf } from "./models.ts";
import { byDraw, describeFit, describePredictions, exportedDraws } from "./results.ts";

export interface Request {
  readonly model?: unknown;
  readonly fit?: Uint8Array;
  readonly options?: SampleOptions;
  /** The most draws that come back. */
  readonly draws?: number;
  /** As messages, or as text on standard error. */
  readonly progress?: "messages" | "text";
  readonly fits?: Record<string, Uint8Array>;
  readonly loos?: Record<string, Omit<Loo, "pointwise"> & { pointwise: Numbers }>;
  readonly title?: string;
}

type Job = (request: Request, connection: Connection) => Promise<unknown>;

/** In milliseconds. */
const PROGRESS_PERIOD = 200;

const fitOf = ({ fit }: Request): Fit => loadFit(fit as Uint8Array);

function needsModel({ model }: Request, connection: Connection): Promise<Model> {
  if (model) return modelOf(model, connection);
  throw invalidOption(
    "This needs the fit's model, which a saved fit does not hold. Give the model when you load the fit.",
  );
}

async function sampled(request: Request, connection: Connection): Promise<Message> {
  const model = await needsModel(request, connection);
  const { options = {}, progress } = request;
  const workers = options.workers ?? usualWorkers(model);
  const from = request.fit && fitOf(request);
  const sampler = await createSampler(model, { ...options, from, workers, signal: connection.signal });
  const report = (): void =>
    void connection.send({
      progress: { temperature: sampler.stages.at(-1)?.temperature ?? 0, evaluations: sampler.evaluations },
    });
  const timer = progress === "messages" ? setInterval(report, PROGRESS_PERIOD) : undefined;
  const shown = progress === "text" ? showProgress(sampler) : undefined;
  try {
    return describeFit(await sampler.fit(), request.draws);
  } finally {
    clearInterval(timer);
    shown?.stop();
  }
}

const mapValues = <From, To>(record: Record<string, From>, change: (value: From) => To): Record<string, To> =>
  Object.fromEntries(Object.entries(record).map(([name, value]) => [name, change(value)]));

export const JOBS: Record<string, Job> = {
  sample: sampled,
  prior: async (request, connection) =>
    describeFit(
      await samplePrior(await needsModel(request, connection), { ...request.options, signal: connection.signal }),
      request.draws,
    ),
  describe: async (request) => describeFit(fitOf(request), request.draws),
  predict: async (request, connection) =>
    describePredictions(await predict(await needsModel(request, connection), fitOf(request), request.options)),
  loo: async (request, connection) =>
    loo(await needsModel(request, connection), fitOf(request), { ...request.options, signal: connection.signal }),
  sensitivity: async (request, connection) => sensitivity(await needsModel(request, connection), fitOf(request)),
  async rows(request, connection) {
    const fit = fitOf(request);
    const [{ rows, readerAt }, draws] = [
      await rowDensities(await needsModel(request, connection), fit),
      exportedDraws(fit, request.draws),
    ];
    return byDraw([rows], readerAt(draws).elements(), draws.length);
  },
  compare: async ({ fits = {}, loos }) =>
    loos
      ? compare(mapValues(loos, (own) => ({ ...own, pointwise: own.pointwise.values })))
      : compare(mapValues(fits, loadFit)),
  async report(request, connection) {
    const { reportOf } = await import("../cli/results.ts");
    return reportOf(request.model ? await modelOf(request.model, connection) : undefined, fitOf(request), {
      title: request.title,
    });
  },
};
