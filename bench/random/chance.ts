// Seeded random numbers that owe nothing to the library's own generator.

export class Chance {
  private counter: number;

  constructor(seed: number) {
    this.counter = Math.imul(seed, 0x632be5ab) ^ 0x5bd1e995;
  }

  /** On (0, 1), from a counter and an integer hash. */
  uniform(): number {
    this.counter = (this.counter + 0x9e3779b9) | 0;
    const first = Math.imul(this.counter ^ (this.counter >>> 16), 0x85ebca6b);
    const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
    return (((second ^ (second >>> 16)) >>> 0) + 0.5) / 2 ** 32;
  }

  normal(): number {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  normals(length: number, sd = 1): number[] {
    return Array.from({ length }, () => sd * this.normal());
  }

  happens(probability: number): boolean {
    return this.uniform() < probability;
  }

  /** From 0 up to, but not including, `count`. */
  below(count: number): number {
    return Math.floor(this.uniform() * count);
  }

  oneOf<const Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)];
  }

  /** Uniform in its log, to three digits. */
  between(low: number, high: number): number {
    return short(low * (high / low) ** this.uniform(), 3);
  }

  /** By waiting times, or near enough by a normal where those would be many. */
  poisson(mean: number): number {
    if (mean > 200) return Math.max(0, Math.round(mean + Math.sqrt(mean) * this.normal()));
    let count = 0;
    for (let product = this.uniform(); product > Math.exp(-mean); product *= this.uniform()) count++;
    return count;
  }

  binomial(trials: number, probability: number): number {
    return Array.from({ length: trials }, () => this.happens(probability)).filter(Boolean).length;
  }
}

/** Data are rounded before they are solved, so that the files that hold them are short and exact. */
export const short = (value: number, digits = 7): number => Number(value.toPrecision(digits));
