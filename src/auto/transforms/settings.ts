// Every number by which a transform is fitted, with its reason.

export const TRANSFORMS = {
  fitting: {
    /** The variance of the log weights that chance may leave in a map, on a path from the prior. */
    mostMisfit: 0.25,
    /** A map needs this many points for each direction. */
    pointsPerDirection: 4,
    /** Fitting a map takes time that grows with the cube of this. */
    mostMapped: 200,
    /** More points than this cost time and hardly improve a map. */
    mostFitted: 4096,
    /** Resampling and what is left of earlier stages' correlation take this much off the effective size. */
    efficiency: 0.8,
    /** How much further from the origin than any particle a proposal may be. The prior alone costs e⁻³² for it. */
    beyond: 8,
    /** The choices for the t's degrees of freedom, from the heaviest tail with a variance to nearly normal. */
    degrees: [3, 5, 10, 30, 150],
  },
  modes: {
    /** Points are shared among anchors by t distributions with these degrees of freedom, which forgive a poor fit. */
    anchorDegrees: 8,
    /** An anchor with few points gets this share of the proposals, or less if there are many, so that it can fill. */
    leastShare: 0.05,
    /** The best cut of a normal explains 0.64 of its variance, and of a uniform 0.75. */
    twoHumped: 0.71,
    /** Each map adds to the cost of every move, so there are at most 2 to this power. */
    deepest: 4,
    /** Two-means on a line has settled after this many steps. */
    lloydSteps: 4,
    /** Times that a cut is redrawn by the two sides' normals, which lets it curve. */
    refinements: 2,
    /** A cut must add this much to the mean log density, beyond what its parameters would by chance. */
    leastGain: 0.05,
  },
  maps: {
    /** Centring, or a nonlinear map, must add this much to the mean log density. */
    leastGain: 0.01,
    /** The others follow such a map's first coordinate, so a wider one reaches along a funnel or a ridge at little cost. */
    leadWidening: 1.3,
    /** The same for a funnel, whose neck fills slowly. */
    funnelWidening: 1.45,
    /** Fewer distinct points cannot tell a nonlinear term from chance. */
    fewestForTerms: 24,
    /** A nonlinear map is fitted to the particles alone. If that leaves such a misfit, it cannot rival a sharpened normal. */
    unrivalled: 0.2,
    /** Products of two coordinates are tried for all pairs up to this many, and beyond only with the first two. */
    allPairs: 16,
    /** Location and scale seldom gain after this many turns. */
    mostPasses: 6,
    /** A log-scale is extended this far beyond the particles, in sds, and is constant further out. */
    clipMargin: 1.5,
    /** The most features that join in one pass. */
    newcomers: 8,
    /** At 1 the short tail would vanish. */
    mostSkew: 0.7,
  },
  tails: {
    /** The mean of |r| at unit variance is 0.80 for a normal and 0.64 for a t₃. */
    peaked: 0.6,
    /** A peak narrower than this, in sds, is a separate mode or a copy of one particle. */
    narrowest: 1e-4,
    /** In mean log density. A t₃ gains 0.19 over a normal, and the reference has that for nothing. */
    leastGain: 0.3,
    /** The widths that a guide tries for a peak, over the sd that its gradients give it. */
    widths: [1, 3],
    /** What one must take off the log of a coordinate's misfit, as must centring. */
    leastMisfitGain: 0.15,
  },
  sharpening: {
    /** The variance that the regression may leave in a whitened score. More is a sign of a funnel or a curved ridge. */
    mostNoise: 0.3,
    /** A slight funnel passes that test and is fitted too narrow, so a small misfit counts only as the main fault. */
    largeMisfit: 0.5,
    /** The same: a small misfit is corrected only if the noise is at most this many times it. */
    mostNoiseToMisfit: 4,
    /** The particles may fit the corrected normal worse by twice what chance explains, and by this many nats among them. */
    leeway: 5,
  },
  metric: {
    /** Each direction adds about as much to a step as four passes over the particles. */
    mostDirections: 64,
    pointsPerDirection: 6,
    iterations: 2,
    /** A direction is stretched if its sd is off by about 30%, and noise cannot explain that by this factor. */
    leastVariance: 0.3,
    overNoise: 1.5,
    /** A dense metric can double the price of a step, so it must lessen the misfit by this factor. */
    denseGain: 2,
    /** Its two triangles then take 64 MB. */
    mostDense: 2048,
  },
  centring: {
    /** The gradients that sites are fitted to. Two would do for normal groups with normal data. */
    gradients: 64,
    /** Levels of groups further from the data than this see them as through non-centred ones. */
    mostPasses: 4,
    /** A slope beyond this would overflow when squared. */
    largestSlope: 1e100,
  },
} as const;
