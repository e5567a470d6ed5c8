// −div(a grad u) = 10 on the unit square with u = 0 on its boundary, by bilinear elements on a 32 × 32 mesh.
// The coefficient a is θ[x + 8y] on the cell (x, y) of an 8 × 8 grid.
import { BandedCholesky } from "./banded-cholesky.ts";

export const CELLS = 8;
export const PARAMETERS = CELLS ** 2;
const ELEMENTS = 32;
const ELEMENTS_IN_CELL = ELEMENTS / CELLS;
/** Interior nodes along a side. Node (x, y) is unknown x + 31y, and has elements x and x + 1 to its left and right. */
const NODES = ELEMENTS - 1;
const LOAD = 10 / ELEMENTS ** 2;
/** Sensors along a side, evenly spaced. None lies in an element that touches the boundary. */
const SENSORS = 13;
export const MEASUREMENTS = SENSORS ** 2;

/** An element's stiffness for a = 1: of a node with itself, along an edge, and between opposite corners. */
const [SELF, EDGE, OPPOSITE] = [2 / 3, -1 / 6, -1 / 3];

const CELL_OF_ELEMENT = Int32Array.from({ length: ELEMENTS }, (_, element) => Math.floor(element / ELEMENTS_IN_CELL));

/** For each sensor, with y running fastest, the four unknowns around it and their bilinear weights. */
function interpolation(): { unknowns: Int32Array; weights: Float64Array } {
  const sides = Array.from({ length: SENSORS }, (_, sensor) => {
    const position = (ELEMENTS * (sensor + 1)) / (SENSORS + 1) - 1;
    const node = Math.floor(position);
    return [
      { node, weight: node + 1 - position },
      { node: node + 1, weight: position - node },
    ];
  });
  const corners = sides.flatMap((xs) => sides.flatMap((ys) => xs.flatMap((x) => ys.map((y) => ({ x, y })))));
  return {
    unknowns: Int32Array.from(corners, ({ x, y }) => x.node + NODES * y.node),
    weights: Float64Array.from(corners, ({ x, y }) => x.weight * y.weight),
  };
}

const CORNERS = 4;
const INTERPOLATION = interpolation();

/** The forward model and its adjoint. No call allocates: each overwrites the array that it returns. */
export class PoissonSolver {
  private readonly stiffness = new BandedCholesky(NODES ** 2, NODES + 1);
  private readonly solution = new Float64Array(this.stiffness.size);
  private readonly adjoint = new Float64Array(this.stiffness.size);
  private readonly predictions = new Float64Array(MEASUREMENTS);
  private readonly gradient = new Float64Array(PARAMETERS);

  /** Solves K(θ)u = f, and returns u at the sensors. */
  predict(theta: ArrayLike<number>): Float64Array {
    const { stiffness, solution, predictions } = this;
    this.assemble(theta);
    stiffness.factorise();
    stiffness.solve(solution.fill(LOAD));
    const { unknowns, weights } = INTERPOLATION;
    predictions.fill(0);
    for (let corner = 0; corner < unknowns.length; corner++) {
      predictions[(corner / CORNERS) | 0] += weights[corner] * solution[unknowns[corner]];
    }
    return predictions;
  }

  /**
   * The gradient in θ of Σ slopeᵢ·predictionᵢ, at the point of the last `predict`. K is symmetric, so the adjoint λ
   * takes one more solve with the same factor. The derivative in θₖ is then −λᵀ(∂K/∂θₖ)u.
   */
  pullBack(slopes: Float64Array): Float64Array {
    const { adjoint, solution, gradient } = this;
    const { unknowns, weights } = INTERPOLATION;
    adjoint.fill(0);
    for (let corner = 0; corner < unknowns.length; corner++) {
      adjoint[unknowns[corner]] += weights[corner] * slopes[(corner / CORNERS) | 0];
    }
    this.stiffness.solve(adjoint);

    gradient.fill(0);
    for (let y = 0; y < ELEMENTS; y++) {
      // Along a row of elements, the right-hand corners of one are the left-hand corners of the next.
      let lowerU = 0;
      let upperU = 0;
      let lowerAdjoint = 0;
      let upperAdjoint = 0;
      for (let x = 0; x < ELEMENTS; x++) {
        const node = x + NODES * y;
        const hasLower = x < NODES && y > 0;
        const hasUpper = x < NODES && y < NODES;
        const nextLowerU = hasLower ? solution[node - NODES] : 0;
        const nextUpperU = hasUpper ? solution[node] : 0;
        const nextLowerAdjoint = hasLower ? adjoint[node - NODES] : 0;
        const nextUpperAdjoint = hasUpper ? adjoint[node] : 0;
        // An element's rows sum to 0, so its bilinear form is a sum over pairs of corners of products of differences.
        const edges =
          (lowerU - upperU) * (lowerAdjoint - upperAdjoint) +
          (nextLowerU - nextUpperU) * (nextLowerAdjoint - nextUpperAdjoint) +
          (lowerU - nextLowerU) * (lowerAdjoint - nextLowerAdjoint) +
          (upperU - nextUpperU) * (upperAdjoint - nextUpperAdjoint);
        const diagonals =
          (lowerU - nextUpperU) * (lowerAdjoint - nextUpperAdjoint) +
          (upperU - nextLowerU) * (upperAdjoint - nextLowerAdjoint);
        gradient[CELL_OF_ELEMENT[x] + CELLS * CELL_OF_ELEMENT[y]] += EDGE * edges + OPPOSITE * diagonals;
        lowerU = nextLowerU;
        upperU = nextUpperU;
        lowerAdjoint = nextLowerAdjoint;
        upperAdjoint = nextUpperAdjoint;
      }
    }
    return gradient;
  }

  /** Writes each node's row of the lower band from the four elements around it. */
  private assemble(theta: ArrayLike<number>): void {
    const { entries, stride } = this.stiffness;
    this.stiffness.clear();
    for (let y = 0; y < NODES; y++) {
      const below = CELLS * CELL_OF_ELEMENT[y];
      const above = CELLS * CELL_OF_ELEMENT[y + 1];
      for (let x = 0; x < NODES; x++) {
        const lowerLeft = theta[below + CELL_OF_ELEMENT[x]];
        const lowerRight = theta[below + CELL_OF_ELEMENT[x + 1]];
        const upperLeft = theta[above + CELL_OF_ELEMENT[x]];
        const upperRight = theta[above + CELL_OF_ELEMENT[x + 1]];
        const diagonal = (x + NODES * y) * (stride + 1);
        entries[diagonal] = SELF * (lowerLeft + lowerRight + upperLeft + upperRight);
        if (x > 0) entries[diagonal - 1] = EDGE * (lowerLeft + upperLeft);
        if (y === 0) continue;
        entries[diagonal - NODES] = EDGE * (lowerLeft + lowerRight);
        if (x > 0) entries[diagonal - NODES - 1] = OPPOSITE * lowerLeft;
        if (x < NODES - 1) entries[diagonal - NODES + 1] = OPPOSITE * lowerRight;
      }
    }
  }
}
