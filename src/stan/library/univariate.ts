// The densities, tails and draws of the families of one variable, as functions of scalars.

import { asUnivariate, type Univariate } from "../../model/distributions/distribution.ts";
import type { Side } from "../../model/distributions/tails.ts";
import { Expression } from "../../model/expression.ts";
import { constant } from "../../model/graph/node.ts";
import { LOG_ROOT_TWO_PI } from "../../numerics.ts";
import { dataFault, fault, within } from "../faults.ts";
import type { Builtin, Call, Chance } from "../interpreter/machine.ts";
import { add, exp, less, lifted, multiply } from "../terms/arithmetic.ts";
import { evaluated } from "../terms/folding.ts";
import { sum } from "../terms/reductions.ts";
import { isNumber, type Operator, type Scalar } from "../terms/term.ts";
import { listOf, mapped, Tensor, type Value, vectorOf } from "../values.ts";
import { FAMILIES, type Family, isDiscrete } from "./families.ts";
import { normalCdf, remainder } from "./functions.ts";

export interface Law {
  readonly name: string;
  readonly family: Family;
  distribution(args: readonly Expression[]): Univariate;
  logDensity(x: Scalar, ...args: Scalar[]): Scalar;
  logTail(side: Side, x: Scalar, args: readonly Scalar[]): Scalar;
  draw(chance: Chance, args: readonly Scalar[]): Scalar;
}

const lawsByOperator = new Map<Operator, Law>();

/** The law whose log density an operator is. Its first argument is the outcome. */
export const lawOf = (operator: Operator): Law | undefined => lawsByOperator.get(operator);

export const asConstant = (value: number): Expression => new Expression(constant(value));

/** The library numbers a row among those that were built together, which would mislead. */
function withoutRow<Result>(name: string, build: () => Result): Result {
  try {
    return build();
  } catch (error) {
    if (error instanceof Error) error.message = error.message.replace(/\brow \d+ is/, "one is");
    throw within(`the distribution ${name}`, error);
  }
}

const normalDensity = (x: number, mean: number, sd: number): number =>
  -0.5 * ((x - mean) / sd) ** 2 - Math.log(sd) - LOG_ROOT_TWO_PI;

/** Stan draws an angle within half a turn of its centre, once that has been brought between 0 and 2π. */
const inFirstTurn = (angle: Scalar): Scalar => remainder(add(remainder(angle, 2 * Math.PI), 2 * Math.PI), 2 * Math.PI);

function drawer(name: string, family: Family, distribution: Law["distribution"]): Law["draw"] {
  if (name === "normal") return (chance, [mean, sd]) => add(mean, multiply(sd, chance.normal()));
  if (name === "von_mises")
    return (chance, [centre, concentration]) =>
      add(inFirstTurn(centre), chance.variate("vonMises", [0, concentration]));
  if (family.fromTwoNormals) {
    const fromTwo = lifted(family.fromTwoNormals);
    return (chance, args) => fromTwo(chance.normal(), chance.normal(), ...args);
  }
  const [first, second] = [0, 1].map((index) =>
    lifted((z, ...args) => distribution(args).simulator(() => z).values[index]),
  );
  if (!isDiscrete(family)) return (chance, args) => first(chance.normal(), ...args);
  if (family.outcomes === "binary") return (chance, args) => less(normalCdf(chance.normal()), second(0, ...args));
  const isOfTrials = /^(beta_)?binomial/.test(name);
  const isMixed = /^(neg|beta)_/.test(name);
  return (chance, args) => {
    const z = isMixed ? chance.normal() : 0;
    if (!isOfTrials) return chance.variate("poisson", [first(z, ...args)]);
    return chance.variate("binomial", [args[0], second(z, ...args)]);
  };
}

function lawNamed(name: string, family: Family): Law {
  const distribution: Law["distribution"] = (args) => withoutRow(name, () => asUnivariate(family.make(...args), name));
  const logDensity = lifted(
    (x, ...args) => withoutRow(name, () => distribution(args).logDensityAnywhere(x)),
    name === "normal" ? normalDensity : undefined,
  );
  const tailOf = (side: Side): ReturnType<typeof lifted> => {
    const apply = (x: Expression, ...args: Expression[]): Expression =>
      withoutRow(name, () => distribution(args).checkedTail(x, side));
    // The tail of a count is built for its number.
    const fold = (...numbers: number[]): number =>
      evaluated(apply(asConstant(numbers[0]), ...numbers.slice(1).map(asConstant)).node)[0];
    return lifted(apply, isDiscrete(family) ? fold : undefined);
  };
  const tails = { below: tailOf("below"), above: tailOf("above") };
  const law: Law = {
    name,
    family,
    distribution,
    logDensity,
    logTail: (side, x, args) =>
      family.symmetry && args[family.symmetry.centre] === x ? -Math.LN2 : tails[side](x, ...args),
    draw: drawer(name, family, distribution),
  };
  lawsByOperator.set(logDensity.operator, law);
  return law;
}

