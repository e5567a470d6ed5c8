// Writes a generated model's likelihood and its gradient as plain JavaScript loops.
import logGamma from "@stdlib/math-base-special-gammaln";
import type { CountPart, LinearPart, Observed, Part, Term } from "../description.ts";

const text = JSON.stringify;

function countLines({ kind, name, sizes, counts }: CountPart): string[] {
  const isPoisson = kind === "poisson";
  const constant = counts.reduce((sum, count, at) => {
    const ways = isPoisson ? count * Math.log(sizes[at]) : logGamma(sizes[at] + 1) - logGamma(sizes[at] - count + 1);
    return sum + ways - logGamma(count + 1);
  }, 0);
  return [
    `value += ${constant};`,
    `for (const [n, [y, m]] of ${text(counts.map((count, at) => [count, sizes[at]]))}.entries()) {`,
    `  const x = point.${name}[n];`,
    `  value += (y && y * Math.log(x)) + ${isPoisson ? "-m * x" : "(m - y && (m - y) * Math.log1p(-x))"};`,
    `  gradient.${name}[n] += (y && y / x) - ${isPoisson ? "m" : "(m - y && (m - y) / (1 - x))"};`,
    "}",
  ];
}

/** Where a term's effect lies among the parameters, for the element `index`. */
function placeOf({ effects }: LinearPart, { effect }: Term, index: string): string {
  for (const some of effects) {
    if (some.kind === "scalar" && some.name === effect) return effect;
    if (some.kind === "pairs" && [some.name, some.second].includes(effect)) {
      return `pairs_${some.name}[2 * ${index} + ${Number(effect === some.second)}]`;
    }
  }
  return `${effect}[${index}]`;
}

function observedLines(part: LinearPart, { name, values, terms, sd }: Observed, tables: string[]): string[] {
  tables.push(`const ${name} = ${text({ values, terms })};`);
  /** Runs a statement for each product in a row's mean. */
  const overTerms = (statement: (place: string, weight: string, factor?: string) => string): string[] =>
    terms.map((term, at) => {
      const own = `${name}.terms[${at}]`;
      if (term.matrix)
        return `  for (let k = 0; k < ${term.matrix[0].length}; k++) ${statement(placeOf(part, term, "k"), `${own}.matrix[n][k]`)}`;
      return `  ${statement(placeOf(part, term, term.index ? `${own}.index[n]` : "n"), term.weights ? `${own}.weights[n]` : "1", term.factor)}`;
    });
  const isPrecision = part.actives.some((active) => active.name === sd && active.family === "precision");
  const ofScale = isPrecision
    ? `gradient.precision_${sd} -= ((z * z - 1) * sd * sd) / 2;`
    : `gradient.${sd} += (z * z - 1) / sd;`;
  const times = (factor?: string): string => (factor ? ` * point.${factor}` : "");
  return [
    `for (let n = 0; n < ${values.length}; n++) {`,
    `  const sd = ${typeof sd === "number" ? sd : isPrecision ? `point.precision_${sd} ** -0.5` : `point.${sd}`};`,
    `  let z = ${name}.values[n];`,
    ...overTerms((place, weight, factor) => `z -= ${weight} * point.${place}${times(factor)};`),
    "  z /= sd;",
    "  value -= (z * z) / 2 + Math.log(sd * Math.sqrt(2 * Math.PI));",
    ...overTerms(
      (place, weight, factor) =>
        `gradient.${place} += (${weight} * z${times(factor)}) / sd;${factor ? ` gradient.${factor} += (${weight} * z * point.${place}) / sd;` : ""}`,
    ),
    ...(typeof sd === "number" ? [] : [`  ${ofScale}`]),
    "}",
  ];
}

/** Statements that declare `evaluate(point)`, which gives the log-likelihood's `value` and `gradient`. */
export function callbackLines(parts: readonly Part[]): string[] {
  const tables: string[] = [];
  const body = parts.flatMap((part) =>
    part.kind === "linear"
      ? part.observed.flatMap((observed) => observedLines(part, observed, tables))
      : countLines(part),
  );
  return [
    ...tables,
    "function evaluate(point) {",
    "  let value = 0;",
    "  const gradient = {};",
    '  for (const name in point) gradient[name] = typeof point[name] === "number" ? 0 : new Array(point[name].length).fill(0);',
    ...body.map((line) => `  ${line}`),
    "  return { value, gradient };",
    "}",
  ];
}
