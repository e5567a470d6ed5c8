import { Fit } from "../../src/fit/fit.ts";
import { labelsOf } from "../../src/model/parameters.ts";
import { sumOf } from "../../src/numerics.ts";
import type { Moments } from "./stanli.ts";

export function momentsOfFit(fit: Fit): (Moments & { readonly isParameter: boolean })[] {
  const { quantities, estimates } = Fit.dataOf(fit);
  const { mean, sd, error, sdError = [] } = estimates;
  return quantities
    .flatMap((quantity) => labelsOf([quantity]).map((name) => ({ name, isParameter: quantity.isParameter })))
    .map((element, at) => ({ ...element, mean: mean[at], sd: sd[at], mcse: error[at], sdError: sdError[at] }));
}

/** The reference draws are thinned until they are as good as independent. */
export function momentsOfDraws(chains: readonly Record<string, number[]>[]): Moments[] {
  return Object.keys(chains[0]).map((name) => {
    const draws = chains.flatMap((chain) => chain[name]);
    const average = (of: (draw: number) => number): number => sumOf(draws.map(of)) / draws.length;
    const mean = average((draw) => draw);
    const variance = average((draw) => (draw - mean) ** 2);
    const ofSquares = average((draw) => ((draw - mean) ** 2 - variance) ** 2);
    const sd = Math.sqrt(variance);
    return {
      name,
      mean,
      sd,
      mcse: sd / Math.sqrt(draws.length),
      sdError: Math.sqrt(ofSquares / draws.length) / (2 * sd),
    };
  });
}
