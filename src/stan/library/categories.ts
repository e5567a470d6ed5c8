// Distributions over categories, and the regressions that Stan writes as one function.

import { logNormalCdf } from "../../model/distributions/scores.ts";
import { elementwise, where } from "../../model/expression.ts";
import { LOG_ROOT_TWO_PI, range } from "../../numerics.ts";
import { Operation } from "../../wasm/operations.ts";
import { dataFault } from "../faults.ts";
import { read } from "../interpreter/indexing.ts";
import type { Builtin, Call, Chance } from "../interpreter/machine.ts";
import {
  add,
  divide,
  either,
  exp,
  less,
  lifted,
  log,
  minimum,
  multiply,
  negate,
  select,
  subtract,
} from "../terms/arithmetic.ts";
import { sum } from "../terms/reductions.ts";
import { isNumber, type Scalar } from "../terms/term.ts";
import { listOf, mapped, partsOf, sizesOf, type Tensor, type Value, vectorOf } from "../values.ts";
import { asMatrix, cumulativeSum, logSoftmax } from "./containers.ts";
import { matrixProduct } from "./decompositions.ts";
import { floor, logInvLogit, logInvLogitDiff, normalCdf, timesLogOf } from "./functions.ts";
import { lbeta, lchoose, logGammaOfPositive } from "./special.ts";
import { chanceIn, LAWS, logDensityOf, vectorised } from "./univariate.ts";

/** Across less than this, the midpoint rule is right to rounding, while the two ends may have rounded to one. */
const NARROW = 1e-7;

const logNormalMass = lifted((from, to, gap) =>
  where(
    gap.lessThan(NARROW),
    from.mul(to).mul(-0.5).add(gap.log().sub(LOG_ROOT_TWO_PI)),
    elementwise(Operation.LogNormalMass, from, to),
  ),
);
const logPhi = lifted(logNormalCdf);

function chosen(category: Scalar, entries: Scalar[]): Scalar {
  if (isNumber(category) && !(category >= 1 && category <= entries.length)) {
    throw dataFault(`A category is ${category}, but must be from 1 to ${entries.length}.`);
  }
  return read(vectorOf(entries), [category], "the categories") as Scalar;
}

const eachOutcome = (outcomes: Value, logMass: (outcome: Scalar) => Scalar): Scalar =>
  sum(listOf(outcomes).map(logMass));

/** A symmetric latent variable: the log of its mass below a point, and between two that are `gap` apart. */
interface Latent {
  below(end: Scalar): Scalar;
  between(from: Scalar, to: Scalar, gap: Scalar): Scalar;
}

const LOGISTIC: Latent = { below: logInvLogit, between: (from, to, gap) => logInvLogitDiff(to, from, gap) };
const NORMAL: Latent = { below: logPhi, between: logNormalMass };

/** The cutpoints are one vector, or one for each outcome. */
function ordinal({ below, between }: Latent): (args: Value[]) => Scalar {
  return ([outcomes, predictors, cutpoints]) => {
    const sets = sizesOf(cutpoints).length > 1 ? partsOf(cutpoints as Tensor) : [cutpoints];
    const which = sets.length > 1 ? vectorOf(range(sets.length)) : 0;
    const masses = vectorised(
      (outcome, predictor, set) => {
        const cuts = listOf(sets[set as number]);
        const massOf = (index: number): Scalar => {
          const [low = -Infinity, high = Infinity] = [cuts[index - 1], cuts[index]];
          if (low === -Infinity) return below(subtract(high, predictor));
          if (high === Infinity) return below(subtract(predictor, low));
          return between(subtract(low, predictor), subtract(high, predictor), subtract(high, low));
        };
        const categories = range(cuts.length + 1);
        return isNumber(outcome)
          ? massOf(chosen(outcome, categories) as number)
          : chosen(outcome, categories.map(massOf));
      },
      [outcomes, predictors, which],
    );
    return sum(listOf(masses));
  };
}

function multinomial(counts: Value, terms: Value): Scalar {
  const logFactorial = (count: Scalar): Scalar => logGammaOfPositive(add(count, 1));
  return add(subtract(logFactorial(sum(listOf(counts))), eachOutcome(counts, logFactorial)), sum(listOf(terms)));
}

export const softmax = (logits: Value): Scalar[] => logSoftmax(listOf(logits)).map((entry) => exp(entry));
const countBelow = (limits: Scalar[], value: Scalar): Scalar => add(sum(limits.map((limit) => less(limit, value))), 1);
export const drawCategory = (chance: Chance, shares: Scalar[]): Scalar =>
  countBelow(cumulativeSum(shares).slice(0, -1), normalCdf(chance.normal()));

function drawCounts(chance: Chance, shares: Scalar[], trials: Scalar): Value {
  const rests = cumulativeSum(shares.toReversed()).reverse();
  let left = trials;
  return vectorOf(
    shares.map((share, index) => {
      const count = chance.variate("binomial", [left, select(share, minimum(divide(share, rests[index]), 1), 0)]);
      left = subtract(left, count);
      return count;
    }),
  );
}

