// Does one job for the page.
import { loadFit, loo, type Model, predict, samplePrior, saveFit } from "active-smc";
import { Fit } from "../../src/fit/fit.ts";
import { predictionCells, predictionRows } from "../../src/fit/prediction-table.ts";
import { Predictions } from "../../src/fit/predictions.ts";
import { replicatesFor } from "../../src/plots/predictive.ts";
import type { Checks, Job, Outcome, RunMessage } from "../messages.ts";
import { sampleInFrames } from "./frames.ts";
import { faultOf, modelOf } from "./model-code.ts";

const MOST_CHECKED = 4;

const send = (message: RunMessage): void => postMessage(message);

async function checksOf(model: Model, fit: Fit, isNew: boolean): Promise<Checks> {
  const [predictions, data] = [await predict(model, fit, { seed: fit.seed, newData: isNew }), Fit.dataOf(fit)];
  const series = Predictions.seriesOf(predictions, data)
    .filter(({ isUnobserved }) => !isUnobserved)
    .slice(0, MOST_CHECKED)
    .map((one) => ({ name: one.name, observed: one.observed, replicates: replicatesFor(one, data.estimates.weights) }));
  const { logScore } = predictions;
  const hasTable = isNew || series.length === 0;
  return {
    isNew,
    series,
    cells: hasTable
      ? predictionCells(predictionRows(predictions, predictions.names, data.quantities[0].firstIndex))
      : [],
    score: logScore && `Their log score is ${logScore.total.toFixed(2)}; higher is better.`,
  };
}

async function outcomeOf(job: Job): Promise<Outcome> {
  if (job.kind === "preview") return { kind: "preview", preview: (await import("./data.ts")).previewOf(job.draft) };
  const files = job.kind === "predict" ? job.newData : undefined;
  // What was said of the old table's rows and sheets does not hold for a new one.
  const tables = { ...job.draft.tables, sheets: "", "skip-rows": "", "keep-rows": "" };
  const columns = job.draft.columns.map((choice) => ({ ...choice, file: files?.[0].name ?? choice.file }));
  const draft = files ? { ...job.draft, files, tables, columns } : job.draft;
  const model = await modelOf(draft, (text) => send({ kind: "printed", text }));
  if (job.kind === "run") return sampleInFrames(model, draft, job.pace, (frame) => send({ kind: "frame", frame }));
  if (job.kind === "loo") return { kind: "loo", loo: await loo(model, loadFit(job.saved), { refit: true }) };
  if (job.kind === "predict")
    return { kind: "checks", checks: await checksOf(model, loadFit(job.saved), Boolean(files)) };
  const fit = await samplePrior(model, { seed: draft.seed });
  // A model with nothing to simulate still has a prior.
  return { kind: "fit", saved: saveFit(fit), checks: await checksOf(model, fit, false).catch(() => undefined) };
}

addEventListener("message", ({ data }: MessageEvent<Job>) => {
  outcomeOf(data).then(send, (error) => send({ kind: "fault", fault: faultOf(error, data.draft) }));
});
