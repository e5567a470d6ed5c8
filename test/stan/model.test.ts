import assert from "node:assert/strict";
import { test } from "node:test";
import { toRows, toStanCsv } from "../../src/export/index.ts";
import { loadModel, loo, sample, saveFit, saveModel } from "../../src/index.ts";
import { stanModel } from "../../src/stan/index.ts";
import { readProgram } from "../../src/stan/program/read-program.ts";
import { workOf } from "../../src/wasm/work.ts";
import { assertBetween, assertNear } from "../support/assertions.ts";
import { dataOf, PROGRAMS, QUIET } from "./support.ts";

const MEAN = `
  data { int N; vector[N] y; }
  parameters { real mu; }
  transformed parameters { matrix[2, 1] twice = [[mu], [2 * mu]]; }
  model { mu ~ normal(0, 1); y ~ normal(mu, 1); }
  generated quantities {
    real replicate = normal_rng(mu, 1);
    int count = binomial_rng(poisson_rng(4), 0.5);
    vector[N] log_lik;
    for (n in 1:N) log_lik[n] = normal_lpdf(y[n] | mu, 1);
  }`;
const Y = { N: 3, y: [0.5, 1.5, 2] };
const model = await stanModel(MEAN, Y);
const SMALL = { seed: 1, particles: 500 };
const fit = await sample(model, SMALL);

test("every block is reported, with indices that count from 1", () => {
  assertNear(fit.mean("mu"), 1, 0.03);
  assertNear(fit.mean("twice", 1), 2, 0.06);
  assertNear(fit.sd("replicate"), Math.sqrt(1.25), 0.05);
  assertNear(fit.mean("count"), 2, 0.1);
  assert.match(fit.summary(), /^twice\[2,1\].*^log_lik\[3\]/ms);
  assert.ok("log_lik[3]" in toRows(fit)[0]);
  assert.match(toStanCsv(fit)[0], /twice\.2\.1,replicate,count,log_lik\.1/);
});

test("loo takes the program's log_lik, and refuses a fit of other data", async () => {
  const exact = Y.y.map((y) => -((y - (4 - y) / 3) ** 2) / (8 / 3) - Math.log((8 * Math.PI) / 3) / 2);
  const { pointwise } = await loo(model, fit);
  for (const [row, value] of exact.entries()) assertNear(pointwise[row], value, 0.04);
  await assert.rejects(loo(await stanModel(MEAN, { N: 3, y: [0, 1, 2] }), fit), /other data/);
});

test("a saved model, workers and a resumed run give the same bits", async () => {
  const bytes = saveFit(fit);
  assert.deepEqual(saveFit(await sample(loadModel(saveModel(model)), SMALL)), bytes);
  assert.deepEqual(saveFit(await sample(model, { ...SMALL, workers: 2 })), bytes);
  let resume: Uint8Array | undefined;
  await sample(model, { ...SMALL, onStage: (_, run) => (resume ??= run.checkpoint()) });
  assert.deepEqual(saveFit(await sample(model, { ...SMALL, resume })), bytes);
});

test("includes, recursion, print and random transformed data work", async () => {
  const text = `functions { #include lib.stan
    }
    transformed data { real u = uniform_rng(0, 1); print("f = ", factorial(4), " ", u < 1); }
    parameters { real x; } model { x ~ normal(u, 1); }`;
  const includes = { "lib.stan": "int factorial(int n) { return n < 2 ? 1 : n * factorial(n - 1); }" };
  const lines = [];
  await stanModel(text, {}, { includes, print: (line) => lines.push(line) });
  assert.deepEqual(lines, ["f = 24 1"]);
});

test("reject and the bounds of transformed parameters cut the posterior", async () => {
  for (const [middle, statement] of [
    ["", 'if (x < 0) reject("negative");'],
    ["transformed parameters { real<lower=0> same = x; }", ""],
  ]) {
    const text = `parameters { real x; } ${middle} model { x ~ std_normal(); ${statement} }`;
    assertNear((await sample(await stanModel(text), SMALL)).mean("x"), Math.sqrt(2 / Math.PI), 0.05);
  }
});

test("a loop over rows compiles to no more work than its vector form", async () => {
  const FORMS = [
    ["y ~ normal(a[g] + X * b, s);", "y[n] ~ normal(a[g[n]] + X[n] * b, s);"],
    ["counts ~ poisson_log(a[g] + b[1] * x);", "target += poisson_log_lpmf(counts[n] | a[g[n]] + b[1] * x[n]);"],
    ["y ~ student_t(3, X * b, s);", "{ real m = 0; for (k in 1:K) m += X[n, k] * b[k]; y[n] ~ student_t(3, m, s); }"],
  ];
  const workFor = async (likelihood) => {
    const text = `data { int N; int K; int J; matrix[N, K] X; vector[N] x; vector[N] y; array[N] int g; array[N] int counts; }
      parameters { vector[J] a; vector[K] b; real<lower=0> s; }
      model { a ~ std_normal(); b ~ std_normal(); s ~ exponential(1); ${likelihood} }`;
    return workOf((await stanModel(text, dataOf(400))).source.likelihoodTapes(true));
  };
  for (const [vector, row] of FORMS) {
    assertBetween((await workFor(`for (n in 1:N) ${row}`)) / (await workFor(vector)), 0.5, 1.5, row);
  }
});

