// Order statistics and equal weighting of a fit's draws.

/** The draws that systematic resampling picks at the middle of each stratum. Equal weights pick each once. */
export function equallyWeighted(weights: Float64Array, length: number = weights.length): Uint32Array {
  const picks = new Uint32Array(length);
  const last = weights.findLastIndex((weight) => weight > 0);
  let [draw, cumulative] = [0, weights[0]];
  for (let pick = 0; pick < length; pick++) {
    while (draw < last && cumulative <= (pick + 0.5) / length) cumulative += weights[++draw];
    picks[pick] = draw;
  }
  return picks;
}

/** Equal values keep the order of their draws. */
const isBefore = (values: Float64Array, a: number, b: number): boolean =>
  values[a] < values[b] || (values[a] === values[b] && a < b);

/** Sorts `order` just far enough to find the draw that holds a share of the weight, and the weight below it. */
function select(
  order: Uint32Array,
  values: Float64Array,
  weights: Float64Array,
  share: number,
): [rank: number, below: number] {
  let [from, to, below] = [0, order.length - 1, 0];
  while (from < to) {
    const pivot = order[(from + to) >> 1];
    let left = from - 1;
    let right = to + 1;
    for (;;) {
      while (isBefore(values, order[++left], pivot));
      while (isBefore(values, pivot, order[--right]));
      if (left >= right) break;
      const draw = order[left];
      order[left] = order[right];
      order[right] = draw;
    }
    let mass = below;
    for (let at = from; at <= right; at++) mass += weights[order[at]];
    if (share < mass) to = right;
    else [from, below] = [right + 1, mass];
  }
  return [from, below];
}

/** Quantiles that interpolate between draws, each placed at the middle of its weight. They are NaN if a draw is. */
export function weightedQuantiles(
  values: Float64Array,
  weights: Float64Array,
  probabilities: readonly number[],
): number[] {
  const all = new Uint32Array(values.length);
  let count = 0;
  for (let draw = 0; draw < values.length; draw++) {
    if (!(weights[draw] > 0)) continue;
    if (Number.isNaN(values[draw])) return probabilities.map(() => Number.NaN);
    all[count++] = draw;
  }
  const order = all.subarray(0, count);
  return probabilities.map((probability) => {
    const [rank, below] = select(order, values, weights, probability);
    const draw = order[rank];
    const beyond = probability - below - weights[draw] / 2;
    const side = beyond < 0 ? -1 : 1;
    let next = order[rank + side] ?? draw;
    for (let at = rank + side; at >= 0 && at < count; at += side)
      if (isBefore(values, order[at], next) === side > 0) next = order[at];
    const part = Math.abs(beyond) / ((weights[draw] + weights[next]) / 2);
    const [here, there] = [values[draw], values[next]];
    return here === there || part === 0 || Math.abs(here) === Infinity ? here : here + part * (there - here);
  });
}

/** An effective size hardly depends on just where a tail is cut, so a few of the draws place the cut. */
const TAIL_DRAWS = 500;
const TAIL_SHARE = 0.05;

/** Returns a function that gives about the 5% and 95% points of any values with these weights. */
export function tailFinder(weights: Float64Array): (values: Float64Array) => [number, number] {
  const picks = equallyWeighted(weights, TAIL_DRAWS);
  const sorted = new Float64Array(TAIL_DRAWS);
  const rank = TAIL_SHARE * TAIL_DRAWS;
  return (values) => {
    for (let pick = 0; pick < TAIL_DRAWS; pick++) sorted[pick] = values[picks[pick]];
    sorted.sort();
    return [sorted[rank - 1], sorted[TAIL_DRAWS - rank]];
  };
}
