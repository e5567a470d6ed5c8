// What the graph says is latent, and that every draw of the effects then has the same weight.
import assert from "node:assert/strict";
import { test } from "node:test";
import { describeModel } from "../../bench/random/generate.ts";
import { modelOf } from "../../bench/random/trial.ts";
import { cauchy, defineModel, halfNormal, matmul, normal, poissonLog } from "../../src/index.ts";
import { coordinateLabel } from "../../src/model/parameters.ts";
import { range } from "../../src/numerics.ts";
import { Marginal } from "../../src/reduce/marginal.ts";
import { stanModel } from "../../src/stan/index.ts";
import { workOf } from "../../src/wasm/work.ts";
import { assertBetween, assertNear } from "../support/assertions.ts";
import { workbench } from "../support/runs.ts";

const activeIn = ({ source }) =>
  source.structure.latent && [
    ...new Set(Array.from(source.structure.latent.active, (at) => coordinateLabel(source.quantities, at))),
  ];

/** A wrong mean, Hessian or Jacobian would make the weight depend on the draw. */
async function assertEvenWeights(model) {
  const { likelihood, random } = await workbench(model, 1);
  const active = random.normal(model.source.structure.latent.active.length, 16).mul(0.5);
  const marginal = new Marginal(likelihood, {});
  const [atMean, atDraws] = [
    (await marginal.logWeights(active)).read(),
    (await marginal.logWeights(active, random)).read(),
  ];
  for (const [at, weight] of atMean.entries()) if (weight > -1e6) assertNear(atDraws[at], weight, 1e-3);
}

const T = 60;
const data = {
  T,
  y: range(T).map((t) => Math.sin(t) + t / 20),
  g: range(T).map((t) => 1 + (t % 7)),
  h: range(T).map((t) => 1 + (t % 4)),
};
const program = (parameters, model) => `data { int T; vector[T] y; array[T] int g, h; }
  parameters { real<lower=0> s, noise; ${parameters} }
  model { s ~ normal(0, 1); noise ~ normal(0, 1); ${model} }`;

/** The parameters beyond s and noise, the model, the further active variables, and the most entries for an effect. */
const PROGRAMS = {
  "a walk": ["vector[T] x;", "x[1] ~ normal(0, 5); x[2:T] ~ normal(x[1:(T - 1)], s); y ~ normal(x, noise);", [], 2],
  "a sum of steps": ["vector[T] z;", "z ~ std_normal(); y ~ normal(cumulative_sum(s * z), noise);", [], 2],
  "an autoregression in a loop": [
    "real<lower=-1, upper=1> rho; vector[T] z;",
    "vector[T] x = z * s; for (t in 2:T) x[t] += rho * x[t - 1]; z ~ std_normal(); y ~ normal(x, noise);",
    ["rho"],
    2,
  ],
  "a trend with a flat start": [
    "vector[T] x;",
    "x[3:T] ~ normal(2 * x[2:(T - 1)] - x[1:(T - 2)], s); y ~ normal(x, noise);",
    [],
    4,
  ],
  "a penalty on differences": [
    "vector[T] x;",
    "target += -0.5 * dot_self((x[2:T] - x[1:(T - 1)]) / s) - (T - 1) * log(s); y ~ normal(x, noise);",
    [],
    2,
  ],
  "crossed groups with a flat mean": [
    "real m; vector[7] a; vector[4] b;",
    "a ~ normal(0, s); b ~ normal(0, 1); y ~ normal(m + a[g] + b[h], noise);",
    [],
    6,
  ],
  "correlated groups": [
    "corr_matrix[2] R; array[7] vector[2] u;",
    "R ~ lkj_corr(2); u ~ multi_normal([0, 0]', square(s) * R); for (t in 1:T) y[t] ~ normal(u[g[t], 1] + u[g[t], 2] * t / T, noise);",
    ["R"],
    1,
  ],
  "a coefficient of the effects": [
    "real b; vector[T] x;",
    "b ~ normal(0, 1); x ~ normal(0, s); y ~ normal(x, 1); y ~ normal(b * x, noise);",
    ["b"],
    0,
  ],
};

