// Every number by which a run with a fixed effort decides something, with its reason. src/storage/effort-shape.ts
// bounds the numbers of climbers, rounds and parts that a checkpoint may hold.

export const EFFORT = {
  /** A few steps of one climb and two rounds of draws. Flat priors must be checked, and their references sized. */
  least: { base: 500, gradients: 10, perFlat: 80, flatGradients: 40 },
  /** An emulator needs fewer calls. Its metric is a dense matrix of the inputs. */
  emulated: { base: 200, mostInputs: 500, callsPerInput: 50 },
  shares: {
    /** Of what is left: the first draws, the subspace, and one step of one climb. */
    prior: 0.05,
    survey: 0.3,
    step: 0.15,
    /** Of the whole: what the search must leave. */
    rounds: 0.35,
  },
  /** In a fit, and in any one call. */
  mostNumbers: 2 ** 25,
  priorDraws: { fewest: 64, most: 2000 },
  /** With no more dimensions than this, finding the subspace would cost more than it saves. */
  fewDimensions: 12,
  /** The subspace is complete when this many gradients, and a quarter more, have added nothing. */
  spareGradients: 4,
  newton: {
    /** The step of a difference, in the posterior's sds. */
    spacing: 0.03,
    /** The lengths of the steps that are tried at once. More trials have powers of ten added to the precisions. */
    lengths: [2, 1, 0.5],
    damped: { length: 1.3, powers: 5 },
    /** A point with no likelihood counts as this many nats down. */
    wall: 1,
    /** Differences that overflow are taken again, this much closer. */
    shrinkage: 0.25,
    /** One climb in `every` begins by nearly ignoring the prior, for so many steps or until it rises less than this. */
    bold: { every: 3, mostSteps: 12, leastRise: 1 },
    leastRise: 0.05,
  },
  search: {
    mostClimbers: 48,
    /** What a climb usually takes, which sets how many are started, and the most that one may. */
    usualSteps: 7,
    mostSteps: 60,
    /** A climber goes on only if there are this many steps left for it and for each higher one. */
    lastSteps: 4,
    firstWidth: 0.01,
    /** A climb ends after this many steps in a row that hardly rise. */
    rests: 2,
    /** A normal's bulk lies within a squared distance of its dimension, and this much more. */
    reach: 4,
    /** A peak this many nats lighter than the heaviest is left out. */
    lightPeak: 8,
    mostPeaks: 16,
    /** With fewer climbs than this at the heavy peaks, chance may well have missed a heavier one. */
    fewestArrivals: 3,
  },
  /** The parts of a proposal: the prior, Laplace's, the maps, and the maps with heavy tails. */
  parts: {
    firstShares: [0.05, 0.3, 0.35, 0.3],
    leastShares: [0.02, 0.05, 0.2, 0.3],
    /** A t needs more degrees of freedom in more dimensions, to stay as near to a normal. */
    degrees: 6,
    degreesPerDirection: 2,
    /** A fit to weighted draws is too narrow where they are few, so this part reaches well beyond it. */
    heavy: { degrees: 4, widening: 1.6 },
  },
  rounds: {
    most: 24,
    fewestDraws: 128,
    drawsPerDirection: 30,
    /** What a fit may hold. */
    mostDraws: 2 ** 20,
    /** A round that promises less than this share of the best one's efficiency is left out of the answer. */
    leastTrust: 0.25,
    /** For fitting, a round's weights are flattened by steps of this factor until this many draws carry them. */
    flattening: 0.7,
    leastEfficiency: 0.1,
    leastPerDirection: 4,
    /** In fitting, each round counts this many times as much as the one before. */
    recency: 1.25,
  },
  /** A heavy tail of weights matters only if one draw has this share of them. */
  heavyDraw: 0.005,
} as const;
