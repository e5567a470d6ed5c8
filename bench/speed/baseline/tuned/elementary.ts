// The exponential and the logarithm from tables and short polynomials, as the kernels have them. V8 inlines these,
// while Math.exp and Math.log are calls that spill every register.

const STEP_BITS = 10;
const STEPS = 1 << STEP_BITS;
const STEP = Math.LN2 / STEPS;
const PER_UNIT = 1 / STEP;
/** 2^−k, down to the first power that is 0. */
const halvings = Float64Array.from({ length: 1076 }, (_, octave) => 2 ** -octave);
const withinOctave = Float64Array.from({ length: STEPS }, (_, step) => 2 ** (-step / STEPS));
const MOST_STEPS = (halvings.length - 1) * STEPS;

/** exp(−size) for size ≥ 0. The size is counted in steps of log(2) / 1024, and Taylor's cubic covers the rest. */
export function decay(size: number): number {
  const scaled = size * PER_UNIT;
  // biome-ignore lint/complexity/useMathMinMax: Math.min also has to test for NaN and for −0.
  const steps = scaled > MOST_STEPS ? MOST_STEPS : scaled;
  const whole = (steps + 0.5) | 0;
  const rest = (whole - steps) * STEP;
  const cubic = 1 + rest + rest * rest * (0.5 + rest * (1 / 6));
  return halvings[whole >> STEP_BITS] * withinOctave[whole & (STEPS - 1)] * cubic;
}

const number = new Float64Array(1);
const words = new Int32Array(number.buffer);
const HIGH_WORD = new Int32Array(Float64Array.of(1).buffer)[0] === 0 ? 1 : 0;
const [FRACTION_BITS, BIAS, LARGEST_EXPONENT] = [20, 1023, 2046];
const inversePowers = Float64Array.from({ length: LARGEST_EXPONENT + 1 }, (_, exponent) => 2 ** (BIAS - exponent));
const inverseCentres = Float64Array.from({ length: STEPS }, (_, step) => 1 / (1 + (step + 0.5) / STEPS));
const logCentres = inverseCentres.map((inverse) => -Math.log(inverse));

/** log(x), to within rounding of the larger of itself and 1. The leading bits of x pick a centre c, near x / 2^k. */
export function log(x: number): number {
  number[0] = x;
  const high = words[HIGH_WORD];
  const exponent = high >> FRACTION_BITS;
  if (exponent <= 0 || exponent > LARGEST_EXPONENT) return Math.log(x);
  const step = (high >> (FRACTION_BITS - STEP_BITS)) & (STEPS - 1);
  const rest = x * inversePowers[exponent] * inverseCentres[step] - 1;
  const square = rest * rest;
  return (exponent - BIAS) * Math.LN2 + logCentres[step] + (rest + square * (rest * (1 / 3) - 0.5 - 0.25 * square));
}
