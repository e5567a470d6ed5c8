// Options are checked once, here, before any sampling.
import {
  checkChoice,
  checkKeys,
  checkNumber,
  checkPositive,
  checkSeed,
  checkSignal,
  checkWhole,
  invalidOption,
  optional,
} from "../checks.ts";
import { describe } from "../errors.ts";
import { METHODS, type MethodName } from "../fit/provenance.ts";
import { checkLimit } from "../limits.ts";
import { isList } from "../model/data.ts";
import type { ModelSource } from "../model/model.ts";
import type { Settings, Tempering } from "../smc/settings.ts";
import { readSubspaceChoice } from "../subspace/choice.ts";
import type { SampleOptions } from "./options.ts";

const except = (...names: MethodName[]): MethodName[] => METHODS.filter((name) => !names.includes(name));

/** The methods to which each option applies. */
const APPLIES_TO: Record<keyof SampleOptions, readonly MethodName[]> = {
  method: METHODS,
  particles: METHODS,
  innerParticles: except("auto", "smc"),
  moves: except("as-mh"),
  schedule: except("as-mh"),
  resampleThreshold: except("as-mh"),
  subspace: except("smc"),
  proposal: except("auto"),
  stepSize: except("auto"),
  inactiveProposal: except("auto", "smc"),
  estimator: except("auto", "smc"),
  chains: ["as-mh"],
  effort: ["auto"],
  from: ["auto"],
  seed: METHODS,
  workers: METHODS,
  signal: METHODS,
  onStage: METHODS,
  resume: METHODS,
  checkpoint: METHODS,
  budget: METHODS,
};

/** An effort decides these for itself. */
const PLANNED: readonly (keyof SampleOptions)[] = ["particles", "moves", "schedule", "resampleThreshold", "subspace"];

export const appliesTo = (option: keyof SampleOptions, { method, effort }: Settings): boolean =>
  APPLIES_TO[option].includes(method) && !(effort && PLANNED.includes(option));

function readEffort(given: Record<string, unknown>): Settings["effort"] {
  const rival = PLANNED.find((name) => given[name] !== undefined);
  if (rival) throw invalidOption(`${rival} cannot go with effort, which plans the whole run. Leave out one of them.`);
  const { evaluations } = checkKeys(given.effort, ["evaluations"], "effort");
  return { evaluations: checkWhole(evaluations, "effort.evaluations", 1) };
}

/** Sums such as ten steps of 0.1 miss 1 by rounding. */
const NEARLY_ONE = 1e-12;

function readTemperatures(list: unknown): Float64Array {
  const rule = "A schedule's temperatures must rise from 0 and end in 1";
  if (!isList(list) || list.length === 0)
    throw invalidOption(`${rule}, but they are ${isList(list) ? "empty" : describe(list)}.`);
  const temperatures: number[] = [];
  for (let index = list[0] === 0 && list.length > 1 ? 1 : 0; index < list.length; index++) {
    const given = list[index];
    const isLast = index === list.length - 1;
    const value = isLast && typeof given === "number" && Math.abs(given - 1) < NEARLY_ONE ? 1 : given;
    if (typeof value !== "number" || !(value > (temperatures.at(-1) ?? 0)) || (isLast ? value !== 1 : value >= 1)) {
      throw invalidOption(`${rule}, but entry ${index} of ${list.length} is ${describe(given)}.`);
    }
    temperatures.push(value);
  }
  return Float64Array.from(temperatures);
}

function readSchedule(schedule: unknown, { rows, observed, quantities }: ModelSource): Tempering {
  const given = isList(schedule)
    ? { temperatures: schedule }
    : checkKeys(schedule, ["batchSize", "temperatures", "ess"], "schedule");
  if (given.ess !== undefined && given.temperatures !== undefined) {
    throw invalidOption("schedule.ess is for adaptive temperatures, so it cannot go with schedule.temperatures.");
  }
  if (given.batchSize !== undefined && rows === 0) {
    throw invalidOption(
      observed?.count
        ? "Data tempering cannot run on a model from loadModel, whose tapes take all the rows at once. Leave out schedule.batchSize, or use defineModel."
        : "Data tempering needs rows of data: call observe in the model, or give callbackModel its rows.",
    );
  }
  const reweighted = quantities.find((quantity) => quantity.reweighted);
  if (given.batchSize !== undefined && reweighted) {
    throw invalidOption(
      `Data tempering starts from the prior, and that of ${describe(reweighted.name)} cannot be drawn from. Leave out schedule.batchSize.`,
    );
  }
  return {
    batchSize: optional(given.batchSize, (size) => checkWhole(size, "schedule.batchSize", 1)),
    temperatures: optional(given.temperatures, readTemperatures),
    ess: checkNumber(given.ess ?? 0.5, "schedule.ess", "above 0 and below 1", (share) => share > 0 && share < 1),
  };
}

