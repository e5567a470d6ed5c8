// Writes a generated model as a Stan program and its data.
import {
  type Active,
  type CountPart,
  type Description,
  type Effect,
  isPositive,
  type LinearPart,
  type Observed,
  type Style,
} from "../description.ts";
import { logNameOf } from "../exact/solve.ts";

type BlockName = "data" | "parameters" | "transformed parameters" | "model";

class Program {
  readonly data: Record<string, unknown> = {};
  readonly blocks: Record<BlockName, string[]> = { data: [], parameters: [], "transformed parameters": [], model: [] };

  constructor(readonly style: Style) {}

  given(type: string, name: string, value: unknown): string {
    this.data[name] = value;
    this.blocks.data.push(`${type} ${name};`);
    return name;
  }

  parameter(type: string, name: string): void {
    this.blocks.parameters.push(`${type} ${name};`);
  }

  derived(type: string, name: string, value: string): void {
    this.blocks["transformed parameters"].push(`${type} ${name} = ${value};`);
  }

  density(outcome: string, family: string, args: readonly (string | number)[], kind = "lpdf"): string {
    const list = args.join(", ");
    return this.style.addsToTarget
      ? `target += ${family}_${kind}(${outcome} | ${list});`
      : `${outcome} ~ ${family}(${list});`;
  }

  /** One statement for a vector, or a loop of them. `write` gets the index that picks the elements. */
  each(from: number, to: number, write: (index: string) => string): void {
    this.blocks.model.push(this.style.loops ? `for (n in ${from}:${to}) ${write("[n]")}` : write(""));
  }
}

function writeActive(program: Program, active: Active): void {
  const { name, family, args } = active;
  const { model } = program.blocks;
  if (family === "correlation") {
    program.parameter("cholesky_factor_corr[2]", `L_${name}`);
    program.derived("real", name, `L_${name}[2, 1]`);
    model.push(program.density(`L_${name}`, "lkj_corr_cholesky", args));
  } else if (family === "precision") {
    program.parameter("real<lower=0>", `precision_${name}`);
    program.derived("real", name, `inv_sqrt(precision_${name})`);
    model.push(program.density(`precision_${name}`, "gamma", args));
  } else if (family === "halfNormal" || family === "halfCauchy") {
    const whole = family === "halfNormal" ? "normal" : "cauchy";
    program.parameter("real<lower=0>", name);
    model.push(program.density(name, whole, [0, ...args]));
    if (program.style.addsToTarget) model.push(`target += -${whole}_lccdf(0 | 0, ${args[0]});`);
  } else {
    program.parameter(
      family === "normal" ? "real" : `real<lower=0${family === "uniform" ? `, upper=${args[0]}` : ""}>`,
      name,
    );
    if (family !== "uniform" && family !== "flat") model.push(program.density(name, family.toLowerCase(), args));
  }
  if (isPositive(active)) program.derived("real", logNameOf(active), `log(${name})`);
}

function writePairs(
  program: Program,
  { name, second, size, sds, correlation }: Extract<Effect, { kind: "pairs" }>,
): void {
  const [raw, factor] = [`pairs_${name}`, `diag_pre_multiply([${sds.join(", ")}]', L_${correlation})`];
  const { isCentred } = program.style;
  program.parameter(isCentred ? `array[${size}] vector[2]` : `matrix[2, ${size}]`, raw);
  for (const [at, column] of [name, second].entries()) {
    program.derived(
      `vector[${size}]`,
      column,
      isCentred ? `to_vector(${raw}[:, ${at + 1}])` : `(${factor} * ${raw})[${at + 1}]'`,
    );
  }
  if (isCentred)
    program.each(1, size, (n) => program.density(`${raw}${n}`, "multi_normal_cholesky", ["[0, 0]'", factor]));
  else program.blocks.model.push(program.density(`to_vector(${raw})`, "normal", [0, 1]));
}

