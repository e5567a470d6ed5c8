// The standard library's circular functions, but for one range. From 2²⁰·π/2 to 2²², its reduction of the argument
// reads the word before its table, and the sign of the result depends on whatever lies there.

const RISKY_FROM: f64 = 1e6;
const RISKY_BELOW: f64 = 4194304;
/** π/2 in three parts. The first is short enough for its product with a count of quarter turns to be exact. */
const QUARTER_HIGH: f64 = 1.5707963267341256;
const QUARTER_MIDDLE: f64 = 6.077100506303966e-11;
const QUARTER_LOW: f64 = 2.0222662487959506e-21;

function isRisky(x: f64): bool {
  return abs(x) >= RISKY_FROM && abs(x) < RISKY_BELOW;
}

/** sin(x + quarters · π/2), by Cody and Waite's reduction. */
function turnedSine(x: f64, quarters: i32): f64 {
  const turns = nearest(x * (2 / Math.PI));
  const rest = x - turns * QUARTER_HIGH - turns * QUARTER_MIDDLE - turns * QUARTER_LOW;
  const quadrant = i32(turns) + quarters;
  const value = quadrant & 1 ? Math.cos(rest) : Math.sin(rest);
  return quadrant & 2 ? -value : value;
}

export function sin(x: f64): f64 {
  return isRisky(x) ? turnedSine(x, 0) : Math.sin(x);
}

export function cos(x: f64): f64 {
  return isRisky(x) ? turnedSine(x, 1) : Math.cos(x);
}

export function tan(x: f64): f64 {
  return isRisky(x) ? turnedSine(x, 0) / turnedSine(x, 1) : Math.tan(x);
}
