import { MEASUREMENTS, PARAMETERS, PoissonSolver } from "./poisson.ts";

const NOISE_VARIANCE = 0.05 ** 2;
/** Several times the particles of a batch, so that few of them share a slot. */
const SLOTS = 2 ** 14;
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

/** The low digits of a mixture of the coordinates, which differ between any two particles. */
function slotOf(theta: ArrayLike<number>): number {
  let mixture = 0;
  for (let index = 0; index < PARAMETERS; index++) mixture += theta[index] * (index + GOLDEN_RATIO);
  return (mixture * 2 ** 24) & (SLOTS - 1);
}

function holds(points: Float64Array, start: number, theta: ArrayLike<number>): boolean {
  for (let index = 0; index < PARAMETERS; index++) if (points[start + index] !== theta[index]) return false;
  return true;
}

/**
 * The benchmark's Gaussian log-likelihood, which leaves out the constant, and its gradient.
 *
 * Nearly all of the work is the factorisation, which the two share. A sampler asks for the gradients of a whole
 * batch and then for its values, so the value of each point that was differentiated is kept in a hash table.
 */
export class PoissonLikelihood {
  private readonly slopes = new Float64Array(MEASUREMENTS);
  private readonly solvedPoint = new Float64Array(PARAMETERS).fill(Number.NaN);
  private solvedValue = Number.NaN;
  private readonly keptPoints = new Float64Array(SLOTS * PARAMETERS).fill(Number.NaN);
  private readonly keptValues = new Float64Array(SLOTS);

  constructor(
    private readonly measurements: ArrayLike<number>,
    private readonly solver = new PoissonSolver(),
  ) {}

  value(theta: ArrayLike<number>): number {
    const slot = slotOf(theta);
    return holds(this.keptPoints, slot * PARAMETERS, theta) ? this.keptValues[slot] : this.solveAt(theta);
  }

  /** The next call overwrites the array. */
  gradient(theta: ArrayLike<number>): Float64Array {
    const slot = slotOf(theta);
    this.keptValues[slot] = this.solveAt(theta);
    this.keptPoints.set(theta, slot * PARAMETERS);
    return this.solver.pullBack(this.slopes);
  }

  private solveAt(theta: ArrayLike<number>): number {
    if (holds(this.solvedPoint, 0, theta)) return this.solvedValue;
    const predictions = this.solver.predict(theta);
    let squares = 0;
    for (let sensor = 0; sensor < MEASUREMENTS; sensor++) {
      const residual = this.measurements[sensor] - predictions[sensor];
      this.slopes[sensor] = residual / NOISE_VARIANCE;
      squares += residual * residual;
    }
    this.solvedPoint.set(theta);
    this.solvedValue = -squares / (2 * NOISE_VARIANCE);
    return this.solvedValue;
  }
}