const withModel = (body, rest = "") => `parameters { real x; } model { x ~ std_normal(); ${body} } ${rest}`;
const DECLARED = "data { int N; array[N] int<lower=0, upper=1> y; matrix[2, N] m; } parameters { real x; } model { }";
const GOOD = {
  N: 2,
  y: [0, 1],
  m: [
    [1, 2],
    [3, 4],
  ],
};

const FAULTS = [
  [withModel("x ~ normal(0, 1)"), {}, "invalid-model", /Syntax error in 'model.stan', line 1/],
  [withModel("x ~ gauss(0, 1);"), {}, "invalid-model", /gauss/],
  [withModel("vector[2] v; v[3] = x;"), {}, "invalid-model", /index into v is 3/],
  [withModel("target += owens_t(x, 1);"), {}, "unsupported-feature", /the function owens_t/],
  [withModel("", "generated quantities { real t = owens_t(x, 1); }"), {}, "unsupported-feature", /owens_t/],
  [withModel("complex z = x;"), {}, "unsupported-feature", /complex/],
  [withModel("real r = x; while (r > 1) r /= 2;"), {}, "unsupported-feature", /while loop that depends on parameters/],
  [withModel("while (1) { }"), {}, "limit-exceeded", /2,000,000 turns/],
  [`functions { real f(real a) { return f(a); } } ${withModel("target += f(x);")}`, {}, "limit-exceeded", /./],
  [`transformed data { reject("no ", 1); } ${withModel("")}`, {}, "invalid-model", /no 1/],
  [DECLARED, { ...GOOD, y: [0, 2] }, "invalid-data", /y\[2\] is 2, but must be at most 1/],
  [DECLARED, { ...GOOD, y: [0.5, 1] }, "invalid-data", /y\[1\] is 0.5, but is declared as an integer/],
  [DECLARED, { ...GOOD, m: [[1, 2], [3]] }, "invalid-data", /m\[2\] has 1 entries.*2 × 2/],
  [
    DECLARED,
    {
      ...GOOD,
      m: [
        [1, 2],
        [3, null],
      ],
    },
    "invalid-data",
    /m\[2,2\] is missing/,
  ],
  [DECLARED, { N: 2, y: [0, 1] }, "invalid-data", /lack m/],
];

for (const [text, data, code, message] of FAULTS) {
  test(`a fault is named before any sampling: ${message.source}`, () =>
    assert.rejects(stanModel(text, data, QUIET), { code, message }));
}

test("stanc3's intermediate form has the shape that is read", () => {
  const program = readProgram({
    text: "data { int N; } parameters { vector<lower=0>[N] x; } model { x[1] ~ normal(0, 2.5); }",
  });
  const [int, real] = ["int", "real"].map((base) => ({ base, depth: 0 }));
  const [N, zero] = [
    { kind: "variable", type: int, name: "N" },
    { kind: "number", type: int, value: 0 },
  ];
  const type = { base: "vector", depth: 0 };
  assert.deepEqual(program.inputs, [{ name: "N", type: int, sizes: [] }]);
  assert.deepEqual(program.parameters, [
    {
      name: "x",
      type,
      sizes: [N],
      constraint: { kind: "bounds", lower: zero, upper: undefined, multiplier: undefined },
    },
  ]);
  const [{ kind, isTilde, value }] = program.density.at(-1).statements;
  assert.deepEqual([kind, isTilde, value.name], ["target", true, "normal_lpdf"]);
  assert.deepEqual(value.args.at(-1), { kind: "number", type: real, value: 2.5 });
  assert.deepEqual(value.args[0].indices, [{ kind: "single", at: { ...zero, value: 1 } }]);
});

test("the priors of a program from brms are all recognised", async () => {
  const { source } = await stanModel(PROGRAMS["brms-multilevel"], dataOf(12));
  assert.deepEqual(source.structure.notes, []);
  assert.deepEqual(
    source.quantities.filter(({ reweighted }) => reweighted),
    [],
  );
});

test("loading the compiler leaves the host's uncaught errors alone", () => {
  assert.deepEqual(
    process.listeners("uncaughtException").filter((handler) => /\.exit\(2\)/.test(handler)),
    [],
  );
});
