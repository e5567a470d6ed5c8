// The choices that every structure makes: its priors, and whether its scales are known.
import type { Chance } from "./chance.ts";
import { short } from "./chance.ts";
import type { Active, Effect, Family, Scalar } from "./description.ts";

/** With fewer values than this to measure it, a scale with a flat prior may have no posterior sd. */
const FEWEST_FOR_FLAT = 12;

export class Choices {
  readonly actives: Active[] = [];
  /** The size of a usual value, in the units of the data. */
  readonly unit: number;

  constructor(
    readonly chance: Chance,
    /** Ends each name, so that the parts of a product share none. */
    readonly suffix: string,
  ) {
    this.unit = chance.happens(0.7) ? 1 : chance.between(0.01, 100);
  }

  named(name: string): string {
    return `${name}${this.suffix}`;
  }

  active(name: string, family: Family, ...args: number[]): string {
    this.actives.push({ name: this.named(name), family, args: args.map((value) => short(value, 3)) });
    return this.named(name);
  }

  /** From nearly useless data to very sharp, in units. */
  noise(): number {
    const { chance } = this;
    return short(this.unit * (chance.happens(0.7) ? chance.between(0.2, 4) : chance.between(0.003, 30)), 3);
  }

  /** The true sd of some effects, which may be next to 0. */
  spread(): number {
    return this.unit * (this.chance.happens(0.2) ? 0.001 : this.chance.between(0.2, 3));
  }

  /** An unknown scale, which `count` values measure. Its prior may be apt, vague, flat, or far too narrow. */
  scale(name: string, truth: number, count: number): string {
    const { chance } = this;
    const apt = Math.max(truth, this.unit / 2) * chance.between(0.7, 4);
    const priors: [Family, ...number[]][] = [
      ["halfNormal", apt],
      ["halfNormal", apt],
      ["halfNormal", 100 * apt],
      ["halfNormal", apt / 10],
      ["halfCauchy", apt],
      ["exponential", 1 / apt],
      ["logNormal", Math.log(apt), chance.oneOf([0.5, 1, 2])],
      ["uniform", 30 * apt],
      // The first of these has a second peak near 0 when the data measure the scale weakly.
      ["precision", 1, 0.00005 * this.unit ** 2],
      count < FEWEST_FOR_FLAT ? ["precision", 2, apt ** 2] : ["precision", 0.001, 0.001],
      count < FEWEST_FOR_FLAT ? ["halfCauchy", apt] : ["flat"],
    ];
    return this.active(name, ...chance.oneOf(priors));
  }

  scaleOrKnown(name: string, truth: number, count: number, shareUnknown = 0.6): Scalar {
    return this.chance.happens(shareUnknown) ? this.scale(name, truth, count) : short(truth, 3);
  }

  /** A scalar effect and its true value. Its prior may be apt, vague, flat, or in conflict with that value. */
  location(name: string): { effect: Effect; truth: number } {
    const { chance, unit } = this;
    const [sd, distance] = chance.oneOf([
      [5, 2],
      [5, 2],
      [2, 1],
      [1000, 10],
      [Infinity, 10],
      [1, 6],
    ]);
    const truth = unit * distance * (chance.happens(0.5) ? 1 : -1) * chance.between(0.5, 1.5);
    return { effect: { kind: "scalar", name: this.named(name), sd: short(sd * unit, 3) }, truth };
  }
}
