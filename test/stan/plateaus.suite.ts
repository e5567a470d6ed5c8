// Posteriors that are improper only far from the peak, or only jointly. A component that explains no data may go anywhere.
import assert from "node:assert/strict";
import { test } from "node:test";
import { Chance } from "../../bench/random/chance.ts";
import { sample } from "../../src/index.ts";
import { stanModel } from "../../src/stan/index.ts";

const CENTRES = [10, 20, 30];
const clustersOf = (chance) => CENTRES.map((centre) => chance.normals(60).map((z) => centre + z));

/** Each component also gives a density to the first value, so an unused one levels off and does not rise. */
const programWith = (first) => `
  data { int N; vector[N] y; }
  parameters { ordered[3] mu; vector<lower=0>[3] sigma; }
  model {
    ${first}
    for (n in 1:N) {
      vector[3] terms;
      for (k in 1:3) terms[k] = normal_lpdf(y[n] | mu[k], sigma[k]);
      target += log_sum_exp(terms);
    }
  }`;

for (const [kind, first] of Object.entries({ rises: "", "levels off": "target += -sum(log(sigma));" })) {
  test(`where an unused component's density ${kind}, the draws describe the peak and the run warns`, async () => {
    for (let seed = 1; seed <= 2; seed++) {
      const clusters = clustersOf(new Chance(seed));
      const y = clusters.flat();
      const fit = await sample(await stanModel(programWith(first), { N: y.length, y }), { seed });
      assert.ok(fit.warnings.some(({ code }) => code === "improper-tail"));
      assert.ok(Number.isNaN(fit.logEvidence));
      // The clusters are ten sds apart, so each mean has Student's t about its cluster's average.
      for (const [at, cluster] of clusters.entries()) {
        const average = cluster.reduce((sum, value) => sum + value) / cluster.length;
        const squares = cluster.reduce((sum, value) => sum + (value - average) ** 2, 0);
        const sd = Math.sqrt(squares / cluster.length / (cluster.length - (first ? 3 : 4)));
        assert.ok(Math.abs(fit.mean("mu", at) - average) < 0.1 * sd, `the mean of mu[${at}] on seed ${seed}`);
        assert.ok(Math.abs(fit.sd("mu", at) / sd - 1) < 0.05, `the sd of mu[${at}] on seed ${seed}`);
      }
    }
  });
}

test("a scale that runs off together with its locations is named as improper, in few dimensions or many", async () => {
  for (const others of [0, 40]) {
    const program = `
      parameters { vector[2] m; real<lower=0> s; vector[${others}] b; }
      model {
        [0, 1] ~ student_t(5, m, s);
        b ~ normal(0, 1);
        rep_vector(1, ${others}) ~ student_t(5, b, 0.1);
      }`;
    await assert.rejects(sample(await stanModel(program, {}), { seed: 1 }), {
      code: "improper-posterior",
      message: /m\[1\], m\[2\], s is/,
    });
  }
});
