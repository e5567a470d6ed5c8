// Shares the effort among the moves by the progress that each makes for its cost.
import { sumOf } from "../../numerics.ts";
import { hamiltonian } from "./hamiltonian.ts";
import { type IndependentMover, independent } from "./independent.ts";
import { jumpModes } from "./jump.ts";
import { local } from "./local.ts";
import type { Move, Mover, Outcome, PlacedParticles, Tuning, Walk } from "./move.ts";

/** Every move. Between two with equal claims, the earlier goes first. */
export const MOVES: readonly Move[] = [independent, local, hamiltonian];

interface Entry {
  readonly move: Move;
  readonly mover: Mover;
  spent: number;
}

/** Effort goes as the square of the progress for each unit of cost: most to the best, and some to its near rivals. */
function claimOf({ mover, spent }: Entry): number {
  const cost = mover.cost();
  return (mover.progress() / cost) ** 2 / (spent + (cost + 1) / 2);
}

export class Portfolio {
  private readonly entries: Entry[];

  /** `names` must include the independent move. */
  constructor(
    private readonly walk: Walk,
    private readonly particles: PlacedParticles,
    names: readonly string[],
    hints: Readonly<Tuning>,
  ) {
    const moves = MOVES.filter(({ name }) => names.includes(name));
    this.entries = moves.map((move) => ({ move, mover: move.open(walk, particles, hints), spent: 0 }));
  }

  get tuning(): Tuning {
    return Object.assign({}, ...this.entries.map(({ mover }) => mover.tuning()));
  }

  /** Starts a new run of moves from where the particles are. */
  restart(): void {
    for (const { mover } of this.entries) mover.restart?.();
  }

  /** Makes one move. */
  async move(): Promise<Outcome> {
    const entry = this.entries.reduce((best, rival) => (claimOf(best) >= claimOf(rival) ? best : rival));
    const { cost, acceptance } = await entry.mover.step();
    entry.spent += cost;
    const jumps = !entry.move.crossesModes && this.walk.transform.shares.length > 1;
    if (jumps) await jumpModes(this.walk, this.particles);
    return { cost: cost + Number(jumps), acceptance };
  }

  /** Makes an independent move, and shows its proposals to `watch`. */
  draw(watch: (draws: PlacedParticles) => void): Promise<Outcome> {
    const entry = this.entries.find(({ move }) => move === independent) as Entry;
    entry.spent++;
    return (entry.mover as IndependentMover).step(watch);
  }
}

/** The tuning of several blocks, as one. */
export function mergeTunings(tunings: readonly Tuning[]): Tuning {
  const mean = (name: string): number => sumOf(tunings.map((tuning) => tuning[name])) / tunings.length;
  return Object.fromEntries(Object.keys(tunings[0]).map((name) => [name, mean(name)]));
}
