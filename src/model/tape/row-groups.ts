// Sorts rows into groups that have the same numbers in every table.

/** `width` numbers for each row, row after row. */
export interface Table {
  readonly values: Float64Array;
  readonly width: number;
}

export interface RowGroups {
  /** The first row that was sorted. */
  readonly from: number;
  /** The group of each row from that one on. */
  readonly groupOf: Int32Array;
  /** The first row of each group. */
  readonly leaders: readonly number[];
}

const EMPTY = -1;
/** The odd number nearest to 2³² over the golden ratio, which spreads neighbouring words far apart. */
const HASH_FACTOR = 0x9e3779b1;

/** Groups the rows [from, to) by their bits, with a hash table. It gives up as soon as there are over `most` groups. */
export function groupRows(tables: readonly Table[], from: number, to: number, most: number): RowGroups | undefined {
  const views = tables.map(({ values, width }) => ({
    words: new Int32Array(values.buffer, values.byteOffset, 2 * values.length),
    stride: 2 * width,
  }));
  const hashOf = (row: number): number => {
    let hash = 0;
    for (const { words, stride } of views) {
      for (let at = row * stride; at < (row + 1) * stride; at++)
        hash = Math.imul(hash ^ (hash >>> 15) ^ words[at], HASH_FACTOR);
    }
    return Math.imul(hash ^ (hash >>> 15), HASH_FACTOR);
  };
  const isSame = (row: number, other: number): boolean => {
    for (const { words, stride } of views) {
      for (let at = 0; at < stride; at++) if (words[row * stride + at] !== words[other * stride + at]) return false;
    }
    return true;
  };
  const bits = Math.ceil(Math.log2(2 * most + 2));
  const slots = new Int32Array(2 ** bits).fill(EMPTY);
  const groupOf = new Int32Array(to - from);
  const leaders: number[] = [];
  for (let row = from; row < to; row++) {
    let slot = hashOf(row) >>> (32 - bits);
    while (slots[slot] !== EMPTY && !isSame(row, leaders[slots[slot]])) slot = (slot + 1) % slots.length;
    if (slots[slot] === EMPTY) slots[slot] = leaders.push(row) - 1;
    if (leaders.length > most) return undefined;
    groupOf[row - from] = slots[slot];
  }
  return { from, groupOf, leaders };
}

/** The sum of a number for each row, by group. */
export function sumByGroup(groups: RowGroups, numberOf: (row: number, group: number) => number): Float64Array {
  const { from, groupOf, leaders } = groups;
  const sums = new Float64Array(leaders.length);
  for (let index = 0; index < groupOf.length; index++) sums[groupOf[index]] += numberOf(from + index, groupOf[index]);
  return sums;
}

export function largestByGroup({ from, groupOf, leaders }: RowGroups, numberOf: (row: number) => number): Float64Array {
  const largest = Float64Array.from(leaders, numberOf);
  for (const [index, group] of groupOf.entries()) largest[group] = Math.max(largest[group], numberOf(from + index));
  return largest;
}
