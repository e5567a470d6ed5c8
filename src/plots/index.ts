export { type FitPlotOptions, type FitPlots, fitPlots } from "./fit-plots.ts";
export { type ReportOptions, renderReport } from "./report.ts";
export { type SpectrumPlotOptions, spectrumPlot } from "./spectrum.ts";
export { renderSvg } from "./svg.ts";
