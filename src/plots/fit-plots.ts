import type * as Plot from "@observablehq/plot";
import { checkKeys } from "../checks.ts";
import { Fit } from "../fit/fit.ts";
import { rowOf } from "../linear-algebra.ts";
import { range } from "../numerics.ts";
import { coordinateLabels, directionPlot } from "./directions.ts";
import { chooseElements } from "./elements.ts";
import { emulatorPlot } from "./emulator.ts";
import { likelihoodPlots } from "./likelihood.ts";
import { marginalPlot } from "./marginal.ts";
import { pairsPlot } from "./pairs.ts";
import { pathPlots } from "./path.ts";
import { spectrumPlot } from "./spectrum.ts";

export interface FitPlotOptions {
  /**
   * What the marginal and pairs plots show: names such as `"theta"`, or elements such as `"theta[0]"`.
   * Default: the 12 elements that the data changed most.
   */
  names?: readonly string[];
}

/** Each plot is an argument for `renderSvg`, or for Observable Plot's `plot`. */
export interface FitPlots {
  /** Undefined if the run computed no eigenvalues. */
  readonly spectrum: Plot.PlotOptions | undefined;
  /** The largest entries of each of the first eight active directions. Empty if the run used no basis. */
  readonly directions: Plot.PlotOptions[];
  /** The log-likelihood against the first two active variables. Empty if the run used no basis. */
  readonly likelihood: Plot.PlotOptions[];
  /** Prior against posterior, for each element shown. */
  readonly marginals: Plot.PlotOptions[];
  /** Of the four shown elements that changed most. Undefined unless two of them vary. */
  readonly pairs: Plot.PlotOptions | undefined;
  /** The temperature, ESS, acceptance and active dimension, by stage. */
  readonly path: Plot.PlotOptions[];
  /** Emulated against true outputs. Undefined unless a simulator was emulated. */
  readonly emulator: Plot.PlotOptions | undefined;
}

const MOST_DIRECTIONS = 8;

/** Every plot of a fit. It needs no model, and evaluates nothing. */
export function fitPlots(fit: Fit, options: FitPlotOptions = {}): FitPlots {
  const data = Fit.dataOf(fit);
  const elements = chooseElements(data, checkKeys(options, ["names"], "the options").names);
  const { split } = data;
  const { basis } = split;
  const labels = coordinateLabels(data);
  return {
    spectrum: split.eigenvalues.length > 0 ? spectrumPlot(split, { title: "Spectrum" }) : undefined,
    directions: basis
      ? range(Math.min(MOST_DIRECTIONS, basis.rows)).map((row) => directionPlot(rowOf(basis, row), row + 1, labels))
      : [],
    likelihood: basis ? likelihoodPlots(data.activeDraws) : [],
    marginals: elements.map(marginalPlot),
    pairs: pairsPlot(elements),
    path: pathPlots(data.stages),
    emulator: data.simulated && emulatorPlot(data.simulated, data.estimates.weights),
  };
}
