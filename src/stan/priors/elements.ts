// The maps of single elements: a prior within its declared bounds, or a reference if there is none.
import { truncated, uniform } from "../../model/distributions/bounded.ts";
import type { Distribution, Univariate, Whitening } from "../../model/distributions/distribution.ts";
import { fromLogDensity } from "../../model/distributions/unwhitened.ts";
import type { Expression } from "../../model/expression.ts";
import { valuesOf } from "../../model/graph/node.ts";
import { fault } from "../faults.ts";
import { isDiscrete } from "../library/families.ts";
import { logDiffExp } from "../library/functions.ts";
import { asConstant, type Law, lawOf } from "../library/univariate.ts";
import { highestOf, log, lowestOf, subtract } from "../terms/arithmetic.ts";
import { isNumber, type Scalar, type Term } from "../terms/term.ts";
import type { Unit } from "./parameters.ts";
import type { Plan } from "./plan.ts";

export const hasQuantiles = ({ name, family }: Law): boolean =>
  !isDiscrete(family) && !family.fromTwoNormals && name !== "von_mises";

/** A law within bounds, and the mass that it has there. `inputs` are its arguments and then the bounds that bind. */
export interface Restriction {
  readonly key: string;
  readonly inputs: Scalar[];
  readonly logMass: Scalar;
  make(inputs: Expression[]): Distribution;
}

function supportOf({ name, family }: Law, args: readonly Scalar[]): [Scalar, Scalar] {
  if (name === "uniform") return [args[0], args[1]];
  if (name.startsWith("pareto")) return [args[0], Infinity];
  return [family.outcomes ? 0 : -Infinity, family.outcomes === "probability" ? 1 : Infinity];
}

/** The same terms as stanc3 writes for a truncation, so that the two cancel. */
function logMassWithin(law: Law, args: readonly Scalar[], lower?: Scalar, upper?: Scalar): Scalar {
  if (upper === undefined) return law.logTail("above", lower as Scalar, args);
  const belowUpper = law.logTail("below", upper, args);
  if (lower === undefined) return belowUpper;
  const belowLower = law.logTail("below", lower, args);
  const isInUpperTail = isNumber(belowLower) && isNumber(belowUpper) && belowLower > -Math.LN2;
  return isInUpperTail
    ? logDiffExp(law.logTail("above", lower, args), law.logTail("above", upper, args))
    : logDiffExp(belowUpper, belowLower);
}

export function restricted(
  law: Law,
  args: readonly Scalar[],
  bounds: Pick<Unit, "name" | "lower" | "upper">,
): Restriction {
  const [least, most] = supportOf(law, args);
  const lower =
    bounds.lower === undefined || bounds.lower === least || highestOf(bounds.lower) <= lowestOf(least)
      ? undefined
      : bounds.lower;
  const upper =
    bounds.upper === undefined || bounds.upper === most || lowestOf(bounds.upper) >= highestOf(most)
      ? undefined
      : bounds.upper;
  const whole = (inputs: Expression[]): Univariate => law.distribution(inputs.slice(0, args.length));
  if (lower === undefined && upper === undefined) return { key: law.name, inputs: [...args], logMass: 0, make: whole };
  const logMass = logMassWithin(law, args, lower, upper);
  if (isNumber(logMass) && !(logMass > -Infinity))
    throw fault(`The prior ${law.name} of ${bounds.name} has no mass within its bounds, or an invalid argument.`);
  const { symmetry } = law.family;
  if (symmetry && upper === undefined && lower === 0 && args[symmetry.centre] === 0) {
    return { key: `half ${law.name}`, inputs: [...args], logMass, make: (inputs) => symmetry.half(...inputs) };
  }
  return {
    key: `${law.name} ${lower === undefined} ${upper === undefined}`,
    inputs: [...args, lower ?? -Infinity, upper ?? Infinity],
    logMass,
    make: (inputs) => truncated(whole(inputs), { lower: inputs[args.length], upper: inputs[args.length + 1] }),
  };
}

/** A single element is a scalar. */
export const whitenedAs = (distribution: Distribution, size: number): Whitening =>
  distribution.whiten(size > 1 ? size : undefined, "A parameter");

const isInfinite = ({ node }: Expression): boolean =>
  valuesOf(node)?.every((value) => !Number.isFinite(value)) ?? false;

/** `prior` is a density whose outcome is the unit's leaf. */
export function elementPlan(unit: Unit, prior: Term | undefined): Plan {
  const { lower = -Infinity, upper = Infinity } = unit;
  const common = { unit, coordinates: 1, priors: prior ? [prior] : [] };
  if (prior) {
    const { key, inputs, logMass, make } = restricted(lawOf(prior.operator) as Law, prior.args.slice(1), unit);
    return {
      ...common,
      key,
      logMass,
      inputs: inputs.map((input) => [input]),
      whiten: (given, size) => whitenedAs(make(given), size),
    };
  }
  const inputs = [[lower], [upper]];
  if (unit.lower !== undefined && unit.upper !== undefined) {
    const whiten: Plan["whiten"] = ([low, high], size) => whitenedAs(uniform(low, high), size);
    return { ...common, key: "between", inputs, whiten, logMass: log(subtract(upper, lower)), fallback: "uniform" };
  }
  const whiten: Plan["whiten"] = (bounds, size) => {
    const [low, high] = bounds.map((bound) => (isInfinite(bound) ? undefined : bound));
    return whitenedAs(
      fromLogDensity(() => asConstant(0), { lower: low, upper: high }),
      size,
    );
  };
  return {
    ...common,
    key: `flat ${unit.lower === undefined} ${unit.upper === undefined}`,
    inputs,
    whiten,
    logMass: 0,
    fallback: "flat",
  };
}
