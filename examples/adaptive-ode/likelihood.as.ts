// AssemblyScript. A drug is absorbed from the gut and cleared at a rate that saturates (Michaelis–Menten).
// The solver chooses its own steps, which a tape cannot do.
// A point is: absorption rate, greatest clearance rate, half-saturating concentration, noise.
// The data are the dose, then pairs of a time and a concentration.

const TOLERANCE: f64 = 1e-7;
const MOST_STEPS = 100000;
const LOG_ROOT_TWO_PI: f64 = 0.9189385332046727;

let dose: f64 = 0;
let absorption: f64 = 0;
let capacity: f64 = 0;
let half: f64 = 0;

function at(array: usize, index: i32): f64 {
  return load<f64>(array + 8 * index);
}

function slope(time: f64, level: f64): f64 {
  return dose * absorption * Math.exp(-absorption * time) - (capacity * level) / (half + Math.abs(level));
}

/** Bogacki and Shampine's pair of orders 3 and 2, whose difference sets the step. */
function solve(from: f64, to: f64, start: f64): f64 {
  let time = from;
  let level = start;
  let step = Math.min(to - from, 0.1 / absorption);
  let first = slope(time, level);
  for (let steps = 0; time < to; steps++) {
    if (steps === MOST_STEPS) return f64.NaN;
    step = Math.min(step, to - time);
    const second = slope(time + step / 2, level + (step / 2) * first);
    const third = slope(time + 0.75 * step, level + 0.75 * step * second);
    const next = level + (step * (2 * first + 3 * second + 4 * third)) / 9;
    const fourth = slope(time + step, next);
    const error = Math.abs((step * (-5 * first + 6 * second + 8 * third - 9 * fourth)) / 72) / (TOLERANCE * dose);
    if (error <= 1) {
      time += step;
      level = next;
      first = fourth;
    }
    step *= Math.min(4, Math.max(0.2, 0.9 / Math.cbrt(error)));
  }
  return level;
}

export function allocate(bytes: usize): usize {
  return heap.alloc(bytes);
}

export function logLikelihoods(count: i32, width: i32, points: usize, results: usize, data: usize, length: i32): void {
  dose = at(data, 0);
  for (let point = 0; point < count; point++) {
    absorption = at(points, point * width);
    capacity = at(points, point * width + 1);
    half = at(points, point * width + 2);
    const noise = at(points, point * width + 3);
    let time: f64 = 0;
    let level: f64 = 0;
    let sum: f64 = 0;
    for (let index = 1; index < length; index += 2) {
      level = solve(time, at(data, index), level);
      time = at(data, index);
      const residual = (at(data, index + 1) - level) / noise;
      sum -= 0.5 * residual * residual + Math.log(noise) + LOG_ROOT_TWO_PI;
    }
    store<f64>(results + 8 * point, sum);
  }
}
