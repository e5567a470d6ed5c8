// Distributions of whole vectors. An observation is one vector, or an array of them: one for each row.

import { ActiveSmcError } from "../../errors.ts";
import { logGamma, range } from "../../numerics.ts";
import { Operation } from "../../wasm/operations.ts";
import { isList, readMatrix } from "../data.ts";
import { Expression, logSumExp, type Operand, stack, toExpression, where } from "../expression.ts";
import { sharesFromLogs } from "../graph/logarithms.ts";
import { constant, type Node, valuesOf } from "../graph/node.ts";
import { transpose } from "../matrices.ts";
import {
  argument,
  asUnivariate,
  centringBy,
  checkDomain,
  Distribution,
  type Observations,
  POSITIVE,
  PROBABILITY,
  refuseAsPrior,
  timesLog,
  type Whitening,
} from "./distribution.ts";
import type { Simulator } from "./recipe.ts";
import { byShape, log1pRatio, logGammaKernel, logGammaPeak } from "./saddle-point.ts";
import { logitBetaFromNormal, logitBetaToNormal, logNormalCdf, normalQuantileOfLog } from "./scores.ts";

export interface MultivariateDefinition extends Pick<Whitening, "centring" | "fromLogShares"> {
  readonly name: string;
  /** The length of the vector, unless it is taken from the parameter or the data. */
  readonly size: number | undefined;
  readonly arguments: readonly Expression[];
  /** Takes each coordinate's values, down the rows of the data, and gives each row's log density. */
  logDensity(columns: Expression[]): Expression;
  /** How many fewer standard normals than elements the vector takes. */
  readonly constraints?: number;
  /** A discrete family has `simulator` instead, which takes the columns of the data. */
  fromNormal?(z: Expression): Expression;
  simulator?(columns: Expression[]): Simulator;
}

export class Multivariate extends Distribution {
  readonly name: string;

  constructor(private readonly definition: MultivariateDefinition) {
    super();
    this.name = definition.name;
  }

  logDensity(value: Observations): Expression {
    return this.definition.logDensity(this.columnsOf(value));
  }

  override ownSimulator(data: Observations): Simulator | undefined {
    return this.definition.simulator?.(this.columnsOf(data));
  }

  /** Each coordinate's values, down the rows of the data. */
  columnsOf(value: Observations): Expression[] {
    const what = `The data of ${this.name}`;
    let columns: Expression[];
    if (isList(value) && isList(value[0])) {
      const { values, columns: width, rows } = readMatrix(value, what);
      const columnAt = (column: number): Float64Array =>
        new Float64Array(rows).map((_, row) => values[row * width + column]);
      columns = range(width).map((column) => new Expression(constant(columnAt(column)), true));
    } else {
      const data = toExpression(value, what, false);
      columns = [...(data.shape.length > 1 ? transpose(data) : data)];
    }
    const { size = columns.length } = this.definition;
    if (size === columns.length) return columns;
    throw new ActiveSmcError(
      "invalid-data",
      `${what}: row 0 has ${columns.length} entries, but the distribution has ${size}.`,
    );
  }

  whiten(requested: number | undefined, what: string): Whitening {
    const { size = requested, constraints = 0, fromNormal, centring, fromLogShares } = this.definition;
    if (!fromNormal) refuseAsPrior(this.name);
    if (size === undefined)
      throw new ActiveSmcError("invalid-model", `${what} needs a size for its ${this.name} prior.`);
    if (requested !== undefined && requested !== size) {
      throw new ActiveSmcError(
        "invalid-model",
        `${what} has size ${requested}, but its ${this.name} prior has ${size}.`,
      );
    }
    return {
      size,
      dimension: size - constraints,
      arguments: this.definition.arguments,
      fromNormal,
      centring,
      fromLogShares,
    };
  }
}

/** log(1 − share) for each share: the log of the sum of those before it and the stick that is left after it. */
function logComplements(logShares: Expression, logLeft: Expression): Expression {
  const before = [toExpression(-Infinity, ""), logShares.at(0)];
  while (before.length < logShares.length)
    before.push(logSumExp([before[before.length - 1], logShares.at(before.length - 1)]));
  return logSumExp([stack(before), stack([logLeft.slice(1), -Infinity])]);
}

/** The logit of the part of the stick that each share but the last takes. */
function stickLogits(logShares: Expression): Expression {
  const later = [logShares.at(logShares.length - 1)];
  for (let index = logShares.length - 2; index > 0; index--)
    later.push(logSumExp([later[later.length - 1], logShares.at(index)]));
  return logShares.slice(0, logShares.length - 1).sub(stack(later.reverse()));
}

