// Calls a function of Stan's library on numbers, on parameters and in vectors, and judges it against a reference.
import { ActiveSmcError } from "../../src/errors.ts";
import { chanceFrom } from "../../src/stan/chance.ts";
import { Frame, Run } from "../../src/stan/interpreter/machine.ts";
import { FAMILIES } from "../../src/stan/library/families.ts";
import { builtinNamed } from "../../src/stan/library/library.ts";
import { subtract } from "../../src/stan/terms/arithmetic.ts";
import { prepareFolding } from "../../src/stan/terms/folding.ts";
import { expressionOf, Packer } from "../../src/stan/terms/packer.ts";
import { newLeaves, withFreshTerms } from "../../src/stan/terms/term.ts";
import { Tensor, vectorOf } from "../../src/stan/values.ts";
import { Engine } from "../../src/wasm/engine.ts";
import { Random } from "../../src/wasm/random.ts";
import { evaluate, modelOf, range, sumOf } from "../model/harness.ts";

await prepareFolding();

const drawing = new Frame(new Run({ chance: chanceFrom(new Random(await Engine.create(), 1)) }), []);

/** Calls a function on numbers. */
export const called = (name, ...args) => builtinNamed(name)(args, { name, names: [], types: [] }, drawing);

const twice = (entry) => vectorOf([entry, entry]);
const diagonal = (entry) => new Tensor([2, 2], [entry, 0, 0, entry]);
const shares = (share) => vectorOf([share, subtract(1, share)]);
const byThrees = (...all) => [vectorOf(all.slice(0, 3)), vectorOf(all.slice(3))];
const ordinal = (outcome, predictor, ...cuts) => [outcome, predictor, vectorOf(cuts)];
const wishart = (x, df, scale) => [new Tensor([1, 1], [x]), df, new Tensor([1, 1], [scale])];

/** The arguments of the functions that take vectors and matrices, from a list of scalars. */
const ARGUMENTS = {
  categorical_logit_lpmf: (outcome, ...logits) => [outcome, vectorOf(logits)],
  multinomial_logit_lpmf: byThrees,
  multinomial_lpmf: (first, second, share) => [vectorOf([first, second]), shares(share)],
  dirichlet_multinomial_lpmf: byThrees,
  ordered_logistic_lpmf: ordinal,
  ordered_probit_lpmf: ordinal,
  dirichlet_lpdf: (share, ...weights) => [shares(share), vectorOf(weights)],
  multi_normal_cholesky_lpdf: (x, mean, sd) => [twice(x), twice(mean), diagonal(sd)],
  multi_student_t_cholesky_lpdf: (x, df, mean, scale) => [twice(x), df, twice(mean), diagonal(scale)],
  lkj_corr_lpdf: (eta) => [diagonal(1), eta],
  wishart_lpdf: wishart,
  inv_wishart_lpdf: wishart,
};

/** For each of two rows or one, which arguments are parameters. */
const PATHS = {
  numbers: [() => false],
  parameters: [() => true],
  "observed rows": [(at) => at > 0, (at) => at > 0],
  "rows of parameters": [() => true, () => true],
};

/** The value in one row, and its slopes along the logs of the arguments that are parameters. It is NaN if refused. */
function valueAlong(rows, name, signature, args) {
  const isFree = (row, at) => "rpu".includes(signature[at]) && rows[row](at);
  const leaves = newLeaves(rows.length * args.length);
  const rejections = [];
  const frame = new Frame(new Run({ reject: (where) => rejections.push(where) }), []);
  const found = (outputs) => {
    const recording = modelOf(leaves.length, (x) => {
      const packer = new Packer();
      packer.settle(leaves, x.node);
      return expressionOf(packer.rows(outputs));
    });
    return evaluate(
      recording,
      rows.flatMap(() => args),
    );
  };
  try {
    const outputs = withFreshTerms(() =>
      rows.map((_, row) => {
        const scalars = args.map((arg, at) => (isFree(row, at) ? leaves[row * args.length + at] : arg));
        return builtinNamed(name)(ARGUMENTS[name]?.(...scalars) ?? scalars, { name, names: [], types: [] }, frame);
      }),
    );
    const isRejected = rejections.length > 0 && found(rejections)[0] !== 0;
    const [total, ...gradient] = typeof outputs[0] === "number" ? [outputs[0] * rows.length] : found(outputs);
    const slopes = args.map((arg, at) => (isFree(0, at) ? arg * gradient[at] : undefined));
    return { value: isRejected ? Number.NaN : total / rows.length, slopes };
  } catch (error) {
    if (!(error instanceof ActiveSmcError)) throw error;
    return { value: Number.NaN, slopes: [] };
  }
}

