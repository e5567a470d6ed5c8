import { checkKeys, checkNumber, optional } from "../checks.ts";
import { ActiveSmcError } from "../errors.ts";
import type { Budget } from "./options.ts";

export function readBudget(budget: unknown): Required<Budget> {
  const given = optional(budget, (value) => checkKeys(value, ["stages", "seconds", "evaluations"], "budget")) ?? {};
  const read = (name: keyof Budget, range: string, isValid: (value: number) => boolean): number =>
    optional(given[name], (value) => checkNumber(value, `budget.${name}`, range, isValid)) ?? Infinity;
  const isCount = (value: number): boolean => value >= 1 && Math.floor(value) === value;
  return {
    stages: read("stages", "a whole number, 1 or more", isCount),
    seconds: read("seconds", "a positive number", (value) => value > 0),
    evaluations: read("evaluations", "a whole number, 1 or more", isCount),
  };
}

/** What one sampler has spent. A resumed run starts a new one, so the same options take it further each time. */
export class Meter {
  /** Stages completed, and evaluations made in work that has ended, whether or not it failed. */
  stages = 0;
  evaluations = 0;
  /** Whether the checkpoint is further on than it was. */
  hasAdvanced = false;
  private readonly start = performance.now();

  constructor(private readonly budget: Required<Budget>) {}

  checkNextStage(): void {
    if (this.stages >= this.budget.stages) throw this.spent("stages");
  }

  /** `pending` counts the evaluations of the work in hand. */
  check(pending: number): void {
    const { seconds, evaluations } = this.budget;
    if (this.evaluations + pending > evaluations) throw this.spent("evaluations");
    if (seconds < Infinity && performance.now() - this.start > 1000 * seconds) throw this.spent("seconds");
  }

  private spent(what: keyof Budget): ActiveSmcError {
    const cure = !this.hasAdvanced ? "No stage fitted in it, so raise it and resume" : "Resume";
    return new ActiveSmcError(
      "budget-spent",
      `The run used up budget.${what}, ${this.budget[what]}, before it ended. ${cure} from this error's checkpoint.`,
    );
  }
}
