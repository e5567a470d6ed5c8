// Simulators that are emulated within a fixed number of calls: some with a name, and generated ones.
import { sample } from "../../src/index.ts";
import { rootMeanSquare } from "../paper/measure.ts";
import { filesOf } from "../problems/reference.ts";
import { beam, type Calibration, drug, heat, outbreak, populations, ridge } from "../problems/simulators.ts";
import { generateSimulator } from "../random/simulators.ts";
import { errorOf, evidenceGaps } from "./accuracy.ts";
import type { Answer } from "./answer.ts";
import { covering } from "./effort.ts";
import { shareCovered } from "./honesty.ts";
import { Journal } from "./journal.ts";
import { importanceSample } from "./references/importance.ts";
import { referenceOf } from "./references/index.ts";
import { atMost, type Report, rounded } from "./report.ts";
import { type Outcome, outcomeOf } from "./runs.ts";
import { isWarned, isWrong, paired } from "./verdict.ts";

const [CALLS, SEEDS, MOST_ERROR] = [2000, 20, 0.1];

export interface Known {
  readonly model: Calibration["model"];
  reference(): Answer;
}

const sampled = ({ model, density }: Calibration): Known => ({
  model,
  reference: () => importanceSample(density, { draws: 1_000_000, freedom: 10 }, "simulator"),
});

export const SIMULATORS = {
  heat: () => sampled(heat()),
  outbreak: () => sampled(outbreak()),
  drug: () => sampled(drug()),
  beam: () => sampled(beam()),
  lotka_volterra: (root) => ({
    model: populations(filesOf(root, "lotka_volterra").json()),
    reference: () => referenceOf(root, "lotka_volterra"),
  }),
  plane: (root) => ({ model: ridge(filesOf(root, "plane").json()), reference: () => referenceOf(root, "plane") }),
  banana: (root) => ({ model: ridge(filesOf(root, "banana").json()), reference: () => referenceOf(root, "banana") }),
} satisfies Record<string, (root: string) => Known>;

export async function calibrated(model: Known["model"], evaluations: number, seed: number): Promise<Outcome> {
  const start = performance.now();
  const fit = await sample(model, { effort: { evaluations }, seed });
  return { ...outcomeOf(fit), seconds: (performance.now() - start) / 1000 };
}

/** One run for each seed. */
export async function emulated(
  journal: Journal<Outcome>,
  name: string,
  model: Known["model"],
  calls: number,
): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  for (let seed = 1; seed <= SEEDS; seed++)
    outcomes.push(await journal.remember(`emulated ${name} ${calls} ${seed}`, () => calibrated(model, calls, seed)));
  return outcomes;
}

export async function simulatorSection(root: string, file?: string): Promise<Report> {
  const [journal, references] = [new Journal<Outcome>(file), new Journal<Answer>(file)];
  const rows: Report["rows"] = [];
  for (const [name, make] of Object.entries(SIMULATORS)) {
    const known: Known = make(root);
    const reference = await references.remember(`reference of ${name}`, async () => known.reference());
    const outcomes = await emulated(journal, name, known.model, CALLS);
    const pairs = outcomes.flatMap((outcome) => paired(reference.elements, outcome));
    rows.push([
      name,
      atMost(rootMeanSquare(evidenceGaps(reference, outcomes)), MOST_ERROR),
      atMost(errorOf("mean", reference, outcomes), MOST_ERROR),
      covering(shareCovered(outcomes.map(({ logEvidence }) => [logEvidence, reference.logEvidence])), 85),
      covering(shareCovered(pairs.map(({ found, known }) => [found.mean, known.mean])), 90),
      rounded(outcomes.filter(isWarned).length),
      rounded(Math.max(...outcomes.map(({ seconds = 0 }) => seconds))),
    ]);
  }
  const header = ["Simulator", "Log evidence", "Means", "Evidence covered", "Means covered", "Warned", "Most seconds"];
  return { title: `RMS errors with ${CALLS} calls, over ${SEEDS} seeds`, header, rows };
}

export async function generatedSimulators(fromSeed: number, count: number, file?: string): Promise<Report> {
  const journal = new Journal<number>(file);
  const tally = [0, 0, 0, 0];
  for (let seed = fromSeed; seed < fromSeed + count; seed++) {
    const { title, model, exact } = generateSimulator(seed);
    const verdict = await journal.remember(`generated simulator ${seed}`, async () => {
      const outcome = await calibrated(model, CALLS, seed);
      // Failed calls are always reported, which says nothing of whether the answer allows for them.
      const warnings = outcome.warnings.filter((code) => code !== "undefined-likelihood");
      return 2 * Number(isWrong(exact(), outcome)) + Number(isWarned({ ...outcome, warnings }));
    });
    tally[verdict]++;
    if (verdict > 0)
      console.error(`Simulator ${seed}, ${["", "false alarm", "wrong", "wrong and warned"][verdict]}: ${title}`);
  }
  const [right, alarms, silent, warned] = tally;
  return {
    title: `Generated simulators, seeds ${fromSeed} to ${fromSeed + count - 1}`,
    header: ["Right", "Right but warned", "Wrong and warned", "Wrong with no warning"],
    rows: [[String(right), String(alarms), String(warned), atMost(silent, Math.floor(count / 50))]],
  };
}
