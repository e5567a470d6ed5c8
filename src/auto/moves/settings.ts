// Every number by which a move is tuned or stopped, with its reason.

export const MOVING = {
  moves: {
    /** A block of this many particles stays in cache, and still measures a correlation well. */
    block: 1024,
    /** In evaluations for each particle: when moves that gain nothing may stop, and when any must. */
    limits: { patience: 64, mostCost: 1500 },
    /**
     * Moves keep their target, so a rise of more than this many standard errors shows particles that had fallen
     * behind it. A map fitted to them is behind as well, so it is fitted again and they move again.
     */
    riseLimit: 1.5,
    /** Particles that are still rising after this many sweeps are left to the next stage. */
    mostSweeps: 30,
    /** A step size stays above this, from where it can still grow back. */
    smallestSize: 1e-9,
  },
  local: {
    /** Under a good map, a step that is nearly an independent draw is accepted. */
    firstSize: 0.9,
    /** Before it is measured, and at most after a new fit: low, so that independent draws are tried first. */
    firstProgress: 0.1,
    /** Added at each stage, so that a progress of 0 is not for ever. */
    leastProgress: 1e-3,
    /** Between the best rates for a random walk in one dimension and in many. */
    acceptance: 0.35,
  },
  hamiltonian: {
    /** Three steps to a trajectory. */
    firstSize: 0.5,
    /** As for the local move: about what an accepted trajectory gives. */
    firstProgress: 0.6,
    /** Added at each stage, so that a progress of 0 is not for ever. */
    leastProgress: 0.02,
    /** Above the best rate for a normal (Beskos et al., 2013), since a posterior's tails are stiffer than its middle. */
    acceptance: 0.78,
    /** A trajectory is lengthened if it leaves more correlation than this, up to this many quarter turns. */
    correlation: 0.6,
    longest: 6,
    /** Steps so short that a trajectory needs more are a sign of a cliff, where more would not help. */
    mostSteps: 64,
  },
} as const;