/** x·b + a, which is a scalar if x is one row and a is a scalar. */
function linearPredictor([x, intercept, slopes]: Value[], { types }: Call, at: number): Value {
  const rows = matrixProduct(asMatrix(x, types[at]), asMatrix(slopes, { base: "vector", depth: 0 })).data;
  return vectorised(add, [types[at].base === "matrix" ? vectorOf(rows) : rows[0], intercept]);
}

/** `at` is the place of the predictors among the arguments. */
const regression =
  (law: string, at = 1): Builtin =>
  (args, call) =>
    logDensityOf(
      LAWS[law],
      [...args.slice(0, at), linearPredictor(args.slice(at), call, at), ...args.slice(at + 3)],
      call,
    );

export const CATEGORIES: Record<string, Builtin> = {
  categorical_lpmf: ([outcomes, shares]) => eachOutcome(outcomes, (outcome) => log(chosen(outcome, listOf(shares)))),
  categorical_logit_lpmf: ([outcomes, logits]) => {
    const logShares = logSoftmax(listOf(logits));
    return eachOutcome(outcomes, (outcome) => chosen(outcome, logShares));
  },
  ordered_logistic_lpmf: ordinal(LOGISTIC),
  ordered_probit_lpmf: ordinal(NORMAL),
  multinomial_lpmf: ([counts, shares]) => multinomial(counts, mapped(timesLogOf, [counts, shares])),
  multinomial_logit_lpmf: ([counts, logits]) =>
    multinomial(counts, mapped(multiply, [counts, vectorOf(logSoftmax(listOf(logits)))])),
  dirichlet_multinomial_lpmf([counts, weights]) {
    // The log of the number of ways to choose `count` from `weight` kinds, with repeats.
    const logWays = (count: Scalar, weight: Scalar): Scalar =>
      select(count, negate(add(lbeta(weight, count), log(count))), multiply(log(weight), 0));
    const inAll = logWays(sum(listOf(counts)), sum(listOf(weights)));
    return minimum(subtract(sum(listOf(mapped(logWays, [counts, weights]))), inAll), 0);
  },
  hypergeometric_lpmf(args) {
    const [hits, draws, marked, rest] = args as Scalar[];
    const misses = subtract(draws, hits);
    const isImpossible = either(less(misses, 0), either(less(marked, hits), less(rest, misses)));
    if (isImpossible === 1)
      throw dataFault(`${draws} draws from ${marked} and ${rest} cannot give ${hits} of the first.`);
    const logMass = subtract(add(lchoose(marked, hits), lchoose(rest, misses)), lchoose(add(marked, rest), draws));
    return select(isImpossible, Number.NaN, minimum(logMass, 0));
  },
  discrete_range_rng: (args, _, frame) =>
    vectorised((low, high) => {
      const share = normalCdf(chanceIn(frame).normal());
      return minimum(add(low, floor(multiply(share, add(subtract(high, low), 1)))), high);
    }, args),
  categorical_rng: ([shares], _, frame) => drawCategory(chanceIn(frame), listOf(shares)),
  categorical_logit_rng: ([logits], _, frame) => drawCategory(chanceIn(frame), softmax(logits)),
  ordered_logistic_rng: ([predictor, cuts], _, frame) =>
    countBelow(listOf(cuts), LAWS.logistic.draw(chanceIn(frame), [predictor as Scalar, 1])),
  ordered_probit_rng: ([predictor, cuts], _, frame) =>
    countBelow(listOf(cuts), LAWS.normal.draw(chanceIn(frame), [predictor as Scalar, 1])),
  multinomial_rng: ([shares, trials], _, frame) => drawCounts(chanceIn(frame), listOf(shares), trials as Scalar),
  multinomial_logit_rng: ([logits, trials], _, frame) => drawCounts(chanceIn(frame), softmax(logits), trials as Scalar),
  normal_id_glm_lpdf: regression("normal"),
  bernoulli_logit_glm_lpmf: regression("bernoulli_logit"),
  binomial_logit_glm_lpmf: regression("binomial_logit", 2),
  poisson_log_glm_lpmf: regression("poisson_log"),
  neg_binomial_2_log_glm_lpmf: regression("neg_binomial_2_log"),
  bernoulli_logit_glm_rng: (args, call, frame) =>
    vectorOf(
      listOf(linearPredictor(args, call, 0)).map((logit) => LAWS.bernoulli_logit.draw(chanceIn(frame), [logit])),
    ),
  ordered_logistic_glm_lpmf: ([outcomes, x, slopes, cuts], call) =>
    ordinal(LOGISTIC)([outcomes, linearPredictor([x, 0, slopes], call, 1), cuts]),
  categorical_logit_glm_lpmf([outcomes, x, intercepts, slopes], { types }) {
    const rows = partsOf(matrixProduct(asMatrix(x, types[1]), slopes as Tensor)).map((row) =>
      logSoftmax(listOf(mapped(add, [row, intercepts]))),
    );
    const which = types[1].base === "matrix" ? vectorOf(range(rows.length)) : 0;
    return sum(listOf(vectorised((outcome, row) => chosen(outcome, rows[row as number]), [outcomes, which])));
  },
};
