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

/** Quantiles that interpolate between draws, each placed at the middle of its weight. */
export function weightedQuantiles(
  values: Float64Array,
  weights: Float64Array,
  probabilities: readonly number[],
): number[] {
  let sorted: Float64Array;
  let shares = weights;
  if (weights.every((weight) => weight === weights[0])) sorted = values.slice().sort();
  else {
    const order = Uint32Array.from(weights.keys()).filter((draw) => weights[draw] > 0);
    order.sort((a, b) => values[a] - values[b]);
    sorted = Float64Array.from(order, (draw) => values[draw]);
    shares = Float64Array.from(order, (draw) => weights[draw]);
  }
  return probabilities.map((probability) => {
    let position = shares[0] / 2;
    if (probability <= position) return sorted[0];
    for (let rank = 1; rank < sorted.length; rank++) {
      const gap = (shares[rank - 1] + shares[rank]) / 2;
      const [low, high] = [sorted[rank - 1], sorted[rank]];
      if (probability < position + gap)
        return low === high ? low : low + ((probability - position) / gap) * (high - low);
      position += gap;
    }
    return sorted[sorted.length - 1];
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