function checkStorage({ checkpoint, resume }: Record<string, unknown>): void {
  if (checkpoint === undefined) return;
  if (typeof checkpoint !== "string" || checkpoint === "") {
    throw invalidOption(`checkpoint must be the path of a file, not ${describe(checkpoint)}. Bytes go in resume.`);
  }
  if (resume !== undefined) {
    throw invalidOption("resume cannot go with checkpoint, which resumes from its own file. Give one of them.");
  }
}

function checkLaplace(method: MethodName, { subspace, schedule }: Record<string, unknown>): void {
  const fault = (rest: string): Error => invalidOption(`inactiveProposal "laplace" ${rest}`);
  if (method !== "as-smc" && method !== "as-mh") throw fault('is for the methods "as-smc" and "as-mh".');
  if (subspace !== undefined) throw fault("takes the active variables from the model. Leave out subspace.");
  if (Object(schedule).batchSize !== undefined)
    throw fault("takes all the rows at once. Leave out schedule.batchSize.");
}

export function readSettings(options: SampleOptions, source: ModelSource): Settings {
  const given = checkKeys(options, Object.keys(APPLIES_TO), "the options");
  const or = (name: keyof SampleOptions, fallback: unknown): unknown =>
    given[name] === undefined ? fallback : given[name];
  const method = checkChoice(or("method", "auto"), "method", METHODS);
  for (const [name, methods] of Object.entries(APPLIES_TO)) {
    if (given[name] === undefined || methods.includes(method)) continue;
    throw invalidOption(
      `${name} does not apply to the method "${method}". Leave it out, or use ${methods.map(describe).join(", ")}.`,
    );
  }
  checkSignal(given.signal);
  checkStorage(given);
  const rival = ["effort", "moves", "schedule", "subspace"].find((name) => given[name] !== undefined);
  if (given.from !== undefined && rival) throw invalidOption(`${rival} cannot go with from, which plans its own path.`);
  if (given.inactiveProposal === "laplace") checkLaplace(method, given);
  if (given.onStage !== undefined && typeof given.onStage !== "function") {
    throw invalidOption(`onStage must be a function, not ${describe(given.onStage)}.`);
  }
  const particles = optional(given.particles, (count) => checkWhole(count, "particles", 2));
  checkLimit("particles", particles ?? 0, "Use fewer, and average several runs.");
  const isShare = (share: number): boolean => share >= 0 && share <= 1;
  return {
    method,
    particles,
    innerParticles:
      method === "auto" || method === "smc" ? 1 : checkWhole(or("innerParticles", 8), "innerParticles", 1),
    moves: optional(given.moves, (count) => checkWhole(count, "moves", 0)),
    schedule: readSchedule(or("schedule", {}), source),
    resampleThreshold: checkNumber(or("resampleThreshold", 0.5), "resampleThreshold", "from 0 to 1", isShare),
    subspace: optional(given.subspace, (choice) => readSubspaceChoice(choice, source.dimension)),
    proposal: checkChoice(or("proposal", "random-walk"), "proposal", ["random-walk", "mala"] as const),
    stepSize: optional(given.stepSize, (size) => checkPositive(size, "stepSize")),
    inactiveProposal: checkChoice(or("inactiveProposal", "prior"), "inactiveProposal", [
      "prior",
      "gaussian",
      "student",
      "laplace",
    ] as const),
    estimator: checkChoice(or("estimator", "all"), "estimator", ["all", "one"] as const),
    chains: checkWhole(or("chains", 4), "chains", 1),
    seed: checkSeed(given.seed),
    ...(given.effort !== undefined && { effort: readEffort(given) }),
  };
}
