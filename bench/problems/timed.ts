// The problems that are timed: simulated data as the baselines take them, and the models on the same data.
import { range } from "../../src/numerics.ts";
import type { BananaData, LogisticData, PopulationData } from "../speed/baseline/likelihoods.ts";
import { ScalarRandom } from "../speed/baseline/random.ts";
import { BANANA, banana, type Definition, logistic, lotkaVolterra, PAPER_PRIOR_SD } from "./models.ts";

export function normals(seed: number, length: number, sd = 1): Float64Array {
  return new ScalarRandom(seed).fillNormal(new Float64Array(length)).map((value) => sd * value);
}

function rowsOf({ columns, design, outcomes }: LogisticData): Float64Array[] {
  return Array.from(outcomes, (_, row) => design.subarray(row * columns, (row + 1) * columns));
}

/** The shape of the Sonar data: 208 rows of an intercept and 60 standardised columns. */
function drawSonar(): LogisticData {
  const [rows, columns] = [208, 61];
  const design = normals(1, rows * columns).map((value, index) => (index % columns === 0 ? 1 : value));
  const truth = normals(2, columns, 0.2);
  const random = new ScalarRandom(3);
  const outcomes = new Uint8Array(rows).map((_, row) => {
    const logit = truth.reduce((sum, weight, column) => sum + weight * design[row * columns + column], 0);
    return Number(random.uniform() < 1 / (1 + Math.exp(-logit)));
  });
  return { columns, design, outcomes };
}

export const sonarData: LogisticData = drawSonar();

export const sonarModel: Definition = logistic(sonarData.outcomes, rowsOf(sonarData), 1);

/** Twenty-one noisy counts from a ten-year cycle. */
function drawCycle(seed: number, typical: number, lag: number): Float64Array {
  return normals(seed, 21, 0.25).map((noise, year) => typical * Math.exp(Math.sin(0.63 * (year - lag)) + noise));
}

export const populationData: PopulationData = { prey: drawCycle(4, 28, 0), predators: drawCycle(5, 15, 2), steps: 10 };

/** On the natural scale, as the baseline solves it. */
function populationModel({ prey, predators }: PopulationData, step?: number): Definition {
  const [first, ...later] = range(prey.length).map((year) => [prey[year], predators[year]]);
  const counts = { ts: later.map((_, row) => row + 1), y_init: first, y: later };
  return lotkaVolterra(counts, { scale: "natural", step });
}

export const lotkaVolterraModel: Definition = populationModel(populationData, 1 / populationData.steps);
export const adaptiveLotkaVolterraModel: Definition = populationModel(populationData);

export const bananaData: BananaData = { ...BANANA, priorSd: PAPER_PRIOR_SD, observations: normals(6, 100) };

export const bananaModel: Definition = banana({
  y: bananaData.observations,
  d: BANANA.dimension,
  k: BANANA.bent,
  b: BANANA.curvature,
});

/** The banana's active directions: each bent parameter, and the sum of the others. */
export function bananaBasis(): Float64Array[] {
  const { dimension, bent } = bananaData;
  const share = 1 / Math.sqrt(dimension - bent);
  return Array.from({ length: bent + 1 }, (_, direction) =>
    new Float64Array(dimension).map((_, index) =>
      direction < bent ? Number(index === direction) : share * Number(index >= bent),
    ),
  );
}
