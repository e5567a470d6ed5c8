// Order statistics of equally weighted draws, without sorting them.

import { clamp } from "../numerics.ts";

/** The value that has `rank` smaller ones, by Hoare's selection. It leaves those before it, and the rest after. */
export function select(values: Float64Array, rank: number): number {
  for (let low = 0, high = values.length - 1; low < high; ) {
    const pivot = values[rank];
    let [up, down] = [low, high];
    while (up <= down) {
      while (values[up] < pivot) up++;
      while (values[down] > pivot) down--;
      if (up > down) break;
      const held = values[up];
      values[up++] = values[down];
      values[down--] = held;
    }
    if (down < rank) low = up;
    if (rank < up) high = down;
  }
  return values[rank];
}

/** It interpolates as a fit's quantiles do, and reorders the values. */
export function selectQuantile(values: Float64Array, probability: number): number {
  if (values.includes(Number.NaN)) return Number.NaN;
  const position = clamp(probability * values.length - 0.5, 0, values.length - 1);
  const rank = Math.floor(position);
  const low = select(values, rank);
  const high = position > rank ? select(values.subarray(rank + 1), 0) : low;
  return low === high ? low : low + (position - rank) * (high - low);
}
