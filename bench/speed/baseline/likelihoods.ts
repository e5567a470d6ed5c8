// Likelihoods as plain loops over one point, with the same algebraic shortcuts that the tapes take.

/** The log-likelihood of the point that starts at index `at`. */
export type LogLikelihood = (points: Float64Array, at: number) => number;

const LOG_ROOT_TWO_PI = 0.5 * Math.log(2 * Math.PI);

export interface LogisticData {
  readonly columns: number;
  /** One row after another. There must be under 1024, so that a product of a factor below 2 for each is finite. */
  readonly design: Float64Array;
  readonly outcomes: Uint8Array;
}

/** The design with the rows of successes negated, so that every term is −log(1 + exp(row · w)). */
export function signedDesign({ columns, design, outcomes }: LogisticData): Float64Array {
  return design.map((value, index) => (outcomes[Math.floor(index / columns)] ? -value : value));
}

/** Logistic regression. One log of a product stands for a log in each row. */
export function logistic(data: LogisticData): LogLikelihood {
  const { columns } = data;
  const design = signedDesign(data);
  return (points, at) => {
    let linear = 0;
    let product = 1;
    for (let start = 0; start < design.length; start += columns) {
      let x = 0;
      for (let column = 0; column < columns; column++) x += design[start + column] * points[at + column];
      const size = Math.abs(x);
      linear += 0.5 * (x + size);
      product *= 1 + Math.exp(-size);
    }
    return -linear - Math.log(product);
  };
}

/** The same, writing the log-likelihood and then its gradient to `out`, from index `to`. */
export function logisticWithGradient(
  data: LogisticData,
): (points: Float64Array, at: number, out: Float64Array, to: number) => void {
  const { columns } = data;
  const design = signedDesign(data);
  return (points, at, out, to) => {
    const gradient = to + 1;
    out.fill(0, gradient, gradient + columns);
    let linear = 0;
    let product = 1;
    for (let start = 0; start < design.length; start += columns) {
      let x = 0;
      for (let column = 0; column < columns; column++) x += design[start + column] * points[at + column];
      const size = Math.abs(x);
      const decay = Math.exp(-size);
      linear += 0.5 * (x + size);
      product *= 1 + decay;
      const slope = (x > 0 ? 1 : decay) / (1 + decay);
      for (let column = 0; column < columns; column++) out[gradient + column] -= slope * design[start + column];
    }
    out[to] = -linear - Math.log(product);
  };
}

export interface PopulationData {
  /** The counts at times 0, 1, 2, … */
  readonly prey: Float64Array;
  readonly predators: Float64Array;
  /** Runge-Kutta steps in each unit of time. */
  readonly steps: number;
}

/** What Lotka-Volterra's likelihood needs of the counts. */
export function populationStatistics({ prey, predators }: PopulationData) {
  const logPrey = prey.map(Math.log);
  const logPredators = predators.map(Math.log);
  const times = prey.length;
  const constant = logPrey.reduce((sum, value, time) => sum - value - logPredators[time], -2 * times * LOG_ROOT_TWO_PI);
  return { logPrey, logPredators, times, constant };
}

/** Lotka-Volterra with log-normal noise. A point holds four rates, two initial sizes and two noise scales. */
export function lotkaVolterra(data: PopulationData): LogLikelihood {
  const { steps } = data;
  const { logPrey, logPredators, times, constant } = populationStatistics(data);
  const whole = 1 / steps;
  const half = whole / 2;
  const sixth = whole / 6;
  return (points, at) => {
    const growth = points[at];
    const predation = points[at + 1];
    const death = points[at + 2];
    const feeding = points[at + 3];
    let u = points[at + 4];
    let v = points[at + 5];
    let preySquares = 0;
    let predatorSquares = 0;
    for (let time = 0; time < times; time++) {
      for (let step = time === 0 ? steps : 0; step < steps; step++) {
        const du1 = (growth - predation * v) * u;
        const dv1 = (feeding * u - death) * v;
        const u2 = u + half * du1;
        const v2 = v + half * dv1;
        const du2 = (growth - predation * v2) * u2;
        const dv2 = (feeding * u2 - death) * v2;
        const u3 = u + half * du2;
        const v3 = v + half * dv2;
        const du3 = (growth - predation * v3) * u3;
        const dv3 = (feeding * u3 - death) * v3;
        const u4 = u + whole * du3;
        const v4 = v + whole * dv3;
        u += sixth * (du1 + 2 * (du2 + du3) + (growth - predation * v4) * u4);
        v += sixth * (dv1 + 2 * (dv2 + dv3) + (feeding * u4 - death) * v4);
      }
      const preyError = Math.log(u) - logPrey[time];
      const predatorError = Math.log(v) - logPredators[time];
      preySquares += preyError * preyError;
      predatorSquares += predatorError * predatorError;
    }
    const preyNoise = points[at + 6];
    const predatorNoise = points[at + 7];
    const squares = preySquares / (preyNoise * preyNoise) + predatorSquares / (predatorNoise * predatorNoise);
    return constant - times * Math.log(preyNoise * predatorNoise) - 0.5 * squares;
  };
}

export interface BananaData {
  readonly dimension: number;
  readonly priorSd: number;
  /** The mean is Σθ plus `curvature` times the squares of the first `bent` parameters. */
  readonly bent: number;
  readonly curvature: number;
  readonly observations: Float64Array;
}

/** The observations' sufficient statistics, and the curvature in whitened coordinates. */
export function bananaStatistics({ priorSd, curvature, observations }: BananaData) {
  const mean = observations.reduce((sum, value) => sum + value) / observations.length;
  const constant = observations.reduce((sum, value) => sum - 0.5 * (value - mean) ** 2 - LOG_ROOT_TWO_PI, 0);
  return { mean, constant, halfCount: 0.5 * observations.length, bend: curvature * priorSd * priorSd };
}

/** The banana in whitened coordinates. */
export function banana(data: BananaData): LogLikelihood {
  const { dimension, priorSd, bent } = data;
  const { mean, constant, halfCount, bend } = bananaStatistics(data);
  return (points, at) => {
    let sum = 0;
    let squares = 0;
    for (let index = 0; index < dimension; index++) sum += points[at + index];
    for (let index = 0; index < bent; index++) squares += points[at + index] * points[at + index];
    const error = priorSd * sum + bend * squares - mean;
    return constant - halfCount * error * error;
  };
}
