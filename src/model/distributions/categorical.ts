// Distributions over categories, which count from 0. They are likelihoods only.
import { ActiveSmcError, describe } from "../../errors.ts";
import { range } from "../../numerics.ts";
import { isList } from "../data.ts";
import { commonSize, Expression, hasExpressions, logSumExp, type Operand, stack, toExpression } from "../expression.ts";
import { largestOf, log1mExp, logSigmoid } from "../functions.ts";
import { transpose } from "../matrices.ts";
import { logFactorial, logMassGivenTotal, tailBySummation } from "./discrete.ts";
import {
  Argument,
  argument,
  COUNT,
  checkDomain,
  countsIn,
  type Distribution,
  type Domain,
  POSITIVE,
  PROBABILITY,
  REAL,
  rowGuard,
  timesLog,
  UNIT_SUM,
  Univariate,
  type UnivariateDefinition,
} from "./distribution.ts";
import { Multivariate } from "./multivariate.ts";
import { byCount } from "./saddle-point.ts";

/**
 * One vector that all rows share; or a matrix with a row for each row of the data; or a list with an expression for
 * each category, which is a scalar or a vector down the rows.
 */
type PerCategory = Operand;

const total = (terms: readonly Expression[]): Expression => terms.reduce((sum, term) => sum.add(term));

function readEntries(given: PerCategory, domain: Domain, what: string): Expression[] {
  const isTable = isList(given) && isList(given[0]) && !hasExpressions(given);
  const read = isTable ? toExpression(given, what, false) : given;
  let list: Operand[] = isList(read) ? Array.from(read as ArrayLike<Operand>) : [];
  if (read instanceof Expression && read.isVector) list = [...(read.shape.length > 1 ? transpose(read) : read)];
  if (list.length === 0) {
    const found = given instanceof Expression ? "a scalar" : isList(given) ? "an empty array" : describe(given);
    throw new ActiveSmcError("invalid-model", `${what} must be a vector or a non-empty array, not ${found}.`);
  }
  const entries = list.map((entry, index) => argument(entry, domain, `${what}: entry ${index}`));
  commonSize(entries, what);
  return entries;
}

/** The probabilities, and the arguments that must stay in their domains for them to be a simplex. */
function readSimplex(given: PerCategory, name: string): [Expression[], Expression[]] {
  const shares = readEntries(given, PROBABILITY, `${name}'s probabilities`);
  const what = `The sum of ${name}'s probabilities, which have an entry for each category,`;
  return [shares, [...shares, new Argument(checkDomain(total(shares), UNIT_SUM, what, "invalid-model"), UNIT_SUM)]];
}

/** For each row, the entry that its category names. A category out of range gets the nearest. */
function pick(entries: readonly Expression[], categories: Expression, name: string): Expression {
  const indices = countsIn(categories.max(0).min(entries.length - 1), `The data of ${name}`);
  if (!categories.isVector) return entries[indices[0]];
  if (entries.every(({ isVector }) => !isVector)) return stack(entries).gather(indices);
  const isChosen = (category: number): Float64Array => indices.map((index) => Number(index === category));
  return total(entries.map((entry, category) => timesLog(toExpression(isChosen(category), ""), entry)));
}

function overCategories(
  size: number,
  definition: Pick<UnivariateDefinition, "name" | "arguments" | "logDensity" | "logTailOfCount">,
): Univariate {
  const { logDensity } = definition;
  return new Univariate({
    support: {
      description: `a whole number from 0 to ${size - 1} (categories count from 0)`,
      contains: (value, row) => COUNT.contains(value, row) && value < size,
    },
    lower: 0,
    upper: size - 1,
    logTailOfCount: tailBySummation(toExpression(size - 1, ""), logDensity, definition.name),
    simulator: () => ({
      recipe: { kind: "categorical", size },
      values: range(size).map((category) => logDensity(toExpression(category, "")).exp()),
    }),
    ...definition,
  });
}

/** A category from 0 to K − 1, given K probabilities that sum to 1. */
export function categorical(probabilities: PerCategory): Distribution {
  const name = "categorical";
  const [shares, checked] = readSimplex(probabilities, name);
  const [logShares, guard] = [shares.map((share) => share.log()), rowGuard(checked)];
  return overCategories(shares.length, {
    name,
    arguments: checked,
    logDensity: (y) => pick(logShares, y, name).add(guard),
  });
}

/** `categorical` of the softmax of K logits. */
export function categoricalLogit(logits: PerCategory): Distribution {
  const name = "categoricalLogit";
  const entries = readEntries(logits, REAL, `${name}'s logits`);
  const largest = largestOf(entries);
  const shifted = entries.map((entry) => entry.sub(largest));
  const logTotal = logSumExp(shifted);
  return overCategories(entries.length, {
    name,
    arguments: entries,
    logDensity: (y) => pick(shifted, y, name).sub(logTotal),
  });
}

/** A category from 0 to K: how many of K increasing cutpoints lie below the predictor plus a standard logistic. */
export function orderedLogistic(predictor: Operand, cutpoints: PerCategory): Distribution {
  const name = "orderedLogistic";
  const location = argument(predictor, REAL, `${name}'s predictor`);
  const cuts = readEntries(cutpoints, REAL, `${name}'s cutpoints`);
  const gaps = range(cuts.length - 1).map((index) =>
    argument(cuts[index + 1].sub(cuts[index]), POSITIVE, `${name}'s cutpoint ${index + 1} minus cutpoint ${index}`),
  );
  const [zero, guard] = [toExpression(0, ""), rowGuard(gaps)];
  const logWidths = [zero, ...gaps.map((gap) => log1mExp(gap.neg())), zero];
  const headroom = (y: Expression): Expression => pick(cuts, y, name).sub(location);
  return overCategories(cuts.length + 1, {
    name,
    arguments: [location, ...cuts, ...gaps],
    // σ(a) − σ(b) = σ(a)·σ(−b)·(1 − exp(b − a)), which does not cancel in either tail.
    logDensity: (y) =>
      timesLog(y.lessThan(cuts.length), logSigmoid(headroom(y)))
        .add(timesLog(y.greaterThan(0), logSigmoid(headroom(y.sub(1)).neg())))
        .add(pick(logWidths, y, name))
        .add(guard),
    logTailOfCount: (y, side) => logSigmoid(side === "below" ? headroom(y) : headroom(y).neg()),
  });
}

/** A vector with a count for each category. The number of trials is the sum of the counts. */
export function multinomial(probabilities: PerCategory): Distribution {
  const [shares, checked] = readSimplex(probabilities, "multinomial");
  return new Multivariate({
    name: "multinomial",
    size: shares.length,
    arguments: checked,
    logDensity(columns) {
      commonSize([...columns, ...shares], "The data of multinomial and its probabilities");
      for (const [category, counts] of columns.entries())
        checkDomain(counts, COUNT, `The data of multinomial in column ${category}`, "invalid-data");
      const [trials, logShares] = [total(columns), shares.map((share) => share.log())];
      const textbook = (): Expression =>
        total(columns.map((counts, category) => timesLog(counts, logShares[category]))).add(
          logFactorial(trials).sub(total(columns.map(logFactorial))),
        );
      return byCount(trials, textbook, () => logMassGivenTotal(trials, columns, logShares)).add(rowGuard(checked));
    },
    simulator: (columns) => ({
      recipe: { kind: "multinomial", size: shares.length },
      values: [total(columns), ...shares],
    }),
  });
}
