// Shares the effort among three moves by the progress that each makes for its cost.

import { clamp } from "../../numerics.ts";
import { steer } from "../../smc/mixing.ts";
import type { Batch } from "../../wasm/batch.ts";
import { total } from "../../wasm/statistics.ts";
import { drawIndependent, jumpModes, stepLocally } from "./crank-nicolson.ts";
import { followTrajectory, QUARTER_TURN, stepsFor } from "./hamiltonian.ts";
import { type Outcome, settle, type Walk, type Walkers } from "./walkers.ts";

/** What is learnt of the local and the Hamiltonian move, and carried from stage to stage. */
export interface Tuning {
  localSize: number;
  hamiltonianSize: number;
  /** The progress of one move, as last measured. */
  localProgress: number;
  hamiltonianProgress: number;
}

export const UNTUNED: Readonly<Tuning> = {
  localSize: 0.9,
  hamiltonianSize: 0.5,
  localProgress: 0.1,
  hamiltonianProgress: 0.6,
};

const LOCAL_ACCEPTANCE = 0.35;
const HAMILTONIAN_ACCEPTANCE = 0.7;
/** A move that lost is given this much more credit at each stage, so that it is tried again in time. */
const FORGIVENESS = 1.3;
const SMALLEST_SIZE = 1e-9;

type Kind = "independent" | "local" | "hamiltonian";

export class Portfolio {
  readonly tuning: Tuning;
  private spent: Record<Kind, number> = { independent: 0, local: 0, hamiltonian: 0 };
  private independentProgress = 1;
  /** 1 for each particle that no independent draw has yet replaced. */
  private readonly isOld: Batch;

  constructor(
    private readonly walk: Walk,
    private readonly walkers: Walkers,
    tuning: Readonly<Tuning>,
  ) {
    this.tuning = {
      ...tuning,
      localProgress: Math.min(UNTUNED.localProgress, FORGIVENESS * tuning.localProgress + 1e-3),
      hamiltonianProgress: Math.min(UNTUNED.hamiltonianProgress, FORGIVENESS * tuning.hamiltonianProgress + 0.02),
    };
    this.isOld = walkers.excess.copy().assign(1);
  }

  /** Starts a new run of moves from where the particles are. */
  restart(): void {
    this.isOld.assign(1);
  }

  /** Makes one move. */
  async move(): Promise<Pick<Outcome, "cost" | "acceptance">> {
    const kind = this.choose();
    const { cost, acceptance } = await this[kind]();
    this.spent[kind] += cost;
    const jumps = kind !== "independent" && this.walk.approximation.mixture.maps.length > 1;
    if (jumps) await jumpModes(this.walk, this.walkers);
    return { cost: cost + Number(jumps), acceptance };
  }

  /** Makes an independent move, and keeps the excess at the points that it proposed. */
  drawInto(excess: Batch): Promise<Pick<Outcome, "cost" | "acceptance">> {
    this.spent.independent++;
    return this.independent(excess);
  }

  /** Effort goes as the square of the progress for each unit of cost: most to the best, and some to its near rivals. */
  private choose(): Kind {
    const { tuning, spent } = this;
    const claim = (kind: Kind, progress: number, cost: number): number =>
      (progress / cost) ** 2 / (spent[kind] + (cost + 1) / 2);
    const trajectoryCost = stepsFor(tuning.hamiltonianSize) * this.walk.likelihood.gradientCost + 1;
    const independent = claim("independent", this.independentProgress, 1);
    const local = claim("local", tuning.localProgress, 1);
    const hamiltonian = claim("hamiltonian", tuning.hamiltonianProgress, trajectoryCost);
    if (independent >= Math.max(local, hamiltonian)) return "independent";
    return local >= hamiltonian ? "local" : "hamiltonian";
  }

  /** Its progress is measured on the particles that it has yet to move, for it may never move some. */
  private async independent(excess?: Batch): Promise<Pick<Outcome, "cost" | "acceptance">> {
    const draws = await drawIndependent(this.walk, this.walkers);
    excess?.assign(draws.excess);
    const { accepted, acceptance } = settle(this.walk, this.walkers, draws);
    this.independentProgress = (total(this.isOld.mul(accepted)) + acceptance) / (total(this.isOld) + 1);
    this.isOld.assignWhere(accepted, 0);
    return { cost: 1, acceptance };
  }

  private async local(): Promise<Outcome> {
    const { tuning } = this;
    const outcome = await stepLocally(this.walk, this.walkers, tuning.localSize);
    tuning.localSize = clamp(steer(tuning.localSize, outcome.acceptance, LOCAL_ACCEPTANCE), SMALLEST_SIZE, 1);
    tuning.localProgress = (tuning.localProgress + 3 * outcome.progress) / 4;
    return outcome;
  }

  private async hamiltonian(): Promise<Outcome> {
    const { tuning } = this;
    const outcome = await followTrajectory(this.walk, this.walkers, tuning.hamiltonianSize);
    const size = steer(tuning.hamiltonianSize, outcome.acceptance, HAMILTONIAN_ACCEPTANCE);
    tuning.hamiltonianSize = clamp(size, SMALLEST_SIZE, QUARTER_TURN);
    tuning.hamiltonianProgress = (tuning.hamiltonianProgress + outcome.progress) / 2;
    return outcome;
  }
}

/** The tuning of several blocks, as one. */
export function mergeTunings(tunings: readonly Tuning[]): Tuning {
  const mean = (key: keyof Tuning): number => tunings.reduce((sum, tuning) => sum + tuning[key], 0) / tunings.length;
  return {
    localSize: mean("localSize"),
    hamiltonianSize: mean("hamiltonianSize"),
    localProgress: mean("localProgress"),
    hamiltonianProgress: mean("hamiltonianProgress"),
  };
}
