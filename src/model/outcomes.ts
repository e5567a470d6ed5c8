// A checksum of observed values that does not depend on their order, by which fits of different data are told apart.

export interface Outcomes {
  readonly count: number;
  readonly checksum: number;
}

export const NO_OUTCOMES: Outcomes = { count: 0, checksum: 0 };

const asNumber = new Float32Array(1);
const asWord = new Uint32Array(asNumber.buffer);

/** Values are taken in single precision, so that the digits which a file keeps seldom matter. */
export function withOutcomes({ count, checksum }: Outcomes, values: Iterable<number>): Outcomes {
  for (const value of values) {
    asNumber[0] = value + 0;
    const mixed = Math.imul(asWord[0] ^ (asWord[0] >>> 16) ^ 0x5bd1e995, 0x85ebca6b);
    checksum = (checksum + Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35)) >>> 0;
    count++;
  }
  return { count, checksum };
}
