// The kinds of generated model. Each makes a part with about `size` effects, and simulates its data.
import { short } from "./chance.ts";
import type { Choices } from "./choices.ts";
import { type Effect, listOf, type Observed, type Part, type Scalar, type Term } from "./description.ts";

type Made =
  | Omit<Extract<Part, { kind: "linear" }>, "structure" | "actives">
  | Omit<Exclude<Part, { kind: "linear" }>, "structure" | "actives">;
type Structure = (choices: Choices, size: number) => Made;

function observe(choices: Choices, means: number[], terms: Term[], noise: number, sd: Scalar, name = "y"): Observed {
  const values = means.map((mean) => short(mean + noise * choices.chance.normal()));
  return { name: choices.named(name), values, terms, sd };
}

const linear = (effects: Effect[], ...observed: Observed[]): Made => ({ kind: "linear", effects, observed });

const independent = (name: string, size: number, sd: Scalar, around?: string): Effect => ({
  kind: "independent",
  name,
  size,
  sd,
  around,
});

/** Each group's rows, one after another. */
function groupsOf({ chance }: Choices, groups: number, fewest: number): number[] {
  const most = groups > 300 ? fewest : fewest + chance.oneOf([0, 2, 8]);
  return listOf(groups, (group) => listOf(fewest + chance.below(most - fewest + 1), () => group)).flat();
}

/** Each effect is measured once. */
const direct: Structure = (choices, size) => {
  const [name, noise] = [choices.named("theta"), choices.noise()];
  const truth = choices.chance.normals(size, choices.unit * choices.chance.oneOf([1, 1, 1, 3]));
  return linear([independent(name, size, choices.unit)], observe(choices, truth, [{ effect: name }], noise, noise));
};

/** A regression. Its predictors may be correlated, and may have unlike scales. */
function regression(choices: Choices, size: number, rows: number): Made {
  const { chance, unit } = choices;
  const [name, noise, shared] = [choices.named("beta"), choices.noise(), chance.oneOf([0, 0, 1, 5])];
  const widths = chance.happens(0.3) ? listOf(size, () => chance.between(0.03, 30)) : listOf(size, () => 1);
  const matrix = listOf(rows, () => {
    const common = shared * chance.normal();
    return widths.map((width) => short((width * (chance.normal() + common)) / Math.sqrt(size), 4));
  });
  const truth = chance.normals(size, unit);
  const means = matrix.map((row) => row.reduce((sum, x, at) => sum + x * truth[at], 0));
  // Quadrature factorises a dense matrix at every point.
  const unknown = size <= 60 ? 0.6 : 0;
  const spread = choices.scaleOrKnown("tau", unit, Math.min(size, rows), unknown / 2);
  const sd = choices.scaleOrKnown("sigma", noise, rows - size, unknown);
  return linear([independent(name, size, spread)], observe(choices, means, [{ effect: name, matrix }], noise, sd));
}

const dense: Structure = (choices, wanted) => {
  const size = Math.min(wanted, 300);
  return regression(choices, size, Math.ceil(size * choices.chance.between(1, 3)) + choices.chance.below(20));
};

const lowRank: Structure = (choices, size) =>
  regression(choices, size, Math.min(size, choices.chance.oneOf([1, 2, 4, 8, 11, 12, 13, 23, 24, 25, 40, 63, 66])));

const grouped: Structure = (choices, wanted) => {
  const size = Math.max(3, wanted);
  const index = groupsOf(choices, size, choices.chance.oneOf([1, 1, 2]));
  const [name, level, spread, noise] = [choices.named("a"), choices.location("mu"), choices.spread(), choices.noise()];
  const truth = choices.chance.normals(size, spread);
  const tau = choices.scale("tau", spread, size);
  const sd = choices.scaleOrKnown("sigma", noise, index.length - size, index.length > size ? 0.7 : 0);
  const means = index.map((group) => level.truth + truth[group]);
  const isAround = choices.chance.happens(0.5);
  const terms = [...(isAround ? [] : [{ effect: level.effect.name }]), { effect: name, index }];
  return linear(
    [level.effect, independent(name, size, tau, isAround ? level.effect.name : undefined)],
    observe(choices, means, terms, noise, sd),
  );
};

const crossed: Structure = (choices, wanted) => {
  const { chance } = choices;
  const sizes = [Math.max(4, Math.min(wanted, 300)), 3 + chance.below(10)];
  const [level, noise] = [choices.location("mu"), choices.noise()];
  const first = groupsOf(choices, sizes[0], 2);
  const indices = [first, first.map((_, row) => (row < sizes[1] ? row : chance.below(sizes[1])))];
  const factors = sizes.map((size, at) => {
    const [name, spread] = [choices.named(`a${at + 1}`), choices.spread()];
    const effect = independent(name, size, choices.scale(`tau${at + 1}`, spread, size));
    return { effect, truth: chance.normals(size, spread), term: { effect: name, index: indices[at] } };
  });
  const means = first.map((_, row) =>
    factors.reduce((sum, { truth }, at) => sum + truth[indices[at][row]], level.truth),
  );
  const terms = [{ effect: level.effect.name }, ...factors.map(({ term }) => term)];
  return linear([level.effect, ...factors.map(({ effect }) => effect)], observe(choices, means, terms, noise, noise));
};

