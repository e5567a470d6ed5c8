// Fits that are awkward to draw.
import { cauchy, defineModel, dirichlet, gamma, halfCauchy, normal, sample, uniform } from "../../src/index.ts";

export const MARKUP = `</text></svg><script>alert("&amp;")</script><img src=x onerror='alert(1)'>`;

const fitOf = (build, options = {}) => sample(defineModel(build), { seed: 1, particles: 200, ...options });

export const CASES = {
  "one parameter": () => fitOf(({ param, observe }) => observe([1], normal(param("x", normal(0, 1)), 1))),
  "a constant likelihood": () =>
    fitOf(({ param, factor, track }) => {
      track("three", param("x", uniform(0, 1), 2).sum().mul(0).add(3));
      factor(-2);
    }),
  "heavy tails, bounds and values that are not finite": () =>
    fitOf(({ param, observe, track }) => {
      const wild = param("wild", cauchy(0, 1));
      param("spike", gamma(0.01, 0.01));
      track("overflow", wild.mul(1000).exp());
      track("undefined", wild.abs().neg().sub(1).log());
      track("is positive", wild.greaterThan(0));
      observe([0.1, -0.3, 0.2], normal(0, param("scale", halfCauchy(5))));
    }),
  "a narrow posterior under a huge log-likelihood": () =>
    fitOf(({ param, observe, factor }) => {
      const x = param("x", normal(0, 1), 2);
      observe([1], normal(x.at(0), 1e-8));
      factor(-1e9);
    }),
  "1000 parameters": () =>
    fitOf(({ param, observe }) => observe([2], normal(param("x", normal(0, 1), 1000).at(777), 0.3)), {
      method: "as-smc",
      particles: 64,
      innerParticles: 2,
    }),
  "two particles": () =>
    fitOf(({ param, observe }) => observe([1], normal(param("x", normal(0, 1), 3).sum(), 0.1)), { particles: 2 }),
  "markup, a simplex and tracked quantities": () =>
    fitOf(({ param, observe, track }) => {
      const shares = param("shares", dirichlet([1, 1, 1]));
      track("<b>&</b>", shares.mul(2));
      param("__proto__", normal(0, 1));
      track("a\u0000\nb", shares.at(1));
      observe([2], normal(param(MARKUP, normal(0, 1)), 0.05));
      observe([0.5], normal(shares.at(0), 0.1));
    }),
};
