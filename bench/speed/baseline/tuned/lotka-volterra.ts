// Lotka-Volterra's likelihood of ../likelihoods.ts, tuned. One point's steps are a chain in which each operation waits
// for the last, so each step is taken for a tile of points, two at a time, and the processor overlaps their chains.
import { type PopulationData, populationStatistics } from "../likelihoods.ts";
import type { PointLoop } from "../loops.ts";
import { log } from "./elementary.ts";

const TILE = 64;
/** For each point: four rates times half a step, the two populations, and their two sums of squared errors. */
const FIELDS = 8;
const tile = new Float64Array(TILE * FIELDS);

/** One Runge-Kutta step. The rates hold the step, so each `du` and `dv` is the change over half of it. */
function step(end: number): void {
  for (let a = 0; a < end; a = (a + 2 * FIELDS) | 0) {
    const growthA = tile[a];
    const predationA = tile[(a + 1) | 0];
    const deathA = tile[(a + 2) | 0];
    const feedingA = tile[(a + 3) | 0];
    const uA = tile[(a + 4) | 0];
    const vA = tile[(a + 5) | 0];
    const b = (a + FIELDS) | 0;
    const growthB = tile[b];
    const predationB = tile[(b + 1) | 0];
    const deathB = tile[(b + 2) | 0];
    const feedingB = tile[(b + 3) | 0];
    const uB = tile[(b + 4) | 0];
    const vB = tile[(b + 5) | 0];

    const u2A = uA + (growthA - predationA * vA) * uA;
    const v2A = vA + (feedingA * uA - deathA) * vA;
    const u2B = uB + (growthB - predationB * vB) * uB;
    const v2B = vB + (feedingB * uB - deathB) * vB;

    const u3A = uA + (growthA - predationA * v2A) * u2A;
    const v3A = vA + (feedingA * u2A - deathA) * v2A;
    const u3B = uB + (growthB - predationB * v2B) * u2B;
    const v3B = vB + (feedingB * u2B - deathB) * v2B;

    const u4A = uA + (growthA - predationA * v3A) * (u3A + u3A);
    const v4A = vA + (feedingA * u3A - deathA) * (v3A + v3A);
    const u4B = uB + (growthB - predationB * v3B) * (u3B + u3B);
    const v4B = vB + (feedingB * u3B - deathB) * (v3B + v3B);

    // The usual weighted sum of the four slopes, written in the states that they led to.
    tile[(a + 4) | 0] = (u2A - uA + (u3A + u3A) + u4A + (growthA - predationA * v4A) * u4A) * (1 / 3);
    tile[(a + 5) | 0] = (v2A - vA + (v3A + v3A) + v4A + (feedingA * u4A - deathA) * v4A) * (1 / 3);
    tile[(b + 4) | 0] = (u2B - uB + (u3B + u3B) + u4B + (growthB - predationB * v4B) * u4B) * (1 / 3);
    tile[(b + 5) | 0] = (v2B - vB + (v3B + v3B) + v4B + (feedingB * u4B - deathB) * v4B) * (1 / 3);
  }
}

function addErrors(end: number, logPrey: number, logPredators: number): void {
  for (let at = 0; at < end; at += FIELDS) {
    const preyError = log(tile[at + 4]) - logPrey;
    const predatorError = log(tile[at + 5]) - logPredators;
    tile[at + 6] += preyError * preyError;
    tile[at + 7] += predatorError * predatorError;
  }
}

export function lotkaVolterra(data: PopulationData): PointLoop {
  const { steps } = data;
  const { logPrey, logPredators, times, constant } = populationStatistics(data);
  const half = 0.5 / steps;
  return (count, points, from, stride, out, to, outStride) => {
    for (let first = 0; first < count; first += TILE) {
      const size = Math.min(TILE, count - first);
      tile.fill(0);
      for (let lane = 0; lane < size; lane++) {
        const at = from + (first + lane) * stride;
        for (let field = 0; field < 6; field++)
          tile[lane * FIELDS + field] = points[at + field] * (field < 4 ? half : 1);
      }
      for (let time = 0; time < times; time++) {
        for (let taken = 0; time > 0 && taken < steps; taken++) step(size * FIELDS);
        addErrors(size * FIELDS, logPrey[time], logPredators[time]);
      }
      for (let lane = 0; lane < size; lane++) {
        const at = from + (first + lane) * stride;
        const squares = tile[lane * FIELDS + 6] / points[at + 6] ** 2 + tile[lane * FIELDS + 7] / points[at + 7] ** 2;
        out[to + (first + lane) * outStride] = constant - times * log(points[at + 6] * points[at + 7]) - 0.5 * squares;
      }
    }
  };
}
