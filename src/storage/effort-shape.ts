// What the state of a run with a fixed effort must look like.

import type { Effort } from "../auto/effort/effort.ts";
import type { Climber } from "../auto/effort/newton.ts";
import type { Round } from "../auto/effort/rounds.ts";
import type { Round as Calls } from "../auto/emulate/calls.ts";
import type { Emulation } from "../auto/emulate/emulation.ts";
import type { Hint } from "../auto/emulate/emulator.ts";
import type { Simulator } from "../model/model.ts";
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

export function emulationShape(dimension: number, { data, inputs }: Simulator): is.Shape {
  const doubt = is.record<Calls["doubt"]>({
    error: is.NUMBER,
    ess: is.NUMBER,
    warnings: is.WARNINGS,
  });
  const fields = {
    points: is.LATER,
    logProposals: is.LATER,
    predicted: is.LATER,
    outputs: is.LATER,
    level: is.FINITE,
    fromPosterior: is.whole(),
    isCounted: is.BOOLEAN,
  };
  const round = is.record<Calls>(
    { ...fields, isPending: is.multipleOf(1, 1), emulated: is.multipleOf(data.length, 0), doubt },
    ({ isPending: { length } }) => ({
      isPending: is.numbers(length, (flag) => flag === 0 || flag === 1),
      points: is.numbers(length * dimension, is.isModerate),
      logProposals: is.numbers(length),
      predicted: is.numbers(length),
      outputs: is.numbers(length * data.length),
    }),
  );
  const hint = is.record<Hint>(
    { form: is.whole(0, inputs.length - 1), width: is.POSITIVE, nugget: is.POSITIVE, metric: is.LATER },
    ({ form }) => ({ metric: is.matrix(inputs[form].length, inputs[form].length) }),
  );
  return is.record<Emulation>(
    { calls: is.listOf(round, 1), hint: is.maybe(hint), spent: is.maybe(is.whole(1)) },
    ({ calls, spent }) => ({
      calls: is.shape("a list of rounds that have ended", () =>
        calls.slice(0, spent ? undefined : -1).every(({ isPending }) => !isPending.includes(1)),
      ),
    }),
  );
}
