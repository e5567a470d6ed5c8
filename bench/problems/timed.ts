// Seeded synthetic problems: the data that the baselines take, and the same models as the library records them.

import { truncated } from "../../src/model/distributions/bounded.ts";
import { bernoulliLogit } from "../../src/model/distributions/discrete.ts";
import { logNormal } from "../../src/model/distributions/positive.ts";
import { normal } from "../../src/model/distributions/real.ts";
import { matmul } from "../../src/model/expression.ts";
import type { ModelBuilder } from "../../src/model/recording.ts";
import { rungeKutta } from "../../src/model/runge-kutta.ts";
import type { BananaData, LogisticData, PopulationData } from "../speed/baseline/likelihoods.ts";
import { ScalarRandom } from "../speed/baseline/random.ts";

export type Definition = (builder: ModelBuilder) => void;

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

export const sonarModel: Definition = ({ param, observe }) => {
  const weights = param("weights", normal(0, 1), sonarData.columns);
  observe(sonarData.outcomes, bernoulliLogit(matmul(rowsOf(sonarData), weights)));
};

/** Twenty-one noisy counts from a ten-year cycle. */
function drawCycle(seed: number, typical: number, lag: number): Float64Array {
  return normals(seed, 21, 0.25).map((noise, year) => typical * Math.exp(Math.sin(0.63 * (year - lag)) + noise));
}

export const populationData: PopulationData = { prey: drawCycle(4, 28, 0), predators: drawCycle(5, 15, 2), steps: 10 };

export const lotkaVolterraModel: Definition = ({ param, observe }) => {
  const { prey, predators, steps } = populationData;
  const rates = param("rates", truncated(normal([1, 0.05, 1, 0.05], [0.5, 0.05, 0.5, 0.05]), { lower: 0 }), 4);
  const initial = param("initial", logNormal(Math.log(10), 1), 2);
  const noise = param("noise", logNormal(-1, 1), 2);
  const [growth, predation, death, feeding] = rates;
  const paths = rungeKutta(
    ([u, v]) => [growth.sub(predation.mul(v)).mul(u), feeding.mul(u).sub(death).mul(v)],
    initial,
    prey.map((_, year) => year),
    { step: 1 / steps },
  );
  observe(prey, logNormal(paths[0].log(), noise.at(0)));
  observe(predators, logNormal(paths[1].log(), noise.at(1)));
};

export const bananaData: BananaData = {
  dimension: 25,
  priorSd: Math.sqrt(5000),
  bent: 3,
  curvature: 0.001,
  observations: normals(6, 100),
};

export const bananaModel: Definition = ({ param, observe }) => {
  const { dimension, priorSd, bent, curvature, observations } = bananaData;
  const theta = param("theta", normal(0, priorSd), dimension);
  observe(observations, normal(theta.sum().add(theta.slice(0, bent).square().sum().mul(curvature)), 1));
};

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