export const valuesOnEveryPath = (name, signature, args) =>
  Object.entries(PATHS).map(([path, rows]) => ({ path, ...valueAlong(rows, name, signature, args) }));

/** A log density below this may be given as -Infinity. */
const HUGELY_NEGATIVE = -1e10;
/** The arguments themselves are known only to this relative error, once their logs have been taken. */
const BACKWARD_ERROR = 1e-12;

function isAccurate(found, { args, value, slopes }, { name, signature, isLog }) {
  if (/_l(pmf|c?cdf)$/.test(name) && found > 0) return false;
  if (/_l(p[dm]f|c?cdf)$/.test(name) && value < HUGELY_NEGATIVE && found === -Infinity) return true;
  if (Math.abs(value) > 1e305) return found * Math.sign(value) > 1e304;
  const counts = args.filter((_, at) => signature[at] === "n");
  const slack = BACKWARD_ERROR * sumOf([...slopes.map(Math.abs), ...counts]) * (isLog || counts.length === 0 ? 1 : 0);
  return Math.abs(found - value) <= 1e-9 * Math.max(isLog ? 1 : 1e-290, Math.abs(value)) + slack;
}

/** Slopes are judged where a sampler could use them, and where no product of a few arguments overflows. */
function hasSlopes(found, { args, value, slopes }, { isLog }) {
  const sizes = sumOf(slopes.map(Math.abs));
  const isInRange = args.every((arg) => arg === 0 || Math.abs(Math.log10(Math.abs(arg))) < 50);
  if (!isInRange || !(sizes < 1e6 && Math.abs(value) < 1e6)) return true;
  const tolerance = 1e-5 * (sizes + Math.max(isLog ? 1 : 1e-100, Math.abs(value)));
  return found.every((slope, at) => slope === undefined || Math.abs(slope - slopes[at]) <= tolerance);
}

/** A line for each case that is wrong on some path. */
export function faultsOf(table) {
  return table.cases.flatMap((reference) => {
    const call = `${table.name}(${reference.args.join(", ")})`;
    for (const { path, value, slopes } of valuesOnEveryPath(table.name, table.signature, reference.args)) {
      if (!isAccurate(value, reference, table)) return [`${call} is ${value} on ${path}, not ${reference.value}`];
      if (!hasSlopes(slopes, reference, table))
        return [`${call} has the slopes ${slopes} on ${path}, not ${reference.slopes}`];
    }
    return [];
  });
}

const DRAWS = 200;
/** Five standard errors of the share below a quantile. */
const MARGIN = 2.5 / Math.sqrt(DRAWS);

/** A line if some draw is outside the support, or if the quartiles are not those of the distribution function. */
export function faultsOfDraws(family, isCount, args) {
  const draws = range(DRAWS).map(() => called(`${family}_rng`, ...args));
  const call = `${family}_rng(${args.join(", ")})`;
  const below = (x) => {
    if (builtinNamed(`${family}_lcdf`)) return Math.exp(called(`${family}_lcdf`, x, ...args));
    return builtinNamed(`${family}_cdf`) && called(`${family}_cdf`, x, ...args);
  };
  const { outcomes } = FAMILIES[family] ?? {};
  const highest = /^(beta_)?binomial/.test(family) ? args[0] : /binary|probability/.test(outcomes) ? 1 : Infinity;
  const lowest = /^(pareto|uniform)/.test(family) ? args[0] : outcomes ? 0 : -Infinity;
  const stray = draws.find((x) => !(x >= lowest && x <= highest) || (isCount && x !== Math.floor(x)));
  if (stray !== undefined) return [`${call} gives ${stray}`];
  // This tail is a sum with a term for each trial.
  if (family === "beta_binomial" && highest > 1e4) return [];
  draws.sort((a, b) => Number(a > b) - Number(a < b));
  return [0.25, 0.5, 0.75].flatMap((level) => {
    const quartile = draws[level * DRAWS];
    const size = Math.abs(quartile);
    // Beyond these, a draw may have been rounded to the end of the range of doubles or of integers.
    if (isCount ? size > 2 ** 31 : size < 1e-290 || [1, ...args].some((arg) => size > 1e290 * Math.abs(arg))) return [];
    const ends = isCount ? [quartile - 1, quartile] : [quartile - 1e-9 * size, quartile + 1e-9 * size];
    const [from, to] = ends.map((end) => below(Math.min(Math.max(end, isCount ? -1 : lowest), highest)));
    const isRight = from === undefined || (from < level + MARGIN && to > level - MARGIN);
    return isRight ? [] : [`${call} has ${quartile} at ${level}, which belongs at ${from} to ${to}`];
  });
}
