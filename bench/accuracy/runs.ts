// Makes each run once, however many sections ask for it, and keeps only its summary.

import { defineModel, type Fit, type Model, type SampleOptions, sample } from "../../src/index.ts";
import { type HardInput, modelOfInput } from "../problems/hard.ts";
import { decays, eightSchools, sharpGroups } from "../problems/models.ts";
import { type KnownElement, loadProblem, type ProblemName } from "../problems/reference.ts";
import { type Answer, labelsOf } from "./answer.ts";
import { Journal } from "./journal.ts";
import { referenceOf, type Solved } from "./references/index.ts";
import { withoutGradient } from "./without-gradient.ts";

/** The problems that need no folder of data. */
const SIMULATED = { decays, sharp_groups: () => eightSchools(sharpGroups()) };

export type Subject = ProblemName | keyof typeof SIMULATED | HardInput;

export interface Outcome extends Answer {
  /** Likelihoods + 2 × gradients. */
  readonly evaluations: number;
  readonly activeDimension: number;
  readonly seconds?: number;
  readonly warnings: readonly string[];
}

/** All that a section sees. */
export interface Runs {
  /** The runs with the seeds 1 to `seeds`. With an effort, the model is given no gradient. */
  of(name: Subject, seeds: number, options?: SampleOptions): Promise<Outcome[]>;
  reference(name: Solved): Answer;
  /** The means and sds that came with the data. */
  published(name: ProblemName): readonly KnownElement[];
}

/** Part of each kept run's key, so that a run kept in another form is made again. */
const OUTCOME_FORMAT = 2;

export function outcomeOf(fit: Fit): Outcome {
  const labels = fit.names.flatMap((name) => {
    const mean = fit.mean(name);
    return labelsOf(name, typeof mean === "number" ? 1 : mean.length);
  });
  return {
    logEvidence: { value: fit.logEvidence, error: fit.logEvidenceError },
    elements: labels.map(({ name, index }) => ({
      name,
      index,
      mean: { value: fit.mean(name, index), error: fit.mcse(name, index) },
      sd: { value: fit.sd(name, index), error: fit.sdError(name, index) },
    })),
    evaluations: fit.evaluations.likelihood + 2 * fit.evaluations.gradient,
    activeDimension: fit.subspace.dimension,
    warnings: fit.warnings.map(({ code }) => code),
  };
}

function once<Key, Value>(make: (key: Key) => Value): (key: Key) => Value {
  const values = new Map<Key, Value>();
  return (key) => {
    const value = values.get(key) ?? make(key);
    values.set(key, value);
    return value;
  };
}

/** With `file`, runs are read from it and added to it, so that a long validation can be shared or taken up again. */
export function runsOn(root: string, file?: string): Runs {
  const journal = new Journal<Outcome>(file);
  const problemOf = once((name: ProblemName) => loadProblem(root, name));
  const modelOf = once(
    (name: Subject): Model =>
      typeof name === "object"
        ? modelOfInput(name)
        : name === "decays" || name === "sharp_groups"
          ? defineModel(SIMULATED[name]())
          : problemOf(name).model,
  );
  return {
    reference: once((name: Solved) => referenceOf(root, name)),
    published: (name) => problemOf(name).elements,
    async of(name, seeds, options = {}) {
      const outcomes: Outcome[] = [];
      for (let seed = 1; seed <= seeds; seed++) {
        const key = JSON.stringify([OUTCOME_FORMAT, typeof name === "object" ? name.name : name, options, seed]);
        const run = async (): Promise<Outcome> => {
          const start = performance.now();
          const model = options.effort ? withoutGradient(modelOf(name)) : modelOf(name);
          const fit = await sample(model, { ...options, seed });
          return { ...outcomeOf(fit), seconds: (performance.now() - start) / 1000 };
        };
        outcomes.push(await journal.remember(key, run));
      }
      return outcomes;
    },
  };
}
