// A loop that hands values on becomes a scan, and must mean what it does unrolled.
import assert from "node:assert/strict";
import { test } from "node:test";
import { range } from "../../src/numerics.ts";
import { stanModel } from "../../src/stan/index.ts";
import { wobble } from "../model/harness.ts";
import { generator } from "../support/random.ts";
import { densityAt, generatedAt } from "./support.ts";

/** A loop inside another is never made into a scan. */
const programOf = (before, turn, after, isUnrolled) => {
  const run = `vector[T] m = y; vector[T] v = rep_vector(1, T); real total = 0; real last = x[1]; ${before}
    ${isUnrolled ? "for (once in 1:1)" : ""} for (t in 4:T) { ${turn} }`;
  return `data { int T; vector[T] y; array[T] int n; } parameters { vector[3] x; }
    model { x ~ std_normal(); ${run} target += total + last; ${after} }
    generated quantities { vector[2 * T + 1] values; { ${run} values = append_row(append_row(m, v), total); } }`;
};
const dataOf = (T) => ({ T, y: wobble(T, 1), n: range(T).map((t) => (t * t) % 3) });
const sizeOf = ({ source }) => source.likelihoodTapes(true).code.length;

const SCANNED = {
  GARCH: [
    "",
    "v[t] = sqrt(0.1 + square(x[1] * (y[t - 1] - x[2])) + inv_logit(x[3]) * square(v[t - 1]));",
    "y ~ normal(x[2], v);",
  ],
  "three lags, with a density in the loop": [
    "",
    "m[t] = tanh(x[1] * m[t - 1]) - x[2] * m[t - 3] / 4 + y[t];",
    "for (t in 2:T) y[t] ~ student_t(4, m[t - 1], 2);",
  ],
  "a running total beside the state": [
    "",
    "last = sin(last) * x[2] + y[t]; total += poisson_log_lpmf(n[t] | last);",
    "",
  ],
  "a hidden Markov model": [
    "vector[2] g = x[:2];",
    "g = [log_sum_exp(g + log_inv_logit(x[:2])), log_sum_exp(g + log1m_inv_logit(x[:2]))]' + [normal_lpdf(y[t] | x[3], 1), -square(x[n[t] + 1])]';",
    "target += log_sum_exp(g);",
  ],
  "a matrix of data": [
    "vector[2] g = x[:2];",
    "g = [[0.5, 0.1], [-0.2, 0.7]] * tanh(g) + y[t] * x[2:]; total += g[1];",
    "",
  ],
  "a branch on parameters": [
    "",
    "if (last > y[t]) last = last * 0.5 + x[2]; else last = cos(last + x[3]); m[t] = last;",
    "y ~ normal(m, 1);",
  ],
  "a change of regime": ["", "last = 2 * t < T ? sin(last) + x[2] : cos(last * x[3]) + y[t]; total += last;", ""],
};
const UNROLLED = {
  "a branch on data": ["", "last = n[t] == 1 ? sin(last) + x[2] : cos(last * x[3]); total += last;", ""],
  "a fixed step far back": ["", "m[t] = sin(m[t - 1] * x[1]) + (t > 20 ? m[20] : 0);", "y ~ normal(m, 1);"],
  "a break on parameters": ["", "last = sin(last) + x[2]; total += 0.01; if (total > x[3]) break;", ""],
};

function assertSame(ours, theirs, what) {
  const at = theirs.findIndex((value, index) => !(Math.abs(ours[index] - value) <= 1e-9 * (1 + Math.abs(value))));
  assert.equal(at, -1, `Entry ${at} is ${ours[at]}, and ${theirs[at]} unrolled, in ${what}`);
}

async function assertMeansTheSame(parts) {
  const [rolled, unrolled] = await Promise.all(
    [false, true].map((isUnrolled) => stanModel(programOf(...parts, isUnrolled), dataOf(160))),
  );
  for (const x of [
    [0.3, -0.4, 0.8],
    [-0.9, 0.6, 0.1],
  ]) {
    assertSame(densityAt(rolled, x), densityAt(unrolled, x), parts[1]);
    assertSame(await generatedAt(rolled, x), await generatedAt(unrolled, x), parts[1]);
  }
  return sizeOf(rolled) / sizeOf(unrolled);
}

for (const [name, parts] of Object.entries(SCANNED))
  test(`${name} becomes a scan`, async () => assert.ok((await assertMeansTheSame(parts)) < 0.3));
for (const [name, parts] of Object.entries(UNROLLED))
  test(`${name} keeps its meaning`, () => assertMeansTheSame(parts));

test("random recursions keep their meaning", async () => {
  const { uniform } = generator(Number(process.env.SEED ?? 1));
  const pick = (list) => list[Math.floor(uniform() * list.length)];
  const leaf = () =>
    pick([
      "last",
      "m[t - 1]",
      "m[t - 2]",
      "v[t - 1]",
      "v[t - 3]",
      "m[t]",
      "y[t]",
      "n[t]",
      "x[1]",
      "x[2]",
      "x[n[t] + 1]",
      "0.5",
    ]);
  const formula = () =>
    pick(["sin(A + B) / 2", "tanh(A * B) / 2", "(A + B) / 3", "(A > B ? 0.1 : sin(A) / 2)", "A"])
      .replaceAll("A", leaf())
      .replaceAll("B", leaf());
  const shares = [];
  for (const _ of range(Number(process.env.PROGRAMS ?? 25))) {
    const turn = range(4).map(() => `${pick(["last =", "m[t] =", "v[t] =", "total +="])} ${formula()};`);
    shares.push(await assertMeansTheSame(["", turn.join(" "), "y ~ normal(m + v, 2);"]));
  }
  assert.ok(shares.some((share) => share < 0.3));
});
