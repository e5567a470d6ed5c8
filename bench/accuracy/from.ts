// What a start from an earlier fit saves, when the data grow by a tenth.
import {
  bernoulliLogit,
  defineModel,
  halfNormal,
  logNormal,
  type Model,
  matmul,
  mixture,
  normal,
  poissonLog,
  sample,
  studentT,
} from "../../src/index.ts";
import { Chance } from "../random/chance.ts";
import { atMost, type Report, rounded } from "./report.ts";
import { type Outcome, outcomeOf } from "./runs.ts";
import { isWrong } from "./verdict.ts";

const [BEFORE, AFTER, SEEDS] = [400, 440, 3];

type Column = "group" | "real" | "binary" | "count";

/** The first rows of one data set. */
function rowsOf(count: number, predictors: number, groups: number): { x: number[][]; column(name: Column): number[] } {
  const chance = new Chance(predictors + groups);
  const [slopes, effects] = [chance.normals(predictors, predictors ** -0.5), chance.normals(groups, 0.7)];
  const rows = Array.from({ length: count }, () => {
    const [x, group] = [chance.normals(predictors), chance.below(groups)];
    const mean = x.reduce((sum, value, at) => sum + value * slopes[at], groups > 1 ? effects[group] : 0);
    return {
      x,
      group,
      real: mean + chance.normal(),
      binary: Number(chance.happens(1 / (1 + Math.exp(-mean)))),
      count: chance.poisson(Math.exp(mean)),
    };
  });
  const column = (name: Column): number[] => rows.map((row) => row[name]);
  return { x: rows.map(({ x }) => x), column };
}

const regression = (predictors: number) => (count: number) =>
  defineModel(({ param, observe }) => {
    const { x, column } = rowsOf(count, predictors, 1);
    observe(column("binary"), bernoulliLogit(matmul(x, param("b", normal(0, 2), predictors))));
  });

const multilevel = (isNormal: boolean) => (count: number) =>
  defineModel(({ param, observe }) => {
    const { x, column } = rowsOf(count, 3, 40);
    const effects = param("a", normal(param("mu", normal(0, 2)), param("tau", halfNormal(1))), 40);
    const mean = matmul(x, param("b", normal(0, 2), 3)).add(effects.gather(column("group")));
    if (isNormal) observe(column("real"), normal(mean, param("sigma", halfNormal(2))));
    else observe(column("count"), poissonLog(mean));
  });

const MODELS: Record<string, (rows: number) => Model> = {
  "Robust regression, 5 predictors": (count) =>
    defineModel(({ param, observe }) => {
      const { x, column } = rowsOf(count, 5, 1);
      observe(column("real"), studentT(4, matmul(x, param("b", normal(0, 5), 5)), param("sigma", logNormal(0, 1))));
    }),
  "Two-part mixture": (count) =>
    defineModel(({ param, observe }) => {
      const { column } = rowsOf(count, 1, 1);
      const y = column("real").map((value, row) => value + 5 * (row % 2));
      const [centres, sd] = [param("centre", normal(0, 10), 2), param("sd", logNormal(0, 1))];
      observe(
        y,
        mixture(
          [0.5, 0.5],
          [...centres].map((centre) => normal(centre, sd)),
        ),
      );
    }),
  "Logistic, 10 predictors": regression(10),
  "Logistic, 60 predictors": regression(60),
  "40 groups, normal": multilevel(true),
  "40 groups, counts": multilevel(false),
};

const errorOf = ({ elements }: Outcome): number => Math.max(...elements.map(({ mean, sd }) => mean.error / sd.value));

export async function fromSection(): Promise<Report> {
  const rows: Report["rows"] = [];
  for (const [name, make] of Object.entries(MODELS)) {
    const ratios = [0, 0, 0];
    let disagreements = 0;
    for (let seed = 1; seed <= SEEDS; seed++) {
      const from = await sample(make(BEFORE), { seed });
      const [warm, fresh] = [await sample(make(AFTER), { from, seed }), await sample(make(AFTER), { seed: -seed })].map(
        outcomeOf,
      );
      const measures = (outcome: Outcome): number[] => [
        outcome.evaluations,
        errorOf(outcome),
        outcome.logEvidence.error,
      ];
      for (const [at, value] of measures(warm).entries()) ratios[at] += value / measures(fresh)[at] / SEEDS;
      disagreements += Number(isWrong(fresh, warm));
    }
    rows.push([name, ...ratios.map(rounded), atMost(disagreements, 0)]);
  }
  const header = ["Model", "Evaluations", "Worst error of a mean", "Error of the evidence", "Disagreements"];
  return { title: `From ${BEFORE} rows to ${AFTER}, over a fresh run, for ${SEEDS} seeds`, header, rows };
}
