// Makes each run once, however many sections ask for it, and keeps only its summary.
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { type SampleOptions, sample } from "../../src/index.ts";
import { decayProblem, loadProblem, type Problem, type ProblemName } from "../problems/reference.ts";

export type Subject = ProblemName | "decays";

export interface Estimate {
  readonly value: number;
  readonly error: number;
}

export interface Outcome {
  readonly logEvidence: Estimate;
  /** For the elements that the reference knows, or if it knows none, for all. */
  readonly means: readonly (Estimate & { readonly name: string; readonly sd: number })[];
  /** Likelihoods + 2 × gradients. */
  readonly evaluations: number;
  readonly activeDimension: number;
  readonly warnings: readonly string[];
}

async function fitOnce({ model, elements }: Problem, options: SampleOptions): Promise<Outcome> {
  const fit = await sample(model, options);
  const all = fit.names.flatMap((name) => {
    const mean = fit.mean(name);
    return (typeof mean === "number" ? [0] : [...mean.keys()]).map((index) => ({ name, index }));
  });
  return {
    logEvidence: { value: fit.logEvidence, error: fit.logEvidenceError },
    means: (elements.length > 0 ? elements : all).map(({ name, index }) => ({
      name,
      value: fit.mean(name, index),
      error: fit.mcse(name, index),
      sd: fit.sd(name, index),
    })),
    evaluations: fit.evaluations.likelihood + 2 * fit.evaluations.gradient,
    activeDimension: fit.subspace.dimension,
    warnings: fit.warnings.map(({ code }) => code),
  };
}

export class Runs {
  private readonly problems = new Map<Subject, Problem>();
  private readonly outcomes = new Map<string, Outcome>();

  /** With `file`, runs are read from it and added to it, so that a long validation can be taken up again. */
  constructor(
    private readonly root: string,
    private readonly file?: string,
  ) {
    if (!file || !existsSync(file)) return;
    for (const line of readFileSync(file, "utf8").split("\n").filter(Boolean)) {
      // JSON writes a number that is not finite as null.
      const [key, outcome] = JSON.parse(line, (_, value) => value ?? Number.NaN) as [string, Outcome];
      this.outcomes.set(key, outcome);
    }
  }

  problem(name: Subject): Problem {
    const problem = this.problems.get(name) ?? (name === "decays" ? decayProblem() : loadProblem(this.root, name));
    this.problems.set(name, problem);
    return problem;
  }

  /** The runs with the seeds 1 to `seeds`. */
  async of(name: Subject, seeds: number, options: SampleOptions = {}): Promise<Outcome[]> {
    const outcomes: Outcome[] = [];
    for (let seed = 1; seed <= seeds; seed++) {
      const key = JSON.stringify([name, options, seed]);
      let outcome = this.outcomes.get(key);
      if (!outcome) {
        outcome = await fitOnce(this.problem(name), { ...options, seed });
        this.outcomes.set(key, outcome);
        if (this.file) appendFileSync(this.file, `${JSON.stringify([key, outcome])}\n`);
      }
      outcomes.push(outcome);
    }
    return outcomes;
  }
}