/** Whether every element is the same by construction. */
function isRepeated(node: Node): boolean {
  const values = valuesOf(node);
  if (values) return values.every((value) => value === values[0]);
  const isJoined = node.kind === "concatenate" || node.kind === Operation.Copy;
  return isJoined && node.inputs.every((input) => input.length === 1 && input === node.inputs[0]);
}

/** A sum of probabilities that is this near 1 is taken to be 1, or a huge concentration would magnify its rounding. */
const ROUNDING = 1e-12;

/** A vector of probabilities that sum to 1. As a prior, it breaks a stick with one beta variate for each but the last. */
export function dirichlet(concentrations: Operand): Distribution {
  const alpha = argument(concentrations, POSITIVE, "dirichlet's concentrations");
  const size = alpha.length;
  if (size < 2) throw new ActiveSmcError("invalid-model", "dirichlet takes an array of at least two concentrations.");
  const unitSum = { description: "1", contains: (sum: number): boolean => Math.abs(sum - 1) < 1e-6 };
  const shapes = (): [Expression, Expression] => {
    const backwards = range(size).reverse();
    return [alpha.slice(0, size - 1), alpha.gather(backwards).cumulativeSum().gather(backwards.slice(1))];
  };
  const logitsAt = (z: Expression): Expression => logitBetaFromNormal(z, ...shapes());
  const scoresOf = (logits: Expression): Expression => logitBetaToNormal(logits, ...shapes());
  return new Multivariate({
    name: "dirichlet",
    size,
    arguments: [alpha],
    constraints: 1,
    centring: { ...centringBy(scoresOf), valuesAt: logitsAt },
    fromLogShares: isRepeated(alpha.node) ? (logShares) => scoresOf(stickLogits(logShares)) : undefined,
    logDensity(columns) {
      for (const column of columns) checkDomain(column, PROBABILITY, "The data of dirichlet", "invalid-data");
      const total = columns.reduce((sum, column) => sum.add(column));
      checkDomain(total, unitSum, "The sum of dirichlet's data", "invalid-data");
      const logs = columns.map((column) => column.log());
      const textbook = (): Expression =>
        logs.reduce(
          (sum, log, index) => sum.add(timesLog(alpha.at(index).sub(1), log)),
          alpha.sum().logGamma().sub(alpha.logGamma().sum()),
        );
      const saddlePoint = (): Expression => {
        const others = stack([0, alpha.slice(0, size - 1).cumulativeSum()]).add(stack([shapes()[1], 0]));
        const [offsets, excess] = [log1pRatio(others, alpha), total.sub(1)];
        return logs.reduce(
          (sum, log, index) => sum.add(logGammaKernel(alpha.at(index), log.add(offsets.at(index))).sub(log)),
          where(excess.abs().lessThan(ROUNDING), 0, excess).mul(alpha.sum()).sub(logGammaPeak(alpha.sum())),
        );
      };
      return byShape([alpha], logs, textbook, saddlePoint);
    },
    fromNormal(z) {
      const logits = logitsAt(z);
      const logTaken = stack([logits.neg().softplus().neg(), 0]);
      const logLeft = stack([0, logits.softplus().cumulativeSum().neg()]);
      const logShares = logTaken.add(logLeft);
      return new Expression(
        sharesFromLogs(logShares.node, () => logComplements(logShares, logLeft).node),
        true,
      );
    },
  });
}

/** Independent draws from one continuous distribution, in increasing order. It tells a mixture's components apart. */
export function ordered(distribution: Distribution): Distribution {
  const base = asUnivariate(distribution, "ordered's argument");
  if (base.size !== undefined)
    throw new ActiveSmcError("invalid-model", "ordered takes a distribution with scalar arguments.");
  return new Multivariate({
    name: `ordered ${base.name}`,
    size: undefined,
    arguments: base.definition.arguments,
    logDensity: (columns) =>
      columns.reduce(
        (sum, column, index) =>
          where(index > 0 ? column.lessThan(columns[index - 1]) : 0, -Infinity, sum.add(base.logDensity(column))),
        toExpression(logGamma(columns.length + 1), ""),
      ),
    fromNormal(z) {
      // The least of n draws has the n-th power of the survival function, and the rest lie above it.
      const remaining = range(z.length).map((index) => z.length - index);
      const logSurvival = logNormalCdf(z.neg()).div(remaining).cumulativeSum();
      return base.fromNormal(normalQuantileOfLog(logSurvival).neg());
    },
  });
}
