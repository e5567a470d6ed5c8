import type { ProcessData } from "../../problems/gaussian-process.ts";

/** The log-likelihood at a height, a length scale and a noise sd, by the textbook's Cholesky loop. */
export function gaussianProcess({ times, values }: ProcessData): (point: Float64Array, start: number) => number {
  const size = times.length;
  const factor = new Float64Array(size * size);
  const solved = new Float64Array(size);
  return (point, start) => {
    const [height, scale, noise] = point.subarray(start, start + 3);
    let total = -0.5 * size * Math.log(2 * Math.PI);
    for (let row = 0; row < size; row++) {
      let residual = values[row];
      for (let column = 0; column <= row; column++) {
        const gap = (times[row] - times[column]) / scale;
        let rest = height * height * Math.exp(-0.5 * gap * gap);
        for (let inner = 0; inner < column; inner++) rest -= factor[row * size + inner] * factor[column * size + inner];
        if (column === row) factor[row * size + row] = Math.sqrt(rest + noise * noise);
        else {
          factor[row * size + column] = rest / factor[column * size + column];
          residual -= factor[row * size + column] * solved[column];
        }
      }
      solved[row] = residual / factor[row * size + row];
      total -= 0.5 * solved[row] ** 2 + Math.log(factor[row * size + row]);
    }
    return total;
  };
}
