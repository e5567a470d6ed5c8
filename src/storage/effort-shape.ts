// What the state of a run with a fixed effort must look like.

import type { Effort } from "../auto/effort/effort.ts";
import type { Climber } from "../auto/effort/newton.ts";
import type { Round } from "../auto/effort/rounds.ts";
import type { SubspaceRecord } from "../subspace/subspace.ts";
import * as is from "./shapes.ts";

/** These belong to the format. Tuning the sampler must not turn a stored run into a damaged one. */
const [MOST_CLIMBERS, MOST_ROUNDS, PARTS] = [48, 24, 4];

export function effortShape(dimension: number, { dimension: size }: SubspaceRecord): is.Shape {
  const climber = is.record<Climber>({
    centre: is.numbers(size, is.isModerate),
    logLikelihood: is.FINITE,
    priorWeight: is.between(0, 1),
    axes: is.directions(size, size, size),
    widths: is.numbers(size, (width) => width > 0 && width <= 1),
    steps: is.whole(),
    rests: is.whole(),
    finds: is.whole(1),
  });
  const round = is.record<Round>(
    {
      points: is.batch(dimension, undefined, is.isModerate),
      logLikelihoods: is.LATER,
      logWeights: is.LATER,
      ess: is.FINITE,
    },
    ({ points }) => {
      const each = is.batch(1, points.count, (value) => value < Infinity);
      return { logLikelihoods: each, logWeights: each };
    },
  );
  const fields = {
    climbers: is.listOf(climber, 0, MOST_CLIMBERS),
    claims: is.numbers(PARTS, (claim) => claim >= 0 && claim < 2),
    modes: is.whole(),
    isSpent: is.BOOLEAN,
    rounds: is.LATER,
  };
  return is.record<Effort>(fields, ({ isSpent }) => ({
    rounds: isSpent ? is.listOf(round, 1, MOST_ROUNDS) : is.listOf(round, 0, MOST_ROUNDS - 1),
  }));
}
