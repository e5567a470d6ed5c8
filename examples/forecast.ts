// Scores forecasts one step ahead. Each fit starts from the one before.
import { defineModel, halfNormal, type Model, normal, predict, sample, uniform } from "active-smc";

const series = [0.4, 0.9, 1.3, 0.8, 1.1, 0.2, -0.3, -0.9, -0.4, -0.8, 0.1, 0.5, 1.2, 0.7, 0.9, 0.1];
const FIRST = 10;

/** An autoregression for the values from one time up to another. */
const modelOf = (from: number, to: number): Model =>
  defineModel(({ param, observe }) => {
    const expected = param("memory", uniform(-1, 1)).mul(series.slice(from - 1, to - 1));
    observe(series.slice(from, to), normal(expected, param("noise", halfNormal(1))), "next");
  });

let fit = await sample(modelOf(1, FIRST), { seed: 1 });
for (let time = FIRST; time < series.length; time++) {
  const forecast = await predict(modelOf(time, time + 1), fit, { newData: true, seed: 1 });
  console.log(`time ${time}: saw ${series[time]}, with a log score of ${forecast.logScore?.total.toFixed(2)}`);
  fit = await sample(modelOf(1, time + 1), { from: fit, seed: 1 });
}
