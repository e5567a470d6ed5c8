// The tails of the skew normal, and the density of a diffusion's first passage.
import { detach } from "../../model/distributions/distribution.ts";
import { logNormalCdf } from "../../model/distributions/scores.ts";
import type { Side } from "../../model/distributions/tails.ts";
import { type Expression, where } from "../../model/expression.ts";
import { log1mExp } from "../../model/functions.ts";
import { LOG_ROOT_TWO_PI, range } from "../../numerics.ts";
import { gaussLegendre, totalOf } from "./quadrature.ts";

/** An integrand is followed until it has fallen by this many nats, which this many nodes cover to rounding. */
const [FALL, NODES] = [36, 28];

/** log 2∫ φ(x) Φ(−shape · x) dx from a distance on, both 0 or more. Owen's T would cancel in this tail. */
function logThinTail(distance: Expression, shape: Expression): Expression {
  const logAt = (x: Expression): Expression => logNormalCdf(x.mul(shape).neg()).sub(x.square().mul(0.5));
  const reach = shape
    .square()
    .add(1)
    .pow(-1)
    .mul(2 * FALL);
  const length = detach(reach.div(distance.square().add(reach).sqrt().add(distance)));
  const first = detach(logAt(distance));
  const terms = gaussLegendre(NODES).map(({ at, weight }) =>
    logAt(length.mul(at).add(distance)).sub(first).exp().mul(weight),
  );
  return totalOf(terms)
    .mul(length)
    .log()
    .add(first)
    .add(Math.LN2 - LOG_ROOT_TWO_PI);
}

export function skewNormalTail(score: Expression, given: Expression, side: Side): Expression {
  const [z, shape] = side === "below" ? [score, given] : [score.neg(), given.neg()];
  // The mass beyond the point, on its own side of the centre.
  const sign = where(z.lessThan(0), 1, -1);
  const [distance, own] = [z.mul(sign).neg(), shape.mul(sign)];
  const isThick = own.lessThan(0);
  const thin = logThinTail(distance, own.mul(where(isThick, -1, 1)));
  const both = logNormalCdf(distance.neg()).add(Math.LN2);
  const beyond = where(isThick, both.add(log1mExp(thin.sub(both))), thin);
  return where(z.lessThan(0), beyond, log1mExp(beyond));
}

/** Below this scaled time, 7 terms of the series for short times are right to rounding, and above it 4 of the other. */
const SHORT_TIME = 0.5;

/** At the upper boundary, as in Stan (Navarro and Fuss, 2009). */
export function wienerLogDensity(time: Expression, gap: Expression, bias: Expression, drift: Expression): Expression {
  const [scaled, start] = [time.div(gap.square()), bias.neg().add(1)];
  const [early, late] = [scaled.min(SHORT_TIME), scaled.max(SHORT_TIME)];
  const images = range(7).map((index) => {
    const shift = 2 * (index - 3);
    return start.add(shift).mul(
      start
        .add(shift / 2)
        .mul(-shift)
        .div(early)
        .exp(),
    );
  });
  const short = totalOf(images)
    .log()
    .sub(start.square().div(early.mul(2)))
    .sub(early.log().mul(1.5))
    .sub(LOG_ROOT_TWO_PI);
  const waves = [1, 2, 3, 4].map((k) =>
    start
      .mul(k * Math.PI)
      .sin()
      .mul(k)
      .mul(late.mul((-(k * k - 1) * Math.PI ** 2) / 2).exp()),
  );
  const long = totalOf(waves)
    .log()
    .sub(late.mul(Math.PI ** 2 / 2))
    .add(Math.log(Math.PI));
  const drifted = drift.mul(gap.mul(start).sub(drift.mul(time).mul(0.5))).sub(gap.log().mul(2));
  return where(time.greaterThan(0), where(scaled.lessThan(SHORT_TIME), short, long).add(drifted), -Infinity);
}
