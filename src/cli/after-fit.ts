// The commands that take a model and a fit of it: predict, loo and sensitivity.
import { ActiveSmcError } from "../errors.ts";
import type { Loo } from "../fit/loo.ts";
import { predictionCells, predictionRows } from "../fit/prediction-table.ts";
import type { Predictions } from "../fit/predictions.ts";
import { formatSensitivity } from "../fit/sensitivity.ts";
import { alignCells, formatWarning } from "../fit/summary.ts";
import { loo, predict, sensitivity } from "../workflow/index.ts";
import type { AfterFit } from "./arguments.ts";
import { openModel } from "./open-model.ts";
import { fitAt } from "./stored.ts";

const asJson = (result: unknown): string =>
  JSON.stringify(result, (_, value) => (value instanceof Float64Array ? Array.from(value) : value), 2);

function predictionsAs(
  predictions: Predictions,
  { isJson, names = predictions.names }: AfterFit,
  firstIndex?: 1,
): string {
  const rows = predictionRows(predictions, names, firstIndex);
  const { seed, logScore } = predictions;
  if (isJson) return asJson({ seed, logScore, predictions: Object.fromEntries(rows) });
  const score = logScore
    ? [
        "",
        `log score ${logScore.total.toFixed(2)} ± ${logScore.error.toFixed(2)}, over ${logScore.pointwise.length} rows`,
      ]
    : [];
  return [...alignCells(predictionCells(rows)), ...score].join("\n");
}

function formatLoo({ elpd, error, pointwise, refitted, warnings }: Loo): string {
  const again = refitted.length > 0 ? `, with a new fit for ${refitted.length} of them` : "";
  return [
    `elpd ${elpd.toFixed(2)} ± ${error.toFixed(2)}, over ${pointwise.length} rows${again}`,
    ...warnings.map(formatWarning),
  ].join("\n");
}

export async function afterFitCommand(command: AfterFit): Promise<string> {
  const { kind, isJson, isNew, refits, seed } = command;
  const fit = fitAt(command.fit);
  const model = await openModel(command.model, command.data, command.tables);
  if (kind === "loo") return (isJson ? asJson : formatLoo)(await loo(model, fit, { refit: refits, seed }));
  if (kind === "sensitivity") return (isJson ? asJson : formatSensitivity)(await sensitivity(model, fit));
  const predictions = await predict(model, fit, { newData: isNew, seed }).catch((error) => {
    if (error instanceof ActiveSmcError && error.message.includes("does not belong"))
      error.message += " New data go after --new-data.";
    throw error;
  });
  return predictionsAs(predictions, command, model.source.quantities[0].firstIndex);
}
