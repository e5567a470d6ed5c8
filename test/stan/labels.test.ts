import assert from "node:assert/strict";
import { test } from "node:test";
import { summaryAsJson } from "../../src/cli/json.ts";
import { toArviz, toRows, toStanCsv } from "../../src/export/index.ts";
import { loadFit, loadModel, sample, saveFit, saveModel } from "../../src/index.ts";
import { reportedBy } from "../../src/model/model.ts";
import { renderReport } from "../../src/plots/index.ts";
import { stanModel } from "../../src/stan/index.ts";

const SITES = ["east", "<img src=x>", "\x1b[2J\n,=1+1"];

test("an axis is labelled by how the program uses it, and never by its length", async () => {
  const program = `
    data { int N, J, K, M; array[N] int<lower=1, upper=J> site; array[N] int other; array[M] int<upper=M> id; }
    parameters { vector[J] sized, foreign, shifted; vector[K] indexed, unrelated, both; array[2] vector[K] nested; }
    model {
      vector[K] local = unrelated;
      target += sum(indexed[site] + foreign[other] + both[site] + both[id] + local[site]);
      for (n in 1:N) target += nested[1][site[n]] + shifted[4 - site[n]];
    }
    generated quantities { vector[J] twice = 2 * sized, sorted = sort_asc(sized); vector[M] rows; vector[K] local; }`;
  const data = { N: 3, J: 3, K: 3, M: 3, site: [2, 3, 1], other: [3, 1, 2], id: [3, 2, 1] };
  const model = await stanModel(program, data, { labels: { site: SITES, id: ["p", "q", "r"] } });
  const found = reportedBy(model.source).flatMap(({ name, labels }) => (labels ? [[name, labels]] : []));
  assert.deepEqual(Object.fromEntries(found), {
    sized: [SITES],
    indexed: [SITES],
    nested: [[], SITES],
    twice: [SITES],
  });
  await assert.rejects(stanModel(program, data, { labels: { sight: SITES } }), /"sight", which is not among/);
  await assert.rejects(stanModel(program, data, { labels: { site: ["a", "a"] } }), /different strings/);
});

test("labels survive saving, and stay text wherever they are shown", async () => {
  const program =
    "data { array[3] int site; } parameters { vector[3] a; } model { a ~ normal(0, 1); 1 ~ normal(a[site], 1); }";
  const model = loadModel(saveModel(await stanModel(program, { site: [3, 1, 2] }, { labels: { site: SITES } })));
  const fit = loadFit(saveFit(await sample(model, { method: "smc", particles: 64, seed: 1 })));
  assert.deepEqual(fit.labels("a"), SITES);
  assert.match(fit.summary(), /^a\[1\] east .*\na\[2\] .*\na\[3\] \uFFFD\[2J\uFFFD,=1\+1 /m);
  assert.deepEqual(JSON.parse(summaryAsJson(fit)).parameters["a[3]"].labels, [SITES[2]]);
  assert.deepEqual(JSON.parse(toArviz(fit)).coords, { a_dim_0: SITES });
  assert.deepEqual(Object.keys(toRows(fit)[0]), ["a[1]", "a[2]", "a[3]"]);
  assert.equal(Object.keys(toRows(fit, { indices: "labels" })[0])[0], "a[east]");
  assert.match(toStanCsv(fit)[0], /^# a_dim_0 = east \/ %3cimg src%3dx%3e \/ %1b%5b2J%0a%2c%3d1%2b1\nlp__,a\.1,/m);
  const report = renderReport(fit);
  assert.match(report, /<th scope="row">a\[1\] east</);
  assert.doesNotMatch(report.replace(/"[^"]*"/g, ""), /<img/);
});
