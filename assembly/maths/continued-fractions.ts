// Continued fractions for the hazard, density / tail, of a log gamma or logit beta variate. They are summed
// forwards by Steed's method, and give up after a fixed number of terms.

const TOLERANCE: f64 = 2e-16;
/** The worst case, at the mean, takes a small multiple of the cube root of the shape. */
const MOST_TERMS: f64 = 20000;

/**
 * x^a (1 - x)^b / (B(a, b) I_x(a, b)), for `deficit` = a - (a + b) x above -1. This is the even part of the
 * usual fraction, in the form of Didonato and Morris, where the deficit holds all that could cancel.
 * b enters only as `bx` = b x, so x = 0 gives the limit for the lower tail of Gamma(a) at `bx`.
 */
export function lowerHazard(a: f64, bx: f64, x: f64, deficit: f64): f64 {
  let inverse = 1 / (a + 1);
  let sum = a * (deficit + 1) * inverse;
  let ratio: f64 = 0;
  let change: f64 = 0;
  for (let m: f64 = 1; m < MOST_TERMS; m++) {
    const shared = m * (bx - m * x) * inverse;
    const previous = a + (m - 1);
    const numerator = previous * inverse * (previous * x + bx) * shared;
    inverse = 1 / (a + 2 * m + 1);
    const denominator = m + shared + (a + m) * inverse * (deficit + 1 + m * (2 - x));
    const carried = numerator * ratio;
    ratio = 1 / (denominator + carried);
    change = (m === 1 ? numerator : -carried * change) * ratio;
    sum += change;
    if (!(abs(change) > TOLERANCE * abs(sum))) break;
  }
  return sum;
}

/** x^a e^-x / Gamma(a, x) by Legendre's fraction, for `excess` = x - a of at least 1. */
export function upperGammaHazard(a: f64, excess: f64): f64 {
  let ratio = 1 / (excess + 3);
  let change = (a - 1) * ratio;
  let sum = excess + 1 + change;
  for (let m: f64 = 2; m < MOST_TERMS && abs(change) > TOLERANCE * sum; m++) {
    const carried = m * (a - m) * ratio;
    ratio = 1 / (excess + 2 * m + 1 + carried);
    change *= -carried * ratio;
    sum += change;
  }
  return sum;
}