function writeEffect(program: Program, effect: Effect): void {
  const { name } = effect;
  if (effect.kind === "pairs") writePairs(program, effect);
  else if (effect.kind === "scalar") {
    program.parameter("real", name);
    if (effect.sd < Infinity) program.blocks.model.push(program.density(name, "normal", [0, effect.sd]));
  } else if (program.style.isCentred) {
    const { size, sd } = effect;
    program.parameter(`vector[${size}]`, name);
    if (effect.kind === "independent")
      program.each(1, size, (n) => program.density(`${name}${n}`, "normal", [effect.around ?? 0, sd]));
    else {
      program.blocks.model.push(program.density(`${name}[1]`, "normal", [0, effect.firstSd]));
      program.each(2, size, (n) =>
        program.density(`${name}${n || `[2:${size}]`}`, "normal", [`${name}[${n ? "n - 1" : `1:${size - 1}`}]`, sd]),
      );
    }
  } else {
    const [{ size, sd }, raw] = [effect, `raw_${name}`];
    program.parameter(`vector[${size}]`, raw);
    const value =
      effect.kind === "walk"
        ? `cumulative_sum(append_row(${effect.firstSd} * ${raw}[1], ${sd} * ${raw}[2:${size}]))`
        : `${effect.around ? `${effect.around} + ` : ""}${sd} * ${raw}`;
    program.derived(`vector[${size}]`, name, value);
    program.each(1, size, (n) => program.density(`${raw}${n}`, "normal", [0, 1]));
  }
}

function writeObserved(program: Program, { effects }: LinearPart, { name, values, terms, sd }: Observed): void {
  const rows = values.length;
  program.given(`vector[${rows}]`, name, values);
  const parts = terms.map(({ effect, index, matrix, weights, factor }, at) => {
    const isScalar = effects.some((some) => some.name === effect && some.kind === "scalar");
    const group =
      index &&
      program.given(
        `array[${rows}] int`,
        `${name}_group${at}`,
        index.map((j) => j + 1),
      );
    const x = weights && program.given(`vector[${rows}]`, `${name}_x${at}`, weights);
    const design = matrix && program.given(`matrix[${rows}, ${matrix[0].length}]`, `${name}_X${at}`, matrix);
    return (n: string): string => {
      const picked = design
        ? `${design}${n} * ${effect}`
        : group
          ? `${effect}[${group}${n}]`
          : `${effect}${isScalar ? "" : n}`;
      return `${factor ? `${factor} * ` : ""}${picked}${x ? ` ${n || isScalar ? "*" : ".*"} ${x}${n}` : ""}`;
    };
  });
  program.each(1, rows, (n) =>
    program.density(`${name}${n}`, "normal", [parts.map((part) => part(n)).join(" + "), sd]),
  );
}

function writeCounts(program: Program, { kind, name, shapes, sizes, counts }: CountPart): void {
  const [size, isPoisson] = [counts.length, kind === "poisson"];
  const y = program.given(`array[${size}] int`, `${name}_count`, counts);
  const m = program.given(isPoisson ? `vector[${size}]` : `array[${size}] int`, `${name}_size`, sizes);
  program.parameter(`vector<lower=0${isPoisson ? "" : ", upper=1"}>[${size}]`, name);
  program.each(1, size, (n) => program.density(`${name}${n}`, isPoisson ? "gamma" : "beta", shapes));
  program.each(1, size, (n) =>
    program.density(`${y}${n}`, kind, isPoisson ? [`${m}${n} .* ${name}${n}`] : [`${m}${n}`, `${name}${n}`], "lpmf"),
  );
}

export function inStan({ parts, style }: Description): { source: string; data: Record<string, unknown> } {
  const program = new Program(style);
  for (const part of parts) {
    for (const active of part.actives) writeActive(program, active);
    if (part.kind === "linear") {
      for (const effect of part.effects) writeEffect(program, effect);
      for (const observed of part.observed) writeObserved(program, part, observed);
    } else writeCounts(program, part);
  }
  const blocks = Object.entries(program.blocks).filter(([, lines]) => lines.length > 0);
  const source = blocks.map(([name, lines]) => `${name} {\n${lines.map((line) => `  ${line}\n`).join("")}}\n`).join("");
  return { source, data: program.data };
}
