// Holds each family to exact values, along every path by which a density is compiled.
import { logBeta, logRisingFactorial } from "../../src/model/distributions/log-beta.ts";
import { toExpression } from "../../src/model/expression.ts";
import { compileLikelihood, compileQuantities } from "../../src/model/tape/compile.ts";
import { fuse } from "../../src/wasm/fusion.ts";
import * as harness from "../model/harness.ts";

export const library = { ...harness };
const { evaluate, matrix, modelOf, range, run, stack, sumOf, transpose } = library;

const complement = (x) => toExpression(1, "").sub(x);
const columns = (...entries) => (entries[0].isVector ? transpose(matrix(entries)) : stack(entries));

/** The families whose point or arguments are not simply those of the library's function of that name. */
const DENSITIES = {
  logBeta,
  logRisingFactorial,
  dirichlet: (x, a, b) => library.dirichlet([a, a, b]).logDensity(columns(x.mul(0.5), x.mul(0.5), complement(x))),
  multinomial: (y, n, p) => library.multinomial([p, complement(p)]).logDensity(columns(y, n.sub(y))),
  categoricalLogit: (y, ...logits) => library.categoricalLogit(logits).logDensity(y),
  lkjCholesky: (x, eta) =>
    library.lkjCholesky(2, eta).logDensity(stack([1, 0, complement(x.square()).sqrt(), x]).reshape([2, 2])),
};
const densityOf = (name) => DENSITIES[name] ?? ((x, ...rest) => library[name](...rest).logDensity(x));

const TOLERANCE = { value: 1e-8, slope: 1e-6 };
/** A truth below this may come out as −∞, and needs no gradient. */
const HUGELY_NEGATIVE = -1e8;
/** Below this, one value is as good as another. The cap on a negative binomial's dispersion shows only here. */
const BEYOND_COMPARE = -1e40;
/** No density with a mode is above this, however sensitive it is to its inputs. */
const HIGHEST_PEAK = 2000;
const MERGED_COPIES = 20;

const isWhole = (kind) => "cbn".includes(kind);

function isAccurate(value, [truth, slack], isMass) {
  const allowed = TOLERANCE.value * (1 + Math.abs(truth));
  if (isMass && value > 0) return false;
  if (slack === Infinity) return value <= HIGHEST_PEAK;
  if (value === -Infinity) return truth - slack < HUGELY_NEGATIVE || truth === -Infinity;
  if (truth < BEYOND_COMPARE) return value < BEYOND_COMPARE || truth + slack > value;
  return Math.abs(value - truth) <= allowed + slack && value <= Math.max(truth + allowed, HIGHEST_PEAK);
}

/** How an input is made from a parameter u: where u must be, and the factor that turns a slope into the reference's. */
function link(kind, value, isLinked) {
  if (isLinked && kind === "p") return { u: Math.log(value), make: (u) => u.exp(), factor: 1 };
  if (isLinked && kind === "u")
    return { u: Math.log(value) - Math.log1p(-value), make: (u) => u.sigmoid(), factor: 1 / (1 - value) };
  return { u: value, make: (u) => u, factor: kind === "l" ? Math.max(1, Math.abs(value)) : value };
}

/**
 * `isFree` says which inputs are parameters. With `copies`, both points of a pair are observed that many times, and
 * with `isSpread` every argument is a vector as well.
 */
const PATHS = {
  constant: { isFree: () => false },
  scalar: { isFree: (at) => at > 0 },
  "free point": { isFree: () => true },
  "point alone": { isFree: (at) => at === 0, isLinked: true },
  linked: { isFree: () => true, isLinked: true },
  vector: { isFree: (at) => at > 0, copies: 1, isLinked: true },
  "vector arguments": { isFree: (at) => at > 0, copies: 1, isSpread: true, isLinked: true },
  merged: { isFree: (at) => at > 0, copies: MERGED_COPIES, isLinked: true },
};

function checkPath(name, kinds, cases, { isFree, copies, isSpread, isLinked }) {
  const [{ inputs }] = cases;
  const links = inputs.map((value, at) => link(kinds[at], value, isLinked));
  const free = range(kinds.length).filter((at) => isFree(at) && !isWhole(kinds[at]));
  const rows = range(copies ?? 1).flatMap(() => cases);
  const recording = modelOf(kinds.length, (u) => {
    const operands = inputs.map((value, at) => {
      if (at === 0 && copies) return rows.map((row) => row.inputs[0]);
      if (!free.includes(at)) return value;
      return links[at].make(isSpread ? u.gather(rows.map(() => at)) : u.at(at));
    });
    return densityOf(name)(...operands.map((operand) => toExpression(operand, "")));
  });
  const [value, ...gradient] = evaluate(
    recording,
    links.map(({ u }) => u),
  ).map((total) => total / rows.length);
  const mean = (pick) => [0, 1].map((part) => sumOf(cases.map((one) => pick(one)[part] / cases.length)));
  const density = mean((one) => one.density);
  if (!isAccurate(value, density, isWhole(kinds[0]))) return [`is ${value}, not ${density[0]}`];
  if (!(density[0] - density[1] > HUGELY_NEGATIVE)) return [];
  return free.flatMap((at) => {
    const [truth, slack] = mean((one) => one.slopes[at]);
    const { factor } = links[at];
    const allowed = TOLERANCE.slope * (1 + Math.abs(truth)) + TOLERANCE.value * Math.abs(density[0]) + slack;
    const overflows = !Number.isFinite((Math.abs(truth) + allowed) / factor);
    const slope = gradient[at] * factor;
    return overflows || Math.abs(slope - truth) <= allowed ? [] : [`has slope ${at} of ${slope}, not ${truth}`];
  });
}

