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

/** Puts the least few draws at the front, and the greatest at the back, until the one that holds a share is found. */
function select(values: Float64Array, weights: Float64Array, share: number): { rank: number; below: number } {
  let [from, to, below] = [0, values.length - 1, 0];
  while (from < to) {
    const pivot = values[(from + to) >> 1];
    let [left, right] = [from - 1, to + 1];
    for (;;) {
      while (values[++left] < pivot);
      while (values[--right] > pivot);
      if (left >= right) break;
      const value = values[left];
      const weight = weights[left];
      values[left] = values[right];
      weights[left] = weights[right];
      values[right] = value;
      weights[right] = weight;
    }
    let mass = below;
    for (let at = from; at <= right; at++) mass += weights[at];
    if (share < mass) to = right;
    else [from, below] = [right + 1, mass];
  }
  return { rank: from, below };
}

/** Quantiles that interpolate between draws, each placed at the middle of its weight. They are NaN if a draw is. */
export function weightedQuantiles(
  given: Float64Array,
  allWeights: Float64Array,
  probabilities: readonly number[],
): number[] {
  let [values, weights, count] = [given.slice(), allWeights.slice(), 0];
  for (let draw = 0; draw < given.length; draw++) {
    if (!(allWeights[draw] > 0)) continue;
    if (Number.isNaN(given[draw])) return probabilities.map(() => Number.NaN);
    values[count] = given[draw];
    weights[count++] = allWeights[draw];
  }
  [values, weights] = [values.subarray(0, count), weights.subarray(0, count)];
  return probabilities.map((probability) => {
    const { rank, below } = select(values, weights, probability);
    const beyond = probability - below - weights[rank] / 2;
    const side = beyond < 0 ? -1 : 1;
    let next = rank + side;
    if (next < 0 || next >= count) return values[rank];
    for (let at = next; at >= 0 && at < count; at += side) if (side * values[at] < side * values[next]) next = at;
    const part = Math.abs(beyond) / ((weights[rank] + weights[next]) / 2);
    const [here, there] = [values[rank], values[next]];
    return here === there || part === 0 ? here : Math.abs(here) === Infinity ? here : here + part * (there - here);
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