const slopes: Structure = (choices, wanted) => {
  const { chance, unit } = choices;
  const size = Math.max(4, Math.min(60, wanted >> 1));
  const index = groupsOf(choices, size, 3);
  const shift = chance.oneOf([0, 0, 2]);
  const weights = index.map(() => short(shift + chance.normal(), 4));
  const [level, slope, noise] = [choices.location("mu"), choices.location("slope"), choices.noise()];
  const [spreads, rho] = [[unit * chance.between(0.3, 3), choices.spread()], chance.oneOf([0, 0.5, -0.9])];
  const pairs = listOf(size, () => chance.normals(2)).map(([u, v]) => [u, rho * u + Math.sqrt(1 - rho ** 2) * v]);
  const [name, second] = [choices.named("a"), choices.named("b")];
  const sds = [choices.scale("tau_a", spreads[0], size / 2), choices.scale("tau_b", spreads[1], size / 2)] as const;
  const correlation = choices.active("rho", "correlation", chance.oneOf([1, 2]));
  const means = index.map(
    (group, row) =>
      level.truth + spreads[0] * pairs[group][0] + (slope.truth + spreads[1] * pairs[group][1]) * weights[row],
  );
  const terms = [
    { effect: level.effect.name },
    { effect: slope.effect.name, weights },
    { effect: name, index },
    { effect: second, index, weights },
  ];
  return linear(
    [level.effect, slope.effect, { kind: "pairs", name, second, size, sds, correlation }],
    observe(choices, means, terms, noise, noise),
  );
};

const walk: Structure = (choices, wanted) => {
  const [size, name] = [Math.max(4, wanted), choices.named("x")];
  const [drift, noise] = [choices.spread() / 2, choices.noise()];
  let level = 2 * choices.unit * choices.chance.normal();
  const truth = listOf(size, () => {
    level += drift * choices.chance.normal();
    return level;
  });
  const sd = choices.scaleOrKnown("drift", drift, size, 0.85);
  return linear(
    [{ kind: "walk", name, size, firstSd: short(5 * choices.unit, 3), sd }],
    observe(choices, truth, [{ effect: name }], noise, choices.scaleOrKnown("sigma", noise, size)),
  );
};

/** A regression on a predictor that is seen with an error. */
const noisyPredictor: Structure = (choices, wanted) => {
  const { chance, unit } = choices;
  const [size, name] = [Math.max(5, wanted), choices.named("x")];
  const [error, noise, slope] = [short(unit * chance.between(0.1, 2), 3), choices.noise(), 1.5 * chance.normal()];
  const truth = chance.normals(size, unit);
  const factor = choices.active("slope", "normal", 0, 3);
  // Quadrature in three dimensions is for the smaller ones.
  const spread = choices.scaleOrKnown("tau", unit, size, size <= 100 ? 0.5 : 0);
  const outcomes = truth.map((x) => slope * x);
  return linear(
    [independent(name, size, spread)],
    observe(choices, truth, [{ effect: name }], error, error, "seen"),
    observe(choices, outcomes, [{ effect: name, factor }], noise, choices.scaleOrKnown("sigma", noise, 0)),
  );
};

const counts: Structure = (choices, size) => {
  const { chance } = choices;
  const [kind, usual, spread] = [
    chance.oneOf(["poisson", "binomial"]),
    chance.between(1, 300),
    chance.between(0.03, 1),
  ];
  const sizes = listOf(size, () => Math.ceil(usual * chance.between(0.5, 2)));
  const level = chance.between(0.03, 3);
  const rates = chance.normals(size, spread).map((shift) => level * Math.exp(shift));
  const shape = (name: string): Scalar => {
    if (size < 3 || chance.happens(0.4)) return chance.between(0.5, 5);
    return chance.happens(0.5)
      ? choices.active(name, "logNormal", 1, 1)
      : choices.active(name, "exponential", chance.oneOf([0.5, 0.1, 0.001]));
  };
  return {
    kind,
    name: choices.named("rate"),
    shapes: [shape("up"), shape("down")],
    sizes,
    counts: rates.map((rate, at) =>
      kind === "poisson" ? chance.poisson(rate * sizes[at]) : chance.binomial(sizes[at], rate / (1 + rate)),
    ),
  };
};

/** A coefficient that multiplies every effect, so that its sign is lost: two modes that mirror each other. */
const mirrored: Structure = (choices, wanted) => {
  const { chance, unit } = choices;
  const [size, name, noise] = [Math.max(2, wanted), choices.named("score"), short(unit * chance.between(0.2, 1), 3)];
  const factor = choices.active("load", "normal", chance.oneOf([0, 0, 0.3]), 1);
  const loaded = chance.normals(size, unit * chance.between(0.7, 2));
  return linear([independent(name, size, unit)], observe(choices, loaded, [{ effect: name, factor }], noise, noise));
};

export const STRUCTURES = { direct, dense, lowRank, grouped, crossed, slopes, walk, noisyPredictor, counts, mirrored };

/** Parameters of which nothing is hard, to stand beside a part of which something is. */
export const ordinary: Structure = (choices, size) => {
  const [name, noise] = [choices.named("theta"), choices.chance.oneOf([0.3, 1, 2])];
  return linear(
    [independent(name, size, 1)],
    observe(choices, choices.chance.normals(size), [{ effect: name }], noise, noise),
  );
};
