import { test } from "node:test";
import { assertAccurate, assertExact, between, bothSigns, combine, decades, TINY } from "./support.ts";

const EDGES = [Number.NaN, ...bothSigns([0, TINY, 1, 709.78, 709.79, 745, 746, Number.MAX_VALUE, Infinity])];
const LINE = [...bothSigns(decades(-323, 308)), ...between(-750, 750), ...between(-40, 40), ...between(-2, 2)];
const NEAR_ONE = bothSigns(bothSigns(decades(-16, 0, 1000)).map((offset) => 1 + offset));

const softplus = (x) => Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));
const REFERENCES = {
  Exp: Math.exp,
  Expm1: Math.expm1,
  Log: Math.log,
  Log1p: Math.log1p,
  Tanh: Math.tanh,
  Sigmoid: (x) => (x < 0 ? Math.exp(x) / (1 + Math.exp(x)) : 1 / (1 + Math.exp(-x))),
  Softplus: softplus,
  Sin: Math.sin,
  Cos: Math.cos,
  Tan: Math.tan,
  Atan: Math.atan,
};

for (const [name, reference] of Object.entries(REFERENCES)) {
  test(`${name} is accurate over the whole line, and right at infinities and NaN`, () => {
    assertAccurate(name, [...EDGES, ...LINE, ...NEAR_ONE], reference, 2e-15);
  });
}

test("circular functions are accurate where the standard library's reduction is unsafe", () => {
  const points = bothSigns(Array.from({ length: 400 }, (_, index) => 9e5 + 8731.37 * index));
  for (const name of ["Sin", "Cos", "Tan"]) assertAccurate(name, points, REFERENCES[name], 2e-15);
});

test("odd functions keep the sign of zero and the smallest subnormal", () => {
  for (const name of ["Expm1", "Log1p", "Tanh", "Sin", "Tan", "Atan"]) {
    assertExact(name, bothSigns([0, TINY]), bothSigns([0, TINY]));
  }
});

test("exp and log are exact at 0 and 1, and exp underflows gradually", () => {
  assertExact("Exp", [0, -745, -746], [1, TINY, 0]);
  assertExact("Log", [1, 0, -0], [0, -Infinity, -Infinity]);
});

test("Power is accurate, and has JavaScript's special cases", () => {
  const power = (x, y) => x ** y;
  assertAccurate("Power", combine(decades(-3, 3, 200), between(-12, 12, 100)), power, 1e-14);
  assertAccurate("Power", combine(decades(-320, 308, 200), between(-2, 2, 50)), power, 1e-14);
  assertAccurate("Power", combine([...EDGES, -2, 0.5], [...EDGES, 0.5, 2, 3, -3]), power, 1e-14);
});

test("LogAddExp is accurate, and right for equal and opposite infinities", () => {
  const reference = (a, b) => (a === b ? a + Math.LN2 : Math.max(a, b) + softplus(-Math.abs(a - b)));
  const points = [...EDGES, ...between(-50, 50, 100), -1e12];
  assertAccurate("LogAddExp", combine(points, points), reference, 2e-15, 1);
});
