// Distributions on the positive half-line.
import { type Expression, type Operand, toExpression, where } from "../expression.ts";
import {
  argument,
  type Distribution,
  NON_NEGATIVE,
  POSITIVE,
  REAL,
  timesLog,
  Univariate,
  type UnivariateDefinition,
} from "./distribution.ts";
import { cauchyLogDensity, logHalfCauchyTail, normalLogDensity, studentLogDensity } from "./real.ts";
import { byShape, either, logGammaKernel } from "./saddle-point.ts";
import {
  cotangentOfTail,
  exponentialFromNormal,
  exponentialToNormal,
  fromLog,
  halfCauchyCdf,
  halfNormalFromNormal,
  halfNormalToNormal,
  halfStudentFromNormal,
  halfStudentToNormal,
  logGammaFromNormal,
  logGammaToNormal,
  scoreFromTails,
  tangentOfTail,
} from "./scores.ts";
import { fromSmallerTail, tailOfHazard, tailOfScore } from "./tails.ts";

function positive(definition: Omit<UnivariateDefinition, "support">, support = NON_NEGATIVE): Univariate {
  return new Univariate({ ...definition, support, lower: support === POSITIVE ? Number.MIN_VALUE : 0 });
}

export function halfNormal(sd: Operand): Distribution {
  const scale = argument(sd, POSITIVE, "halfNormal's sd");
  return positive({
    name: "halfNormal",
    arguments: [scale],
    logDensity: (x) => normalLogDensity(x, 0, scale).add(Math.LN2),
    fromNormal: (z) => halfNormalFromNormal(z).mul(scale),
    toNormal: (x) => halfNormalToNormal(x.div(scale)),
    logTail(x, side) {
      const tail = tailOfScore(halfNormalToNormal(x.div(scale)), side);
      const logTangent = x
        .log()
        .sub(scale.log())
        .add(Math.log(2 / Math.PI) / 2);
      return side === "above" ? tail : where(x.div(scale).lessThan(Number.EPSILON), logTangent, tail);
    },
  });
}

export function halfCauchy(scale: Operand): Distribution {
  const width = argument(scale, POSITIVE, "halfCauchy's scale");
  const fromNormal = (z: Expression): Expression => {
    const isLow = z.lessThan(0);
    const magnitude = where(isLow, z.neg(), z);
    const small = tangentOfTail(magnitude, Math.PI / 2);
    return where(isLow, small, cotangentOfTail(magnitude, Math.PI / 2, small)).mul(width);
  };
  return positive({
    name: "halfCauchy",
    arguments: [width],
    logDensity: (x) => cauchyLogDensity(x, width).add(Math.LN2),
    fromNormal,
    toNormal: (x) => scoreFromTails(halfCauchyCdf(x.div(width)), halfCauchyCdf(width.div(x))),
    logTail: (x, side) =>
      fromSmallerTail((which) => (which === "above" ? logHalfCauchyTail(x, width) : logHalfCauchyTail(width, x)), side),
  });
}

export function halfStudentT(df: Operand, scale: Operand): Distribution {
  const degrees = argument(df, POSITIVE, "halfStudentT's df");
  const width = argument(scale, POSITIVE, "halfStudentT's scale");
  return positive({
    name: "halfStudentT",
    arguments: [degrees, width],
    logDensity: (x) => studentLogDensity(x, degrees, width).add(Math.LN2),
    fromNormal: (z) => halfStudentFromNormal(z, degrees).mul(width),
    toNormal: (x) => halfStudentToNormal(x.log().sub(width.log()), degrees),
  });
}

/** The log of the variate is normal(logMean, logSd). */
export function logNormal(logMean: Operand, logSd: Operand): Distribution {
  const mean = argument(logMean, REAL, "logNormal's logMean");
  const sd = argument(logSd, POSITIVE, "logNormal's logSd");
  const logDensity = (logX: Expression): Expression => normalLogDensity(logX, mean, sd).sub(logX);
  return positive(
    {
      name: "logNormal",
      arguments: [mean, sd],
      logDensity: (x) => logDensity(x.log()),
      fromNormal: (z) => fromLog(z.mul(sd).add(mean)),
      toNormal: (x) => x.log().sub(mean).div(sd),
    },
    POSITIVE,
  );
}

export function exponential(rate: Operand): Distribution {
  const decay = argument(rate, POSITIVE, "exponential's rate");
  return positive({
    name: "exponential",
    arguments: [decay],
    logDensity: (x) => decay.log().sub(x.mul(decay)),
    fromNormal: (z) => exponentialFromNormal(z).div(decay),
    toNormal: (x) => exponentialToNormal(x.mul(decay)),
    logTail: (x, side) => tailOfHazard(x.mul(decay), side, x.log().add(decay.log())),
  });
}

export function weibull(shape: Operand, scale: Operand): Distribution {
  const power = argument(shape, POSITIVE, "weibull's shape");
  const width = argument(scale, POSITIVE, "weibull's scale");
  const logRatio = (x: Expression): Expression => x.log().sub(width.log());
  const logDensity = (x: Expression): Expression => {
    const logX = x.log();
    const logHazard = logX.sub(width.log()).mul(power);
    // The log of the scale may be huge where the shape is tiny, so it enters only through their product.
    return either(
      logX.lessThan(-Number.MAX_VALUE),
      () => timesLog(power.sub(1), logX).sub(width.log().mul(power)),
      () => logGammaKernel(toExpression(1, ""), logHazard).sub(logX),
    ).add(power.log());
  };
  return positive({
    name: "weibull",
    arguments: [power, width],
    logDensity,
    fromNormal: (z) => fromLog(exponentialFromNormal(z).log().div(power).add(width.log())),
    toNormal: (x) => exponentialToNormal(logRatio(x).mul(power).exp()),
    logTail: (x, side) => tailOfHazard(logRatio(x).mul(power).exp(), side),
  });
}

export function gamma(shape: Operand, rate: Operand): Distribution {
  const power = argument(shape, POSITIVE, "gamma's shape");
  const decay = argument(rate, POSITIVE, "gamma's rate");
  return positive({
    name: "gamma",
    arguments: [power, decay],
    logDensity(x) {
      const logX = x.log();
      return byShape(
        [power],
        [logX],
        () => timesLog(power.sub(1), logX).sub(x.mul(decay)).add(power.mul(decay.log()).sub(power.logGamma())),
        () => logGammaKernel(power, logX.add(decay.log().sub(power.log()))).sub(logX),
      );
    },
    fromNormal: (z) => fromLog(logGammaFromNormal(z, power).sub(decay.log())),
    toNormal: (x) => logGammaToNormal(x.log().add(decay.log()), power),
  });
}

export function inverseGamma(shape: Operand, scale: Operand): Distribution {
  const power = argument(shape, POSITIVE, "inverseGamma's shape");
  const width = argument(scale, POSITIVE, "inverseGamma's scale");
  return positive(
    {
      name: "inverseGamma",
      arguments: [power, width],
      logDensity(x) {
        const logX = x.log();
        return logGammaKernel(power, logX.neg().add(width.log().sub(power.log()))).sub(logX);
      },
      fromNormal: (z) => fromLog(width.log().sub(logGammaFromNormal(z.neg(), power))),
      toNormal: (x) => logGammaToNormal(width.log().sub(x.log()), power).neg(),
    },
    POSITIVE,
  );
}
