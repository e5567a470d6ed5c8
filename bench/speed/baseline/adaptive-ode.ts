// Lotka-Volterra's likelihood with the explicit steps of solveOde: Dormand and Prince's pair, and the same control.
import { type LogLikelihood, type PopulationData, populationStatistics } from "./likelihoods.ts";

/** The rows of the tableau, and then the weights of the error. */
const TABLEAU = [
  [1 / 5],
  [3 / 40, 9 / 40],
  [44 / 45, -56 / 15, 32 / 9],
  [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
  [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
  [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
  [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40],
];
export const FIRST_STEP = 1e-3;

/** A variable's squared error, as a share of what is allowed. */
export function errorOf(estimate: number, before: number, after: number): number {
  const ratio = estimate / (1e-10 + 1e-6 * Math.max(Math.abs(before), Math.abs(after)));
  return ratio * ratio;
}

export function nextStep(error: number, step: number, wanted: number): number {
  const root = Math.sqrt(Math.sqrt(Math.sqrt(Math.sqrt(error))));
  const next = step * Math.max(0.1, Math.min(6, 0.9 / (root * Math.sqrt(root))));
  return error <= 1 && step < wanted ? Math.max(next, wanted) : next;
}

/** A general solver, which is handed the equation as a function. */
export function adaptiveLotkaVolterra(data: PopulationData): LogLikelihood {
  const { logPrey, logPredators, times, constant } = populationStatistics(data);
  const [state, trial, ...slopes] = Array.from({ length: 9 }, () => new Float64Array(2));
  const weighted = (weights: number[], variable: number): number => {
    let sum = 0;
    for (let stage = 0; stage < weights.length; stage++) sum += weights[stage] * slopes[stage][variable];
    return sum;
  };
  return (points, at) => {
    const differentiate = (from: Float64Array, into: Float64Array): void => {
      into[0] = (points[at] - points[at + 1] * from[1]) * from[0];
      into[1] = (points[at + 3] * from[0] - points[at + 2]) * from[1];
    };
    state.set(points.subarray(at + 4, at + 6));
    differentiate(state, slopes[0]);
    let [now, wanted, squares] = [0, FIRST_STEP * (times - 1), 0];
    for (let time = 0; time < times; time++) {
      while (now < time) {
        const step = Math.min(wanted, time - now);
        for (let stage = 1; stage < 7; stage++) {
          for (let row = 0; row < 2; row++) trial[row] = state[row] + step * weighted(TABLEAU[stage - 1], row);
          differentiate(trial, slopes[stage]);
        }
        let error = 0;
        for (let row = 0; row < 2; row++)
          error = Math.max(error, errorOf(step * weighted(TABLEAU[6], row), state[row], trial[row]));
        wanted = nextStep(error, step, wanted);
        if (error > 1) continue;
        now = step < time - now ? now + step : time;
        state.set(trial);
        slopes[0].set(slopes[6]);
      }
      squares += ((Math.log(state[0]) - logPrey[time]) / points[at + 6]) ** 2;
      squares += ((Math.log(state[1]) - logPredators[time]) / points[at + 7]) ** 2;
    }
    return constant - times * Math.log(points[at + 6] * points[at + 7]) - 0.5 * squares;
  };
}