function checkTails(name, kinds, { inputs, tails }) {
  return ["logCdf", "logCcdf"].flatMap((tail, side) => {
    const recording = modelOf(kinds.length, (u) => {
      const [x, ...rest] = inputs.map((value, at) => (isWhole(kinds[at]) ? value : u.at(at)));
      return library[name](...rest)[tail](x);
    });
    const [[value]] = run(compileLikelihood(recording, false), [inputs]);
    return isAccurate(value, tails[side], true) ? [] : [`${tail} is ${value}, not ${tails[side][0]}`];
  });
}

const SCORES = [-30, -4, -0.3, 1e-3, 1.5, 30];

/** Draws are quantiles of normal scores. Each must lie where the tails, which are checked above, cross its level. */
function checkQuantiles(name, kinds, { inputs: [, ...given] }) {
  const family = library[name](...given);
  const quantiles = library
    .transform(
      family,
      SCORES.map((z) => [z]),
    )
    .flat();
  const tape = compileQuantities(
    modelOf(2, (u, { track }) => {
      const tails = (of, x) => stack([of.logCdf(x), of.logCcdf(x)]);
      track("tails", stack([tails(family, u.at(0)), tails(library.normal(0, 1), u.at(1))]));
    }),
    false,
  );
  return SCORES.flatMap((z, index) => {
    const x = quantiles[index];
    const reach = 1e-9 * (Math.abs(x) + (kinds[0] === "r" ? Math.abs(given.at(-2)) : 0));
    const side = z < 0 ? 0 : 1;
    const [before, after] = run(tape, [
      [x - reach, z],
      [x + reach, z],
    ]).map((row) => (row[2 + side] / row[4 + side] - 1) * Math.sign(z));
    // A standardised quantile is held within about 1e±300, so it may stop short of a level beyond that.
    const sizes = [x, x / given.at(-1), x * given.at(-1)].map(Math.abs);
    const isHeld = sizes.some((size) => size > 1e299 || size < 1e-299);
    return isHeld || (before <= 1e-7 && after >= -1e-7) ? [] : [`at ${z} is ${x}`];
  });
}

/** Reads the output of reference.py. */
export const readReference = (text) =>
  JSON.parse(text, (_, value) => (typeof value === "string" && value.endsWith("Infinity") ? Number(value) : value));

/** A line for each value, slope or tail of a family that is wrong. */
export function faultsOf(name, { kinds, pairs }) {
  const faults = [];
  const note = (path, cases, found) => {
    const points = cases.map(({ inputs }) => inputs[0]).join(" and ");
    for (const fault of found) faults.push(`${name}(${points} | ${cases[0].inputs.slice(1)}), ${path}: ${fault}`);
  };
  for (const pair of pairs) {
    for (const [label, path] of Object.entries(PATHS)) {
      if ((path.copies && name === "lkjCholesky") || (path.isSpread && name === "dirichlet")) continue;
      for (const cases of path.copies ? [pair] : pair.map((one) => [one]))
        note(label, cases, checkPath(name, kinds, cases, path));
    }
    for (const one of pair) if (one.tails) note("tail", [one], checkTails(name, kinds, one));
    if (pair[0].tails && !isWhole(kinds[0])) note("quantile", [pair[0]], checkQuantiles(name, kinds, pair[0]));
  }
  return faults;
}

/** The densities at every case, from the interpreter and from a fused module. Undefined if nothing was fused. */
export function interpretedAndFused(name, { kinds, pairs }) {
  const recording = modelOf(kinds.length + 1, (u) => {
    const [idle, ...inputs] = u;
    if (kinds[0] === "b") inputs[0] = toExpression(1, "");
    // A long run of arithmetic makes the tape worth fusing.
    return densityOf(name)(...inputs).add(range(600).reduce((chain) => chain.mul(idle).add(idle), idle));
  });
  const tape = compileLikelihood(recording, true);
  const points = pairs.flat().map(({ inputs }) => [0, ...inputs]);
  const interpreted = run(tape, points);
  const many = range(Math.ceil(2 ** 14 / points.length)).flatMap(() => points);
  return fuse(tape) && [interpreted, run(tape, many).slice(0, points.length)];
}