export const LAWS: Record<string, Law> = Object.fromEntries(
  Object.entries(FAMILIES).map(([name, family]) => [name, lawNamed(name, family)]),
);

const OUTCOMES = {
  binary: ["0 or 1", 1],
  count: ["0 or more", Infinity],
  positive: ["0 or more", Infinity],
  probability: ["from 0 to 1", 1],
} as const;

function checkOutcomes({ name, family }: Law, [outcomes, trials]: readonly Value[], { names }: Call): void {
  const [meaning, most] = family.outcomes ? OUTCOMES[family.outcomes] : ["a number", Infinity];
  const limits = /^(beta_)?binomial/.test(name) ? listOf(trials) : [most];
  listOf(outcomes).forEach((outcome, index) => {
    const limit = limits[index % limits.length];
    if (!isNumber(outcome) || (outcome >= (family.outcomes ? 0 : -Infinity) && (!isNumber(limit) || outcome <= limit)))
      return;
    const which = `${outcomes instanceof Tensor ? `Element ${index + 1}` : "A value"} of ${names[0] ?? "the outcome"}`;
    throw dataFault(`${which} is ${outcome}, but must be ${limit === most ? meaning : `from 0 to ${limit}`}.`);
  });
}

/** Applies a function to containers of one length, whatever their types. */
export const vectorised = (apply: (...args: Scalar[]) => Scalar, args: readonly Value[]): Value =>
  mapped(
    apply,
    args.map((arg) => (arg instanceof Tensor ? vectorOf(arg.data) : arg)),
  );

export function logDensityOf(law: Law, args: readonly Value[], call: Call): Scalar {
  checkOutcomes(law, args, call);
  return sum(listOf(vectorised(law.logDensity, args)));
}

export function chanceIn(frame: Parameters<Builtin>[2]): Chance {
  const { chance } = frame.run.effects;
  if (!chance) throw fault("Random numbers can be drawn only in transformed data and generated quantities.");
  return chance;
}

/** `fixed` follows the arguments that the program gives. */
function builtinsOf(name: string, law: Law, fixed: number[] = []): [string, Builtin][] {
  const tail = (side: Side, args: Value[]): Scalar =>
    sum(listOf(vectorised((x, ...rest) => law.logTail(side, x, rest), [...args, ...fixed])));
  const tails: [string, Builtin][] = [
    [`${name}_lcdf`, (args) => tail("below", args)],
    [`${name}_lccdf`, (args) => tail("above", args)],
    [`${name}_cdf`, (args) => exp(tail("below", args))],
  ];
  const draw: [string, Builtin] = [
    `${name}_rng`,
    (args, _, frame) => vectorised((...each) => law.draw(chanceIn(frame), each), [...args, ...fixed]),
  ];
  return [
    [
      `${name}_${isDiscrete(law.family) ? "lpmf" : "lpdf"}`,
      (args, call) => logDensityOf(law, [...args, ...fixed], call),
    ],
    ...(law.family.isDensityAlone ? [] : [draw, ...tails]),
  ];
}

export const INCOMPLETE: Record<string, Builtin> = {
  gamma_p: (args) => mapped((shape, x) => exp(LAWS.gamma.logTail("below", x, [shape, 1])), args),
  gamma_q: (args) => mapped((shape, x) => exp(LAWS.gamma.logTail("above", x, [shape, 1])), args),
  inc_beta: (args) => mapped((a, b, x) => exp(LAWS.beta.logTail("below", x, [a, b])), args),
};

/** Stan has none of these, or else the library has no tails for them. */
const LACKING = /^(\w+_log(it)?|von_mises)_l?c?cdf$|^loglogistic_lc?cdf$|^beta_proportion_cdf$|^binomial_logit_rng$/;

export const UNIVARIATE: Record<string, Builtin> = Object.fromEntries(
  [
    ...Object.values(LAWS).flatMap((law) => builtinsOf(law.name, law)),
    ...builtinsOf("std_normal", LAWS.normal, [0, 1]),
  ].filter(([name]) => !LACKING.test(name)),
);
