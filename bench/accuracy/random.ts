// Generated models, each run once: how many are right, and how many are wrong with no warning?
import { runTrial, type Trial, VERDICTS, type Verdict, writeModel } from "../random/trial.ts";
import { Journal } from "./journal.ts";
import { held, type Report } from "./report.ts";

const FOLDER = "build/random";
/** The shares of the models that may end so. */
const MOST: Partial<Record<Verdict, number>> = { crashed: 0 };

export async function randomSection(fromSeed: number, models: number, file?: string): Promise<Report> {
  const journal = new Journal<Trial>(file);
  const trials: Trial[] = [];
  for (let seed = fromSeed; seed < fromSeed + models; seed++) {
    const trial = await journal.remember(`random ${seed}`, () => runTrial(seed));
    trials.push(trial);
    if (trial.verdict === "right") continue;
    const lines = [...trial.faults.slice(0, 3), ...trial.warnings, writeModel(seed, FOLDER)];
    console.error([`Model ${seed}, ${trial.verdict}: ${trial.title}`, ...lines].join("\n  "));
  }
  const cells = VERDICTS.map((verdict) => {
    const count = trials.filter((trial) => trial.verdict === verdict).length;
    const most = Math.ceil((MOST[verdict] ?? 1) * models);
    return held(String(count), count <= most, `at most ${most}`);
  });
  return {
    title: `Generated models, seeds ${fromSeed} to ${fromSeed + models - 1}`,
    header: ["Models", ...VERDICTS.map((verdict) => verdict[0].toUpperCase() + verdict.slice(1))],
    rows: [[String(models), ...cells]],
  };
}
