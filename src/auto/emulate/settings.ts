// Every number by which an emulated run decides something, with its reason.

export const EMULATION = {
  calls: {
    /** Of the effort: the draws from the prior, and each round that only improves the emulator. */
    prior: 0.15,
    round: 0.11,
    /** A linear trend needs a few points for each input. */
    perInput: 4,
    /** After this many rounds, a round in which this share of the draws was effective is followed by the last. */
    fewestRounds: 3,
    enough: 0.65,
    /** In the checkpoint. */
    mostNumbers: 2 ** 25,
  },
  /** The share of a round that is drawn from the emulator's posterior. It grows with the last round's efficiency. */
  posteriorShare: { least: 0.4, most: 0.85 },
  /** A likelihood beyond this multiple of the emulator's is one that the emulator has missed. */
  mostRatio: 4,
  /** The sampler's particles on the emulator. */
  particles: 512,
  /** An emulator holds this many calls times the root of the effort, since fitting it takes the cube of their number. */
  centres: {
    perRoot: 25,
    most: 3000,
    /** The kernel is chosen on fewer. They serve as the emulator too, unless more cut its error to this share. */
    forTuning: 320,
    worth: 0.85,
  },
  /** The share of the calls that count as near the data. Errors at the rest matter less, the further they are. */
  nearShare: 0.2,
  /** In the noise's sds: an error that costs no efficiency. */
  harmless: 0.03,
  mostComponents: 48,
  kernel: {
    /** The search starts here, with the width in units of the typical distance between calls. */
    first: { width: 2, nugget: 1e-4 },
    /** The factors by which it steps, and its limits. Below the least nugget, rounding takes over. */
    steps: { width: 2, nugget: 30 },
    mostWidth: 64,
    leastNugget: 1e-12,
    /** A step must cut the error to this share. */
    gain: 0.98,
    /** The metric is learnt in up to so many passes, each of which stretches an axis by this power of its eigenvalue. */
    passes: 6,
    power: 0.25,
  },
  /** The log-likelihood falls by this much where calls are expected to fail, over a step this steep. */
  failure: { nats: 8, steepness: 12 },
} as const;
