// The elementwise operations whose cost dwarfs that of a call and a switch.
import { Operation } from "../generated/operations";
import { expm1, log1p, pow, softplus, tanh } from "../maths/elementary";
import {
  digamma,
  digammaDifference,
  logGamma,
  logGammaPeak,
  logMinusDigamma,
  logRisingFactorial,
} from "../maths/gamma";
import { logitBetaVariateFromNormal, logitBetaVariateToNormal } from "../maths/incomplete-beta";
import { logGammaVariateFromNormal, logGammaVariateToNormal } from "../maths/incomplete-gamma";
import {
  halfNormalFromNormal,
  halfNormalToNormal,
  logNormalCdf,
  logNormalMass,
  normalCdf,
  normalQuantile,
  normalQuantileOfLog,
  truncatedNormalFromNormal,
} from "../maths/normal";
import { expRemainder, log1pSquare } from "../maths/remainders";
import { cos, sin, tan } from "../maths/trigonometry";

function scalarValue(operation: i32, a: f64, b: f64, c: f64): f64 {
  switch (operation) {
    case Operation.Sin:
      return sin(a);
    case Operation.Cos:
      return cos(a);
    case Operation.Tan:
      return tan(a);
    case Operation.Atan:
      return Math.atan(a);
    case Operation.LogGammaVariateFromNormal:
      return logGammaVariateFromNormal(a, b);
    case Operation.LogGammaVariateToNormal:
      return logGammaVariateToNormal(a, b);
    case Operation.LogitBetaVariateFromNormal:
      return logitBetaVariateFromNormal(a, b, c);
    case Operation.LogitBetaVariateToNormal:
      return logitBetaVariateToNormal(a, b, c);
    default:
      return NaN;
  }
}

export function specialValue(operation: i32, a: v128, b: v128, c: v128): v128 {
  switch (operation) {
    case Operation.Log1p:
      return log1p(a);
    case Operation.Expm1:
      return expm1(a);
    case Operation.ExpRemainder:
      return expRemainder(a);
    case Operation.Log1pSquare:
      return log1pSquare(a, b, c);
    case Operation.Tanh:
      return tanh(a);
    case Operation.Softplus:
      return softplus(a);
    case Operation.LogGamma:
      return logGamma(a);
    case Operation.Digamma:
      return digamma(a);
    case Operation.LogGammaPeak:
      return logGammaPeak(a);
    case Operation.LogMinusDigamma:
      return logMinusDigamma(a);
    case Operation.LogRisingFactorial:
      return logRisingFactorial(a, b);
    case Operation.DigammaDifference:
      return digammaDifference(a, b);
    case Operation.NormalCdf:
      return normalCdf(a);
    case Operation.LogNormalCdf:
      return logNormalCdf(a);
    case Operation.NormalQuantile:
      return normalQuantile(a);
    case Operation.NormalQuantileOfLog:
      return normalQuantileOfLog(a);
    case Operation.HalfNormalFromNormal:
      return halfNormalFromNormal(a);
    case Operation.HalfNormalToNormal:
      return halfNormalToNormal(a);
    case Operation.Power:
      return pow(a, b);
    case Operation.LogNormalMass:
      return logNormalMass(a, b);
    case Operation.TruncatedNormalFromNormal:
      return truncatedNormalFromNormal(a, b, c);
    default:
      return f64x2(
        scalarValue(operation, f64x2.extract_lane(a, 0), f64x2.extract_lane(b, 0), f64x2.extract_lane(c, 0)),
        scalarValue(operation, f64x2.extract_lane(a, 1), f64x2.extract_lane(b, 1), f64x2.extract_lane(c, 1)),
      );
  }
}
