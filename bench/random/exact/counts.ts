// Conjugate counts: the negative binomial and the beta-binomial.
import logGamma from "@stdlib/math-base-special-gammaln";
import type { CountPart } from "../description.ts";
import { type Conditional, endsOf, numberOf } from "./conditional.ts";

/** log Γ(x + n) − log Γ(x). Where x is huge the difference would be lost to rounding, so it is Stirling's. */
const logRising = (x: number, n: number): number =>
  x < 1e6 ? logGamma(x + n) - logGamma(x) : (x - 0.5) * Math.log1p(n / x) + n * (Math.log(x + n) - 1);

export function countConditional({ kind, name, shapes, sizes, counts }: CountPart): Conditional {
  const elements = endsOf(name, counts.length);
  const isPoisson = kind === "poisson";
  const constant = counts.reduce(
    (sum, count, at) =>
      sum - logGamma(count + 1) + (isPoisson ? count * Math.log(sizes[at]) : logRising(sizes[at] - count + 1, count)),
    0,
  );
  return {
    elements,
    at(values) {
      const [a, b] = shapes.map((shape) => numberOf(shape, values));
      const logMarginal = counts.reduce((sum, count, at) => {
        const size = sizes[at];
        const rest = isPoisson
          ? -a * Math.log1p(size / b) - count * Math.log(b + size)
          : logRising(b, size - count) - logRising(a + b, size);
        return sum + logRising(a, count) + rest;
      }, constant);
      const totals = elements.map(({ index }) => (isPoisson ? b : a + b) + sizes[index]);
      const means = elements.map(({ index }, at) => (a + counts[index]) / totals[at]);
      const variances = means.map((mean, at) =>
        isPoisson ? mean / totals[at] : (mean * (1 - mean)) / (totals[at] + 1),
      );
      return { logMarginal, means, variances };
    },
  };
}
