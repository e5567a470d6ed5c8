// Every number by which the default sampler's steps decide something, with its reason.

export const SETTINGS = {
  plan: {
    /** Each half can then fit maps to about a hundred directions. */
    particles: 2000,
    /** On a marginal likelihood: the operations of one evaluation of all the particles, and the fewest for a dimension. */
    marginal: { work: 2e7, perDimension: 96 },
    /** With this share of the directions active, the model's own axes serve better: its structure is sparse in them. */
    nearlyAll: 0.7,
    /** While every direction is mapped, the subspace is found only at every so many sweeps, and at the posterior. */
    surveyPeriod: 4,
    /** Moves that cost no more than this, in evaluations for each particle, leave a better map nothing to gain. */
    cheapMoves: 2,
    /** Orderings of more coordinates than this compete only at every third sweep. */
    quickToFit: 12,
  },
  reduce: {
    /** A marginal likelihood may cost this many gradients, or these operations. It takes far fewer evaluations. */
    mostGradients: 20,
    cheapWork: 1e5,
    /** Without a gradient the whole model would mostly do without differences too, so one counts as this many evaluations. */
    usualGradient: 3,
  },
  start: {
    /** What a run usually takes: evaluations from the prior, and gradients from the modes. */
    usual: { evaluations: 150_000, gradients: 40_000 },
    /** The path from the prior finds modes best, which is worth this many operations: a few seconds. */
    worth: 4e9,
    /** The prior is searched further if no more than this share of the first draws rises above a flat likelihood. */
    rareShare: 0.05,
    /** The search ends when this share of the particles lies above it, which is enough to fit a map to. */
    wantedShare: 0.15,
    /** A callback gets this many draws for each particle, which is about what the rest of a short run takes. */
    callbackDraws: 32,
    /** Tapes get this many operations, which take about a second. */
    tapeWork: 2 ** 30,
    /** A floor above 0 that none of this many draws rises from is taken to be all that there is. */
    blindDraws: 2 ** 19,
  },
  mixture: {
    /** A path of length L gives the log evidence a variance of about 2L over the number of particles. */
    perLength: 128,
    fewest: 256,
    most: 768,
    /** What a whole path may spend, and what each particle may in a stage. */
    evaluations: 800_000,
    stageCost: { least: 24, most: 512 },
  },
  search: {
    /** Half start at draws from the prior, and half nearer to its centre. */
    climbs: 32,
    /** The step of a difference of gradients: large beside their rounding, and small beside most posteriors. */
    nudge: 1e-5,
    /** The differences of gradients that measure a point's curvatures. One would do if they were uncorrelated. */
    probes: 4,
    /** A log weight this far above its mean is outside an approximation: in nats, plus mean absolute deviations. */
    farAbove: { nats: 1.8, spreads: 3.5 },
    /** A mode with less than this share of the evidence would get fewer than two particles. */
    leastMass: 1e-3,
    /** A mode's mass is taken to be within this many nats of what its chains say. */
    widestBracket: 10,
    /** The explorations in a row that may lead to nothing new. */
    mostFailures: 3,
    /** Each mode adds to the cost of every move. */
    mostModes: 24,
    /** The search may cost this many times what its first mode did, or a few seconds' operations. */
    overFirst: 4,
    cheapWork: 4e9,
  },
  chains: {
    /** One tile. */
    count: 64,
    /** The most steps to a trajectory at first. That and its length may grow by this factor in each window. */
    steps: 8,
    lengthening: 1.3,
    /** The most windows of warming up. */
    warmUps: { together: 15, scattered: 6 },
    /** The sets of draws that a guide is fitted to. */
    looks: 8,
    /** In gradients for each chain. Chains that have not agreed by then seldom do. */
    mostCost: { first: 1500, later: 400 },
    /** In sds of the log density, below the median: a chain that is left out of a fit. At twice that it is given up. */
    unusual: 4,
    /** As a multiple of the median squared gradient. */
    wild: 20,
    /** A chain whose mean position or log density is this many sds from the rest is somewhere else. */
    far: 6,
    /** So many such chains are set aside, to be looked into later. */
    outliers: 4,
    /** The correlation that the chains may keep over a window. */
    forgotten: 0.5,
    /** A guide whose misfit is above this, and differs from the last one's by this factor, is fitted again. */
    goodFit: 3,
    change: 1.8,
  },
  undefined: {
    /** NaN is always reported if it is this common in the prior, or among the proposals at the posterior. */
    rareInPrior: 0.05,
    rareAtPosterior: 1e-3,
    /** The edge of rarer NaN is sought along this many lines, to a billionth of their length. */
    lines: 16,
    bisections: 30,
    /** A log-likelihood that falls by this share in the last half of those steps has no limit at the edge. */
    leastFall: 0.01,
    /** One below this is an overflow in the making. */
    hopeless: -1e12,
  },
  symmetry: {
    /** A symmetry is sought once moves cost this many evaluations for each particle. Cheaper ones need no help. */
    worthSeeking: 6,
    /** Sorting takes time that grows with the square of the number of components. */
    mostComponents: 32,
    /** For each number of components, the ways to relabel the parameters that are tried, and the ways to sort them. */
    mostCandidates: 32,
    /** The particles that each is tried on. One that passes is checked on all of them whenever they are sorted. */
    trials: 12,
    /** The share by which rounding may change a log-likelihood when its terms come in another order. */
    tolerance: 1e-7,
  },
  survey: {
    /** A coordinate this far from the prior, in nats, is informed. The maps may leave out as much in all. */
    blindDivergence: 0.05,
    /** Chance adds about this times the log of the dimension over the number of particles. */
    blindChance: 20,
    /** The maps take in weaker directions than the default rule reports, since what they leave out costs acceptance. */
    mappedRule: { tolerance: 0.1 },
    /** The search for directions ends when this much of the spectrum is left, which is far below that tolerance. */
    negligible: 0.005,
    /** After standardising, a direction is mapped if its eigenvalue is above this. */
    stiff: 1,
    /** Finite differences may take this share of what the moves have cost since they were last taken. */
    differencesShare: 0.3,
  },
  /** Maps for an earlier fit's draws are fitted again until this share of their draws is effective, or at the last this. */
  earlier: { mostFits: 6, enough: 0.3, least: 0.1 },
  lastRounds: {
    fewestDraws: 2048,
    /** A cheap model goes on to twice this while its least effective size is too small. */
    mostDraws: 2 ** 15,
    /** Maps that are fitted to the particles leave the evidence a bias, which more rounds would not lessen. */
    mostRounds: { all: 64, maps: 16 },
    /** What a fit may hold. */
    mostNumbers: 2 ** 24,
    /** The rounds end when the least effective size is this, and its product with their operations is the next. */
    leastSize: 600,
    sizeTimesWork: 1e13,
    /** They may cost this many times what came before them. */
    overBefore: 2,
    /** A step of rounds ends at either of these. Guides are not fitted anew, so under them it can be a few rounds. */
    step: { evaluations: 2 ** 15, work: 2e8, underGuides: 4 },
    /** Errors are measured among the antithetic blocks, so draws are balanced only if those are this many. */
    fewestBlocks: 48,
  },
  missed: {
    /** The first climbs may add this share to a run's evaluations. On signs of other modes, the search may double them. */
    firstShare: 0.07,
    /** A climb starts up to about this many sds further out than the prior's draws, since vague priors are often far off. */
    reach: 6,
    /** Waves of climbs in one search, and searches in a run. Each search but the last is followed by new last rounds. */
    mostWaves: 8,
    mostAttempts: 4,
    /** Uncovered places that the particles do reach get a map of their own if they hold this share. */
    outliersShare: 0.02,
    /** A round that takes more moves than this would gain from better maps. */
    slowMoves: 40,
    /** Each part that is brought in adds to the cost of every move. */
    mostFinds: 48,
    /** The draws that weigh a part, and the effective number that gives its mass to about a fifth. */
    draws: 256,
    enoughDraws: 25,
    /** Those draws have heavier tails than Laplace's normal, and are this much wider. */
    degrees: 8,
    widening: 1.2,
    /** Up to this many dimensions, every direction's curvature costs less than finding those that have one. */
    fewDimensions: 16,
    /** Climbers times dimensions. Each climber holds two vectors for each step that it remembers. */
    mostNumbers: 2 ** 19,
  },
  randomWalk: {
    /** This many points fit a normal in up to this many dimensions. */
    size: 128,
    mostDimensions: 24,
    /** A random walk in that many dimensions spreads in about this many steps. */
    steps: 32,
    /** The first steps are this long, and are then steered to this acceptance rate. */
    firstStep: 0.01,
    acceptance: 0.3,
  },
  judgement: {
    /** Mass that the draws lack is added to the evidence's error up to this share, and beyond it brings a warning. */
    mostMissed: 0.03,
    /** Moves that adapt stop above this correlation only when they get nowhere. */
    gaveUp: 0.45,
    /** A stage or two without mixing leaves many of the particles distinct. After this many, a mode may have died out. */
    longStuck: 3,
    /** About how many sds from the mean such draws lie. */
    tailDistance: 3,
    /** How many standard errors the mean log-likelihood may move in the last rounds. */
    driftLimit: 5,
    /** How many errors apart the two estimates of the evidence may be. */
    disagreementLimit: 4,
    /** Moves stop short of independence, which biases the path's estimate low by up to this much each time. */
    biasPerSweep: 0.08,
    /** A gap below this, in nats, matters to no comparison. */
    leastDisagreement: 0.2,
  },
} as const;
