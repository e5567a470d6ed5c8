// Hidden Markov models, and the Kalman filter.
import { LOG_ROOT_TWO_PI, range } from "../../numerics.ts";
import { read } from "../interpreter/indexing.ts";
import type { Builtin } from "../interpreter/machine.ts";
import { add, log, multiply, square, subtract } from "../terms/arithmetic.ts";
import { rolling } from "../terms/recursion.ts";
import { logSumOfExps, sum } from "../terms/reductions.ts";
import type { Scalar } from "../terms/term.ts";
import {
  checkSameSizes,
  listOf,
  mapped,
  matrixOf,
  rowsOf,
  sizesOf,
  Tensor,
  transposed,
  type Value,
  vectorOf,
} from "../values.ts";
import { drawCategory, softmax } from "./categories.ts";
import { choleskyFactor, logDiagonal, matrixProduct, solveLower } from "./decompositions.ts";
import { chanceIn } from "./univariate.ts";

/** What `step` makes of each item and of its own last result. */
function scanned<Item, State>(items: readonly Item[], step: (before: State | undefined, item: Item) => State): State[] {
  const states: State[] = [];
  rolling((beginTurn) => {
    for (const item of items) {
      beginTurn();
      states.push(step(states.at(-1), item));
    }
  });
  return states;
}

const added = (a: readonly Scalar[], b: readonly Scalar[]): Scalar[] => a.map((entry, at) => add(entry, b[at]));

/** For each time, the log densities of the states; and the log probabilities of the moves from each state, and to each. */
function chainOf([logDensities, transitions, start]: Value[]): Record<"steps" | "from" | "to" | "forward", Scalar[][]> {
  checkSameSizes([sizesOf(logDensities)[0], ...sizesOf(transitions)], new Array(3).fill(listOf(start).length));
  const logMoves = mapped(log, [transitions]) as Tensor;
  const [steps, from, to] = [transposed(logDensities as Tensor), logMoves, transposed(logMoves)].map(rowsOf);
  const forward = scanned<Scalar[], Scalar[]>(steps, (before, step) =>
    added(before ? to.map((moves) => logSumOfExps(added(before, moves))) : listOf(mapped(log, [start])), step),
  );
  return { steps, from, to, forward };
}

/** A vector stands for a diagonal matrix. */
const asSquare = (value: Tensor): Tensor =>
  value.sizes.length > 1
    ? value
    : matrixOf(value.data.length, value.data.length, (row, column) => (row === column ? value.data[row] : 0));

interface Filtered {
  mean: Tensor;
  covariance: Tensor;
  logDensity: Scalar;
}

/** y[:, t] ~ N(Fᵀθₜ, V) and θₜ ~ N(Gθₜ₋₁, W), from θ₀ ~ N(m₀, C₀). */
function dynamicLinear(args: Value[]): Scalar {
  const [y, design, system, noise, innovation, first, uncertainty] = args as Tensor[];
  const asColumn = (data: Scalar[]): Tensor => new Tensor([data.length, 1], data);
  const combined = (operation: typeof add, a: Tensor, b: Tensor): Tensor => mapped(operation, [a, b]) as Tensor;
  const [observing, noiseMatrix] = [transposed(design), asSquare(noise)];
  const start = { mean: asColumn(first.data), covariance: uncertainty, logDensity: 0 };
  const filtered = scanned<Scalar[], Filtered>(rowsOf(transposed(y)), (before = start, seen) => {
    const mean = matrixProduct(system, before.mean);
    const moved = matrixProduct(matrixProduct(system, before.covariance), transposed(system));
    const covariance = combined(add, moved, innovation);
    const across = matrixProduct(observing, covariance);
    const factor = choleskyFactor(combined(add, matrixProduct(across, design), noiseMatrix));
    const scores = solveLower(factor, combined(subtract, asColumn(seen), matrixProduct(observing, mean)));
    const gain = transposed(solveLower(factor, across));
    const distance = sum(scores.data.map((score) => square(score)));
    return {
      mean: combined(add, mean, matrixProduct(gain, scores)),
      covariance: combined(subtract, covariance, matrixProduct(gain, transposed(gain))),
      logDensity: subtract(multiply(distance, -0.5), add(logDiagonal(factor), seen.length * LOG_ROOT_TWO_PI)),
    };
  });
  return sum(filtered.map(({ logDensity }) => logDensity));
}

export const STATE_SPACE: Record<string, Builtin> = {
  gaussian_dlm_obs_lpdf: dynamicLinear,
  hmm_marginal(args) {
    const last = chainOf(args).forward.at(-1);
    return last ? logSumOfExps(last) : 0;
  },
  hmm_hidden_state_prob(args) {
    const { steps, from, forward } = chainOf(args);
    const backward = scanned<number, Scalar[]>(range(steps.length).reverse(), (after, time) =>
      from.map((moves) => (after ? logSumOfExps(added(moves, added(after, steps[time + 1]))) : 0)),
    ).reverse();
    const shares = forward.map((logs, time) => softmax(vectorOf(added(logs, backward[time]))));
    return matrixOf(from.length, steps.length, (state, time) => shares[time][state]);
  },
  hmm_latent_rng(args, _, frame) {
    const { to, forward } = chainOf(args);
    const arrivals = new Tensor([to.length, to.length], to.flat());
    const states = scanned<Scalar[], Scalar>(forward.toReversed(), (next, logs) => {
      const weights = next === undefined ? logs : added(logs, listOf(read(arrivals, [next], "the states")));
      return drawCategory(chanceIn(frame), softmax(vectorOf(weights)));
    });
    return vectorOf(states.reverse());
  },
};