for (const [name, [parameters, model, more, most]] of Object.entries(PROGRAMS)) {
  test(name, async () => {
    const made = await stanModel(program(parameters, model), data);
    assert.deepEqual(activeIn(made), ["s", "noise", ...more]);
    const { pattern } = made.source.structure.latent;
    assertBetween(pattern.rows.length / (pattern.starts.length - 1), 0, most, "the entries for an effect");
    await assertEvenWeights(made);
  });
}

test("generated models", async () => {
  let reduced = 0;
  for (const seed of range(40)) {
    const model = await modelOf(describeModel(seed + 1));
    if (!model.source.structure.latent || model.source.structure.latent.sites) continue;
    reduced++;
    await assertEvenWeights(model);
  }
  assertBetween(reduced, 15, 40, "the models with latent effects");
});

test("more rows add nothing to the work of a Hessian, even if their scales differ", async () => {
  const workWith = async (N) => {
    const { source } = await stanModel(
      `data { int N; array[N] int g; vector[N] y; } parameters { vector<lower=0>[4] s; vector[4] a; real<lower=0> t; }
      model { s ~ cauchy(0, 1); t ~ normal(0, 1); a ~ normal(0, t); y ~ normal(a[g], s[g]); }`,
      { N, g: range(N).map((row) => 1 + (row % 4)), y: range(N).map(Math.sin) },
    );
    return workOf(source.structure.latent.system) + workOf(source.structure.latent.whiten);
  };
  assert.equal(await workWith(4000), await workWith(40));
});

test("a soft sum-to-zero constraint leaves the Hessian sparse", async () => {
  const made = await stanModel(
    program("vector[10 * T] x;", "x ~ normal(0, s); sum(x) ~ normal(0, 0.1); y ~ normal(x[1:T], noise);"),
    data,
  );
  assertBetween(made.source.structure.latent.pattern.rows.length / (10 * T), 0, 3, "the entries for an effect");
  await assertEvenWeights(made);
});

for (const [name, parameters, model, active] of [
  ["counts", "real m; vector[T] x;", "x ~ normal(0, s); g ~ poisson_log(m + x);", []],
  ["a volatility", "vector[T] z;", "z ~ std_normal(); y ~ normal(0, exp(cumulative_sum(s * z)));", []],
  [
    "a scale by its log",
    "real l; vector[T] z;",
    "l ~ normal(0, 1); z ~ std_normal(); g ~ poisson_log(s + exp(l) * z);",
    ["l"],
  ],
  [
    "an intercept with long tails",
    "real m; vector[T] x;",
    "m ~ cauchy(0, 1); x ~ normal(0, s); g ~ poisson_log(m + x);",
    ["m"],
  ],
]) {
  test(`the effects of ${name} are latent, with sites`, async () => {
    const made = await stanModel(program(parameters, model), data);
    assert.deepEqual(activeIn(made), ["s", "noise", ...active]);
    assert.ok(made.source.structure.latent.sites);
  });
}

test("effects that are not normal, known scales and plain regressions are not latent", () => {
  const counts = defineModel(({ param, observe }) =>
    observe(data.g, poissonLog(param("a", cauchy(0, param("s", halfNormal(1))), T))),
  );
  const known = defineModel(({ param, observe }) => observe(data.y, normal(param("a", normal(0, 1), T), 1)));
  const regression = defineModel(({ param, observe }) =>
    observe(
      data.y,
      normal(
        matmul(
          range(T).map((t) => [1, t]),
          param("b", normal(0, 1), 2),
        ),
        param("s", halfNormal(1)),
      ),
    ),
  );
  assert.deepEqual([counts, known, regression].map(activeIn), [undefined, undefined, undefined]);
});
