export { ActiveSmcError, type ErrorCode } from "./errors.ts";
export { type Comparison, compare, type LooComparison } from "./fit/compare.ts";
export type { Fit } from "./fit/fit.ts";
export type { Loo, LooWarning } from "./fit/loo.ts";
export type { Predictions } from "./fit/predictions.ts";
export type { MethodName, Schedule } from "./fit/provenance.ts";
export type { Sensitivity } from "./fit/sensitivity.ts";
export type { Stage } from "./fit/stage.ts";
export { type CallbackDefinition, callbackModel } from "./model/callback-model.ts";
export { beta, truncated, uniform } from "./model/distributions/bounded.ts";
export { categorical, categoricalLogit, multinomial, orderedLogistic } from "./model/distributions/categorical.ts";
export {
  bernoulli,
  bernoulliLogit,
  betaBinomial,
  binomial,
  binomialLogit,
  negativeBinomial,
  negativeBinomial2,
  poisson,
  poissonLog,
} from "./model/distributions/discrete.ts";
export type { Distribution } from "./model/distributions/distribution.ts";
export { lkjCholesky } from "./model/distributions/lkj.ts";
export { mixture } from "./model/distributions/mixture.ts";
export { dirichlet, ordered } from "./model/distributions/multivariate.ts";
export { multivariateNormal, multivariateNormalCholesky } from "./model/distributions/multivariate-normal.ts";
export {
  exponential,
  gamma,
  halfCauchy,
  halfNormal,
  halfStudentT,
  inverseGamma,
  logNormal,
  weibull,
} from "./model/distributions/positive.ts";
export { cauchy, laplace, logistic, normal, studentT } from "./model/distributions/real.ts";
export { type DensityOptions, flat, fromLogDensity } from "./model/distributions/unwhitened.ts";
export { vonMises } from "./model/distributions/von-mises.ts";
export { type Expression, logSumExp, type Operand, stack, where } from "./model/expression.ts";
export {
  acos,
  asin,
  atan,
  cosh,
  erf,
  erfc,
  log1mExp,
  logDiffExp,
  logit,
  logSigmoid,
  logSoftmax,
  probit,
  sinh,
  softmax,
  tan,
} from "./model/functions.ts";
export {
  cholesky,
  diagonalMatrix,
  logDeterminant,
  matmul,
  matrix,
  solveLower,
  solveUpper,
  transpose,
} from "./model/matrices.ts";
export type { Model } from "./model/model.ts";
export type { Parameters } from "./model/parameters.ts";
export type { ModelBuilder, PriorBuilder, RowRange } from "./model/recording.ts";
export { rungeKutta } from "./model/runge-kutta.ts";
export { scan } from "./model/scan.ts";
export { type SimulatorDefinition, simulatorModel } from "./model/simulator/simulator-model.ts";
export { type OdeOptions, solveOde } from "./model/solve-ode.ts";
export type { Adjustment } from "./model/structure/normalisation.ts";
export { defineModel } from "./model/traced-model.ts";
export { type WasmDefinition, wasmModel } from "./model/wasm-model.ts";
export { type Configuration, configure } from "./run/configure.ts";
export type { SampleOptions } from "./run/options.ts";
export { createSampler, type Sampler, sample } from "./run/sampler.ts";
export { loadModel, saveModel } from "./storage/model-file.ts";
export { loadFit, saveFit } from "./storage/saved-fit.ts";
export { findSubspace, type SubspaceOptions, type SubspaceReport } from "./subspace/find-subspace.ts";
export type { SubspaceRule } from "./subspace/selection.ts";
export type { Subspace, SubspaceChoice } from "./subspace/subspace.ts";
export type { Warning, WarningCode } from "./warnings.ts";
export { loo, predict, samplePrior, sensitivity } from "./workflow/index.ts";
export type { LooOptions, PredictOptions } from "./workflow/options.ts";
