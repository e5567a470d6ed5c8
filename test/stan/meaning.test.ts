// The corners of Stan's meaning. test/cmdstan compares them with CmdStan, in random programs.
import assert from "node:assert/strict";
import { test } from "node:test";
import { loadModel, sample, saveModel } from "../../src/index.ts";
import { stanModel } from "../../src/stan/index.ts";
import { assertClose } from "../model/harness.ts";
import { densityAt } from "./support.ts";

const modelOf = (body, { functions = "", transformed = "" } = {}) =>
  stanModel(`functions { ${functions} } parameters { real x; } transformed parameters { ${transformed} }
    model { x ~ std_normal(); ${body} }`);
const valuesOf = (model, points) => points.map((x) => densityAt(model, [x])[0]);

for (const [body, ...expected] of [
  ["for (a in {1, 2, 3}[1:2]) for (b in {5, 7, 9}[2:3]) target += a * b * x;", -48, 48],
  ["matrix[2, 2] m = [[1, 2], [3, 4]]; for (a in m) for (b in m) target += a * b * x;", -100, 100],
  ["target += (-7 ./ 2) * x;", 3, -3],
  ["int k = 49 * (x > 0 ? 1 : -1); target += k %/% 49 + k % 49;", -1, 1],
  ["target += is_nan(0 / sqrt(x));", 1, 0],
  ["target += 1 ^ log(x);", 1, 1],
  ["target += x * atan(1.0 / (-4 % 2));", -Math.PI / 2, Math.PI / 2],
  ["target += (sqrt(x) == 1) + 2 * (sqrt(x) <= 1) + 4 * (sqrt(x) >= 0) + 8 * (sqrt(x) != 1);", 8, 7],
  ["target += fmax(sqrt(x), 2) + fmin(3, sqrt(x));", 5, 3],
  ["target += x * sum(linspaced_int_array(4, 1, 9));", -16, 16],
  ["target += x * sum(linspaced_int_array(5, 1, 2));", -7, 7],
  ["if (x > 0) target += normal_lpdf(1 | x, -1);", 0, -Infinity],
  ["vector[2] v = [1, 2]'; v[2 + (x > 0)] = 5; target += sum(v);", 6, -Infinity],
  ["target += 1 %/% (x < 0) > 0;", 1, -Infinity],
  ["if (x > 0) target += normal_lpdf(1 | 0, -1) > 0;", 0, -Infinity],
  ["if (x > 0) target += sum(one_hot_vector(2, 3));", 0, -Infinity],
  ["target += x > 0 ? [1, 2][3] : 5;", 5, -Infinity],
  ["for (i in 1:3) { if (x < 0) break; target += [1, 2][i]; } target += 1;", 1, -Infinity],
]) {
  test(body, async () => assertClose(valuesOf(await modelOf(body), [-1, 1]), expected));
}

for (const transformed of [
  "corr_matrix[2] c = [[1, x - 0.5], [x - 0.5, 1]];",
  "cov_matrix[10] c = add_diag(rep_matrix(x, 10, 10), 1);",
  "cov_matrix[2] c = diag_matrix([x, 1]');",
  "real<lower=0> c = sqrt(x);",
  "simplex[2] c = [sqrt(x), 1 - sqrt(x)]';",
  "cholesky_factor_cov[2] c = [[1, 1e-10 * fmin(x, 0)], [0, 1]];",
]) {
  test(`${transformed} is checked`, async () =>
    assertClose(valuesOf(await modelOf("", { transformed }), [-1, 1]), [-Infinity, 0]));
}

test("reduce_sum takes the unnormalised name of a density", async () => {
  const functions = "real part_lpmf(array[] int y, int from, int to, real x) { return poisson_log_lupmf(y | x); }";
  const model = await modelOf("target += reduce_sum(part_lupmf, {1, 2}, 1, x);", { functions });
  assertClose(valuesOf(model, [0]), [-2 - Math.LN2]);
});

test("a while loop may follow a return that depends on parameters", async () => {
  const functions = "real f(real x) { if (x < 0) return 7; int i = 0; while (i < 3) i += 1; return i; }";
  assertClose(valuesOf(await modelOf("target += f(x);", { functions }), [-1, 1]), [7, 3]);
});

test("a fit warns of fatal_error with its message, if it can be reached", async () => {
  const warningsOf = async (body) => {
    const { warnings } = await sample(loadModel(saveModel(await modelOf(body))), { seed: 1, particles: 300 });
    return warnings.flatMap(({ code, message }) => (code === "program-failed" ? [message] : [])).join();
  };
  assert.match(await warningsOf('if (x > 1) fatal_error("too large");'), /too large/);
  assert.equal(await warningsOf('if (x > 1) reject("no"); if (x > 1.1 || x < -50) fatal_error("never");'), "");
  for (const rejected of [
    "normal_lpdf(1 | 0, x + 1)",
    "categorical_lpmf(1 | [inv_logit(x), x > 1 ? 2 : inv_logit(-x)]')",
  ])
    assert.equal(await warningsOf(`target += ${rejected};`), "", rejected);
});

test("stanc3's warnings are passed on", async () => {
  const warnings = [];
  await stanModel(
    "parameters { real x; } model { x ~ normal(1 / 2, 1); }",
    {},
    { warn: (text) => warnings.push(text) },
  );
  assert.match(warnings.join(), /'model.stan', line 1.*int division/s);
});

test("what follows a reject may be NaN, and gives no warning there", async () => {
  const functions = 'real f(real x) { if (x < 0) reject("negative"); return log(x); }';
  for (const body of ["target += f(x);", 'for (i in 1:3) { if (x * i < 0) reject("no"); } target += sqrt(x);']) {
    const model = await modelOf(body, { functions });
    assert.deepEqual((await sample(model, { seed: 1, particles: 300 })).warnings, [], body);
  }
  const { warnings } = await sample(await modelOf('if (x < -1) reject("no"); target += log(x);'), { seed: 1 });
  assert.ok(warnings.some(({ code }) => code === "undefined-likelihood"));
});
