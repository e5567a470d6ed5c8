// Centring is a bijection with the Jacobian and the gradient that it reports, for every kind of group.
import assert from "node:assert/strict";
import { test } from "node:test";
import { determinant } from "ml-matrix";
import { scoresAt } from "../../src/auto/transforms/approximation.ts";
import { centring, fitSites } from "../../src/auto/transforms/centring.ts";
import * as library from "../../src/index.ts";
import { assertNear } from "../support/assertions.ts";
import { workbench } from "../support/runs.ts";

const { beta, defineModel, dirichlet, gamma, halfNormal, logNormal, multivariateNormal, normal, studentT } = library;
const POSTERIOR = { temperature: 1, start: 0, end: 1 };

/** Each makes three elements from a location and a scale. */
const GROUPS = {
  normal: (param, m, s) => param("a", normal(m, s), 3),
  studentT: (param, m, s) => param("a", studentT(4, m, s), 3),
  logNormal: (param, m, s) => param("a", logNormal(m, s), 3),
  gamma: (param, m, s) => param("a", gamma(m.exp().add(1), s), 3),
  beta: (param, m, s) => param("a", beta(m.exp().add(1), s.add(1)), 3),
  dirichlet: (param, m, s) => param("a", dirichlet([m.exp().add(1), s.add(1), 2])),
  "two levels": (param, m, s) => param("a", normal(param("b", normal(m, s), 2).gather([0, 0, 1]), s)),
  "a covariance": (param, m, s) =>
    param(
      "a",
      multivariateNormal(m, [
        [s.add(1), 0.5, 0],
        [0.5, s.add(1), 0.2],
        [0, 0.2, 1],
      ]),
    ),
  "written non-centred": (param, m, s) => param("raw", normal(0, 1), 3).mul(s).add(m),
};

for (const [name, groups] of Object.entries(GROUPS)) {
  test(name, async () => {
    const model = defineModel(({ param, observe }) => {
      observe([0.2, 0.3, 0.5], normal(groups(param, param("m", normal(0, 0.5)), param("s", logNormal(0, 0.3))), 0.2));
    });
    const { engine, likelihood, random } = await workbench(model, 1);
    const size = model.dimension;
    const sites = fitSites(likelihood, 1, await scoresAt(likelihood, POSTERIOR, random.normal(size, 64)));
    assert.ok(sites.precision.some((value) => value > 0.1));
    const change = centring(likelihood, sites);

    const [u, seed] = [random.normal(size, 1), random.normal(size, 1)];
    const outward = change.outward(u);
    const inward = change.inward(outward.points);
    for (const [row, value] of inward.points.read().entries()) assertNear(value, u.read()[row], 1e-8);
    assertNear(inward.logJacobian.read()[0], outward.logJacobian.read()[0], 1e-8);

    const logJacobianAt = (at) => change.outward(at).logJacobian;
    const along = (row, read) => {
      const step = engine.batchFrom(
        Array.from({ length: size }, (_, at) => (at === row ? 1e-5 : 0)),
        size,
      );
      return [
        ...read(u.add(step))
          .sub(read(u.sub(step)))
          .div(2e-5)
          .read(),
      ];
    };
    const rows = Array.from({ length: size }, (_, row) => row);
    const jacobian = rows.map((row) => along(row, (at) => change.outward(at).points));
    assertNear(Math.log(Math.abs(determinant(jacobian))), logJacobianAt(u).read()[0], 1e-5, "the log Jacobian");
    const pulled = change.trace(u).pullBack(seed).read();
    for (const row of rows) {
      assertNear(
        pulled[row],
        along(row, (at) => change.outward(at).points.dot(seed).add(logJacobianAt(at)))[0],
        1e-4,
        "the gradient",
      );
    }
  });
}

test("normal groups with normal data become standard normals, whatever their parents are", async () => {
  const model = defineModel(({ param, observe }) => {
    observe(
      [3, -1, 8],
      normal(param("a", normal(param("m", normal(0, 5)), param("s", halfNormal(5))), 3), [0.01, 1, 50]),
    );
  });
  const { likelihood, random } = await workbench(model, 1);
  const points = random.normal(5, 64);
  const change = centring(likelihood, fitSites(likelihood, 1, await scoresAt(likelihood, POSTERIOR, points)));
  const scores = await scoresAt(likelihood, POSTERIOR, points, [change]);
  for (const left of scores.gradients.add(scores.points).slice(2, 5).read()) assertNear(left, 0, 1e-4);
});
