// Runs the parameters, transformed parameters and model blocks on terms.

import { checkLimit } from "../limits.ts";
import { countOf } from "../model/axes.ts";
import { sumOf } from "../numerics.ts";
import { once } from "../once.ts";
import { fault } from "./faults.ts";
import { compileFormula } from "./interpreter/formulas.ts";
import { compileSizes, compileStatement } from "./interpreter/statements.ts";
import type { Prepared } from "./prepare.ts";
import { logJacobianOf } from "./priors/jacobians.ts";
import type { ByRole } from "./priors/mass.ts";
import { priorLikeStatements } from "./priors/observed.ts";
import { type Parameter, parameterOf } from "./priors/parameters.ts";
import { Roles } from "./priors/roles.ts";
import { Target } from "./priors/target.ts";
import { Variables } from "./priors/variables.ts";
import { flattened, JACOBIAN, type Statement } from "./program/syntax.ts";
import { add, select } from "./terms/arithmetic.ts";
import { sum } from "./terms/reductions.ts";
import { isTerm, type Scalar } from "./terms/term.ts";
import type { Value } from "./values.ts";

/** What one statement added to the target, once. */
export interface Contribution {
  readonly value: Scalar;
  readonly isTilde: boolean;
  readonly outer: Statement;
  readonly turn: number;
}

/** A program's target as terms in its parameters, before any prior is taken out. */
export interface Traced {
  readonly parameters: readonly Parameter[];
  readonly transformed: readonly { name: string; value: Value }[];
  readonly target: Target;
  readonly byRole: ByRole;
  /** In the program's order. */
  readonly likelihood: readonly Contribution[];
  readonly prior: readonly Contribution[];
  readonly variables: Variables;
  /** In the program's order, where it gives no density, and the message if it fails there. */
  readonly stops: readonly { where: Scalar; failure?: string }[];
}

export function trace({ program, scope, frameWith }: Prepared, isPriorAlone = false): Traced {
  const priorLike = priorLikeStatements(program).add(JACOBIAN);
  const contributions: Contribution[] = [];
  /** By whether they are from a `~`, and then whether they are like priors. */
  const added: Scalar[][] = [[], [], [], []];
  const rejections: Scalar[] = [];
  const stops: Traced["stops"][number][] = [];
  const variables = new Variables(program);
  const roles = new Roles(program, variables);
  const values: ByRole["values"] = { prior: [], unsure: [], written: [], likelihood: [] };
  const bare: Scalar[] = [];
  const ofTarget = flattened(program.density).filter(({ kind }) => kind === "target" || kind === "call");
  const hasDensity = ofTarget.some((statement) => roles.of(statement) === "likelihood");
  const isLikelihood = (statement: Statement): boolean =>
    roles.of(statement) !== "prior" && !(hasDensity && roles.of(statement) === "unsure");
  const jacobians: (() => Scalar[])[] = [];
  const jacobian = once(() => sum(jacobians.flatMap((terms) => terms())));
  let [total, counted]: [Scalar, number] = [0, 0];
  const frame = frameWith({
    target() {
      total = sum([total, ...contributions.slice(counted).map(({ value }) => value)]);
      counted = contributions.length;
      return add(total, jacobian());
    },
    addToTarget(value, isTilde, outer, turn) {
      contributions.push({ value, isTilde, outer, turn });
      if (isPriorAlone && isLikelihood(outer)) return;
      added[2 * Number(isTilde) + Number(priorLike.has(outer))].push(value);
      (roles.isBare(outer) ? bare : values[roles.of(outer)]).push(value);
    },
    reject(where, failure, statement) {
      if (isPriorAlone && roles.of(statement) !== "prior") return;
      stops.push({ where, failure });
      (statement?.kind === "reject" ? rejections : added[0]).push(select(where, -Infinity, 0));
      if (roles.of(statement) === "prior") values.prior.push(select(where, -Infinity, 0));
    },
  });
  let dimensions = 0;
  const parameters = program.parameters.map((output) => {
    const { constraint } = output;
    const settings = [constraint.lower, constraint.upper, constraint.multiplier].map(
      (formula) => formula && compileFormula(formula, scope),
    );
    const [lower, upper] = settings.slice(0, 2).map((bound) => bound?.(frame));
    const sizes = compileSizes(output, scope)(frame);
    // A constraint leaves at least a quarter of the elements free, as in a correlation matrix of two rows.
    dimensions += Math.floor(countOf(sizes) / (output.constraint.kind === "bounds" ? 1 : 4));
    checkLimit("whitened dimensions", dimensions, `Use fewer parameters: ${output.name} passes the limit.`);
    const parameter = parameterOf(output, sizes, lower, upper);
    frame.slots[scope.slotOf(output.name)] = parameter.value;
    jacobians.push(() => logJacobianOf(output, parameter.value, [lower, upper, settings[2]?.(frame)]));
    return parameter;
  });
  compileStatement({ kind: "block", statements: program.density }, scope)(frame);
  const target = new Target();
  for (const [kind, values] of added.entries()) target.add(values, { isTilde: kind >= 2, isPriorLike: kind % 2 === 1 });
  target.add(rejections, { isTilde: false, isPriorLike: false, isRejection: true });
  const constant = sumOf(target.constants);
  if (!Number.isFinite(constant))
    throw fault(
      `The target is ${constant} whatever the parameters are. Check the data, and the arguments of each distribution.`,
    );
  const transformed = program.transformed.map(({ name }) => ({ name, value: frame.slots[scope.slotOf(name)] }));
  // Where the likelihood is spelt out, a term with no data may be a piece of it.
  const isSpeltOut = values.likelihood.length === 0 && [...values.written, ...values.unsure].some(isTerm);
  for (const value of bare) values[isSpeltOut ? "unsure" : "prior"].push(value);
  const [likelihood, prior] = [true, false].map((wanted) =>
    contributions.filter(({ outer }) => isLikelihood(outer) === wanted),
  );
  const byRole = { values, roles, declared: program.parameters };
  return { parameters, transformed, target, stops, variables, byRole, likelihood, prior };
}
