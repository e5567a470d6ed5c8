// A sensor that follows a cosine quickly: y′ = k (amplitude × cos t − y), from 0. The step is unstable for k above 28.
import { normal, rungeKutta } from "../../../src/index.ts";
import { noise } from "../hard.ts";
import { indices, integrated, logNormalAt, solved, total } from "./exact.ts";

const reading = (k: number, amplitude: number, time: number): number =>
  (amplitude * k * (k * Math.cos(time) + Math.sin(time) - k * Math.exp(-k * time))) / (k * k + 1);

const TIMES = indices(8).map((row) => 0.5 * (row + 1));
const MEASURED = noise(61, TIMES.length).map((e, row) => reading(40, 3, TIMES[row]) + 0.2 * e);

export const stiffTracking = solved(
  {
    name: "stiff tracking",
    define({ param, observe }) {
      const [k, amplitude] = [param("logK", normal(3, 1)).exp(), param("amplitude", normal(0, 5))];
      const [y] = rungeKutta(([y], time) => [amplitude.mul(Math.cos(time)).sub(y).mul(k)], [0], TIMES, { step: 0.1 });
      observe(MEASURED, normal(y, 0.2));
    },
    mayWarn: true,
  },
  () =>
    integrated(
      [
        [-1, 10, 200],
        [2, 4, 100],
      ],
      (logK, amplitude) => [
        total(MEASURED, (value, row) => logNormalAt(value, reading(Math.exp(logK), amplitude, TIMES[row]), 0.2)) +
          logNormalAt(logK, 3, 1) +
          logNormalAt(amplitude, 0, 5),
        { logK, amplitude },
      ],
    ),
);
