// Shares the effort among the moves by the progress that each makes for its cost.
import { sumOf } from "../../numerics.ts";
import { alternating } from "./alternating.ts";
import { hamiltonian } from "./hamiltonian.ts";
import { type IndependentMover, independent } from "./independent.ts";
import { jumpModes } from "./jump.ts";
import { local } from "./local.ts";
import type { Move, Mover, Outcome, PlacedParticles, Tuning, Walk } from "./move.ts";

/** Every move. Between two with equal claims, the earlier goes first. */
const MOVES: readonly Move[] = [independent, alternating, local, hamiltonian];

interface Entry {
  readonly move: Move;
  readonly mover: Mover;
  spent: number;
}

/** Effort goes as the square of the progress for each unit of cost: most to the best, and some to the next best. */
function claimOf({ mover, spent }: Entry): number {
  const cost = mover.cost();
  return (mover.progress() / cost) ** 2 / (spent + (cost + 1) / 2);
}

export class Portfolio {
  private readonly entries: Entry[];

  constructor(
    private readonly walk: Walk,
    private readonly particles: PlacedParticles,
    hints: Readonly<Tuning>,
  ) {
    const moves = MOVES.filter((move) => move !== (walk.likelihood.givenActive ? hamiltonian : alternating));
    this.entries = moves.map((move) => ({ move, mover: move.open(walk, particles, hints), spent: 0 }));
  }

  get tuning(): Tuning {
    return Object.assign({}, ...this.entries.map(({ mover }) => mover.tuning()));
  }

  /**
   * The first move of a new run. With `watch`, it begins with an independent draw, whose proposals are shown to that. A
   * guide's tails are light, and its draws would leave the particles there alone, so under one it has a trajectory.
   */
  async begin(watch?: (draws: PlacedParticles) => void): Promise<Outcome> {
    for (const { mover } of this.entries) mover.restart?.();
    const forced = this.walk.isOrigin ? this.entryOf(hamiltonian) : undefined;
    if (!watch) return this.move(forced);
    const entry = this.entryOf(independent);
    entry.spent++;
    const drawn = await (entry.mover as IndependentMover).step(watch);
    if (!forced) return drawn;
    const { cost, acceptance } = await this.move(forced);
    return { cost: cost + drawn.cost, acceptance };
  }

  /** Makes one move. */
  async move(
    entry = this.entries.reduce((best, other) => (claimOf(best) >= claimOf(other) ? best : other)),
  ): Promise<Outcome> {
    const { cost, acceptance } = await entry.mover.step();
    entry.spent += cost;
    const jumps = !entry.move.crossesModes && this.walk.transform.shares.length > 1;
    if (jumps) await jumpModes(this.walk, this.particles);
    return { cost: cost + Number(jumps), acceptance };
  }

  private entryOf(wanted: Move): Entry {
    return this.entries.find(({ move }) => move === wanted) as Entry;
  }
}

/** The tuning of several blocks, as one. */
export function mergeTunings(tunings: readonly Tuning[]): Tuning {
  const mean = (name: string): number => sumOf(tunings.map((tuning) => tuning[name])) / tunings.length;
  return Object.fromEntries(Object.keys(tunings[0]).map((name) => [name, mean(name)]));
}
