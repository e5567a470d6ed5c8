// Quadrature in up to three dimensions, by the trapezoid rule on a lattice that covers every peak and is refined until
// it no longer matters. For a smooth density that rule's error falls exponentially with the step.

export interface Node<Value> {
  readonly at: readonly number[];
  readonly logDensity: number;
  readonly value: Value;
}

type Integrand<Value> = (at: readonly number[]) => { logDensity: number; value: Value };

/** Points are kept down to this many nats below the highest. */
const DEPTH = 14;
/** Peaks are sought within this distance of the origin. */
const REACH = 12;
/** A step is halved while doubling it changes the integral by this share. Its own error is about the square of that. */
const TOLERANCE = 0.01;
const MOST_POINTS = 2_000_000;

/** Every combination of one item from each list. */
const productOf = (lists: readonly number[][]): number[][] =>
  lists.reduce<number[][]>((heads, list) => heads.flatMap((head) => list.map((item) => [...head, item])), [[]]);

class Lattice<Value> {
  private readonly known = new Map<string, Node<Value>>();
  private readonly offsets: number[][];
  steps: number[];

  constructor(
    dimension: number,
    private readonly integrand: Integrand<Value>,
  ) {
    this.steps = Array.from({ length: dimension }, () => (dimension < 3 ? 0.5 : 2));
    this.offsets = productOf(this.steps.map(() => [-1, 0, 1])).filter((offset) => offset.some(Boolean));
  }

  /** Steps are powers of 2, so a point has the same coordinates on every lattice that holds it. */
  nodeAt(at: readonly number[]): Node<Value> {
    const key = at.join();
    let node = this.known.get(key);
    if (!node) {
      if (this.known.size > MOST_POINTS) throw new Error("The quadrature does not settle.");
      const { logDensity, value } = this.integrand(at);
      node = { at, logDensity: logDensity < Infinity ? logDensity : -Infinity, value };
      this.known.set(key, node);
    }
    return node;
  }

  neighbours({ at }: Node<Value>, offsets = this.offsets): Node<Value>[] {
    return offsets.map((offset) => this.nodeAt(at.map((x, axis) => x + offset[axis] * this.steps[axis])));
  }

  climb(from: Node<Value>): Node<Value> {
    const best = this.neighbours(from).reduce((a, b) => (b.logDensity > a.logDensity ? b : a), from);
    return best === from ? from : this.climb(best);
  }

  /** The local peaks within reach. */
  scan(): Node<Value>[] {
    const axes = this.steps.map((step) =>
      Array.from({ length: (2 * REACH) / step - 1 }, (_, at) => (at + 1) * step - REACH),
    );
    return productOf(axes)
      .map((at) => this.nodeAt(at))
      .filter(
        (node) => node.logDensity > -Infinity && this.neighbours(node).every((n) => n.logDensity <= node.logDensity),
      );
  }

  /** The axes along which a peak is too sharp for the lattice to tell whether its top lies above `floor`. */
  unresolvedAxes(peak: Node<Value>, floor: number): number[] {
    const bends = this.steps.map((_, axis) => {
      const sides = [-1, 1].map((side) => this.steps.map((_, other) => (other === axis ? side : 0)));
      const bend = this.neighbours(peak, sides).reduce((sum, { logDensity }) => sum + peak.logDensity - logDensity, 0);
      return bend < Infinity ? bend : 0;
    });
    const top = bends.reduce((sum, bend) => sum + bend / 8, peak.logDensity);
    return top > floor ? [...bends.keys()].filter((axis) => bends[axis] > 8) : [];
  }

  flood(from: readonly Node<Value>[]): Node<Value>[] {
    const floor = from.reduce((top, { logDensity }) => Math.max(top, logDensity), -Infinity) - DEPTH;
    const found = new Set(from.filter(({ logDensity }) => logDensity > floor));
    const beside = this.offsets.filter((offset) => offset.filter(Boolean).length === 1);
    for (const node of found)
      for (const next of this.neighbours(node, beside)) if (next.logDensity > floor) found.add(next);
    return [...found];
  }
}

/** The log of the integral, and the points that carry it, each with its share. */
export function integrate<Value>(
  dimension: number,
  integrand: Integrand<Value>,
): { logIntegral: number; nodes: (Node<Value> & { weight: number })[] } {
  const lattice = new Lattice(dimension, integrand);
  let [peaks, covered] = [lattice.scan(), [] as Node<Value>[]];
  for (let hasSettled = false; ; ) {
    // A sharp peak may look low on a coarse lattice, so each is climbed again on every finer one.
    peaks = [...new Set(peaks.map((peak) => lattice.climb(peak)))];
    covered = lattice.flood([...peaks, ...covered]);
    const top = covered.reduce((most, { logDensity }) => Math.max(most, logDensity), -Infinity);
    const heights = covered.map(({ logDensity }) => Math.exp(logDensity - top));
    const total = heights.reduce((sum, height) => sum + height, 0);
    const { steps } = lattice;
    // Dropping every other point along some axes shows a ridge that is too narrow across them.
    const coarse = productOf(steps.map(() => [0, 1])).filter((axes) => {
      const signOf = (at: readonly number[]): number =>
        at.reduce((sum, x, axis) => sum + (axes[axis] * x) / steps[axis], 0) % 2 ? -1 : 1;
      return (
        axes.some(Boolean) &&
        Math.abs(covered.reduce((sum, { at }, index) => sum + signOf(at) * heights[index], 0)) > TOLERANCE * total
      );
    });
    const single = coarse.filter((axes) => axes.filter(Boolean).length === 1);
    const sharp = peaks.flatMap((peak) => lattice.unresolvedAxes(peak, top - DEPTH));
    const finer = steps.map((step, axis) =>
      step > 0.5 || sharp.includes(axis) || (single.length > 0 ? single : coarse).some((axes) => axes[axis])
        ? step / 2
        : step,
    );
    const isSettled = finer.every((step, axis) => step === steps[axis]);
    // A narrow ridge midway between two rows of points passes that test, so where it is cheap it is passed twice.
    if (isSettled && (hasSettled || dimension > 2)) {
      return {
        logIntegral: top + Math.log(total * steps.reduce((volume, step) => volume * step, 1)),
        nodes: covered.map((node, index) => ({ ...node, weight: heights[index] / total })),
      };
    }
    hasSettled ||= isSettled;
    lattice.steps = isSettled ? steps.map((step) => step / 2) : finer;
  }
}
