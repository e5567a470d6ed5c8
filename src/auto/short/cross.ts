// The job of a short path: to mix a block of particles at a place between the guide and the posterior.

import type { Likelihood } from "../../model/likelihood.ts";
import { clamp } from "../../numerics.ts";
import { correlationWith, type MovePlan, type MoveReport, moveUntilMixed, probesOf, steer } from "../../smc/mixing.ts";
import type { Batch } from "../../wasm/batch.ts";
import { Random } from "../../wasm/random.ts";
import { total } from "../../wasm/statistics.ts";
import { QUARTER_TURN } from "../moves/hamiltonian.ts";
import type { Tuning } from "../moves/move.ts";
import { SETTINGS } from "../settings.ts";
import { chainsAt, evaluatorsOf, excessOf, jittered, lengthAfter, travel } from "./chains.ts";
import { changesFor, type Guide } from "./guide.ts";

export interface CrossingInput {
  readonly key: number;
  readonly guide: Guide;
  readonly power: number;
  readonly bound: number;
  readonly tuning: Tuning;
  readonly plan: MovePlan;
  readonly points: Batch;
  readonly logLikelihoods: Batch;
}

export interface Crossed {
  readonly points: Batch;
  readonly logLikelihoods: Batch;
  readonly logRatios: Batch;
  readonly tuning: Tuning;
  readonly report: MoveReport;
}

async function mixOnPath(likelihood: Likelihood, input: CrossingInput): Promise<Crossed> {
  const { key, guide, power, bound, tuning, plan } = input;
  const { acceptance: goal, mostSteps } = SETTINGS.short;
  const random = new Random(likelihood.engine, key);
  const course = { changes: changesFor(likelihood, guide), power, bound, ...evaluatorsOf(likelihood) };
  const chains = chainsAt(course.changes, input.points, input.logLikelihoods);
  const { count } = chains.points;
  let { pathSize = 1, pathLength = 1 } = tuning;
  const probes = (): Batch => probesOf([chains.position], excessOf(chains));
  const report = await moveUntilMixed(plan, probes, async () => {
    const steps = clamp(
      Math.round((pathLength * QUARTER_TURN) / pathSize),
      1,
      Math.min(mostSteps, Math.ceil(plan.mostCost)),
    );
    const since = correlationWith(probes());
    const acceptance =
      total(await travel(course, random, chains, jittered(random, count).mul(pathSize), steps)) / count;
    pathSize = clamp(steer(pathSize, acceptance, goal), SETTINGS.moves.smallestSize, QUARTER_TURN / 2);
    pathLength = lengthAfter(pathLength, since(probes()));
    return { cost: steps + 1, acceptance };
  });
  const { points, logLikelihoods, logRatios } = chains;
  return { points, logLikelihoods, logRatios, tuning: { pathSize, pathLength }, report };
}

export const MIX_ON_PATH = { name: "mixOnPath", run: mixOnPath };
