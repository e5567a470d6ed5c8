export { type SpectrumPlotOptions, spectrumPlot } from "./spectrum.ts";
export { renderSvg } from "./svg.ts";
