// Writes a generated model as a module for the command, with `defineModel` or with `callbackModel`.
import { type Active, type Description, type Effect, isPositive, type Part, type Style } from "../description.ts";
import { logNameOf } from "../exact/solve.ts";
import { callbackLines } from "./callback.ts";

const text = JSON.stringify;

function activeLines(active: Active): string[] {
  const { name, family, args } = active;
  const prior = (called: string, given: readonly unknown[] = args): string => `smc.${called}(${given.join(", ")})`;
  const lines =
    family === "precision"
      ? [`const ${name} = track("${name}", param("precision_${name}", ${prior("gamma")}).pow(-0.5));`]
      : family === "correlation"
        ? [
            `const L_${name} = param("L_${name}", ${prior("lkjCholesky", [2, ...args])});`,
            `track("${name}", L_${name}.at(1, 0));`,
          ]
        : [
            `const ${name} = param("${name}", ${prior(family, { uniform: [0, ...args], flat: ["{ lower: 0 }"] }[family as string])});`,
          ];
  return isPositive(active) ? [...lines, `track("${logNameOf(active)}", ${name}.log());`] : lines;
}

function effectLines(effect: Effect, isCentred: boolean): string[] {
  const { name } = effect;
  if (effect.kind === "scalar")
    return [
      `const ${name} = param("${name}", ${effect.sd < Infinity ? `smc.normal(0, ${effect.sd})` : "smc.flat()"});`,
    ];
  const { size } = effect;
  if (effect.kind === "pairs") {
    const factor = `smc.matmul(smc.diagonalMatrix([${effect.sds.join(", ")}]), L_${effect.correlation})`;
    const pairs = isCentred
      ? `param("pairs_${name}", smc.multivariateNormalCholesky(0, ${factor}), [${size}, 2])`
      : `smc.transpose(smc.matmul(${factor}, param("pairs_${name}", smc.normal(0, 1), [2, ${size}])))`;
    const columns = [name, effect.second].map(
      (column, at) => `const ${column} = track("${column}", pairs_${name}.column(${at}));`,
    );
    return [`const pairs_${name} = ${pairs};`, ...columns];
  }
  const raw = `param("raw_${name}", smc.normal(0, 1), ${size})`;
  if (effect.kind === "independent") {
    const around = effect.around ?? 0;
    const value = isCentred
      ? `param("${name}", smc.normal(${around}, ${effect.sd}), ${size})`
      : `track("${name}", ${raw}.mul(${effect.sd}).add(${around}))`;
    return [`const ${name} = ${value};`];
  }
  const { firstSd, sd } = effect;
  if (!isCentred) {
    const steps = `smc.stack([raw_${name}.at(0).mul(${firstSd}), raw_${name}.slice(1).mul(${sd})])`;
    return [`const raw_${name} = ${raw};`, `const ${name} = track("${name}", ${steps}.cumulativeSum());`];
  }
  const steps = `smc.normal(x.slice(0, ${size - 1}), ${sd}).logDensity(x.slice(1)).sum()`;
  const density = `(x) => ${steps}.add(smc.normal(0, ${firstSd}).logDensity(x.at(0)))`;
  return [`const ${name} = param("${name}", smc.fromLogDensity(${density}, { isNormalised: true }), ${size});`];
}

function priorLines(part: Part, { isCentred }: Style): string[] {
  const actives = part.actives.flatMap(activeLines);
  if (part.kind === "linear") return [...actives, ...part.effects.flatMap((effect) => effectLines(effect, isCentred))];
  const prior = `smc.${part.kind === "poisson" ? "gamma" : "beta"}(${part.shapes.join(", ")})`;
  return [...actives, `const ${part.name} = param("${part.name}", ${prior}, ${part.counts.length});`];
}

function observeLines(part: Part): string[] {
  if (part.kind !== "linear") {
    const { kind, name, sizes, counts } = part;
    return [
      `observe(${text(counts)}, ${kind === "poisson" ? `smc.poisson(${name}.mul(${text(sizes)}))` : `smc.binomial(${text(sizes)}, ${name})`});`,
    ];
  }
  return part.observed.map(({ values, terms, sd }) => {
    const [first, ...rest] = terms.map(({ effect, index, matrix, weights, factor }) => {
      const picked = matrix
        ? `smc.matmul(${text(matrix)}, ${effect})`
        : `${effect}${index ? `.gather(${text(index)})` : ""}`;
      return `${picked}${weights ? `.mul(${text(weights)})` : ""}${factor ? `.mul(${factor})` : ""}`;
    });
    return `observe(${text(values)}, smc.normal(${first}${rest.map((term) => `.add(${term})`).join("")}, ${sd}));`;
  });
}

const indented = (lines: readonly string[], depth: number): string =>
  lines.map((line) => `${"  ".repeat(depth)}${line}\n`).join("");

/** The text of a function that the command calls with the data, of which there are none, and the library. */
export function inJavaScript({ parts, style }: Description): string {
  const priors = parts.flatMap((part) => priorLines(part, style));
  if (style.language === "expressions") {
    return `(_, smc) =>\n  smc.defineModel(({ param, observe, track }) => {\n${indented([...priors, ...parts.flatMap(observeLines)], 2)}  })`;
  }
  return `(_, smc) => {\n${indented(callbackLines(parts), 1)}  return smc.callbackModel({
    prior({ param, track }) {\n${indented(priors, 3)}    },
    logLikelihood: (point) => evaluate(point).value,
${style.language === "callback" ? "    gradient: (point) => evaluate(point).gradient,\n" : ""}  });\n}`;
}
