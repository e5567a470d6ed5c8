// Each move starts from independent draws of a skewed, curved target, and must end with draws of it, however
// little the approximation has to do with that target.
import { test } from "node:test";
import { alternating } from "../../src/auto/moves/alternating.ts";
import { followTrajectory } from "../../src/auto/moves/hamiltonian.ts";
import { drawIndependent } from "../../src/auto/moves/independent.ts";
import { jumpModes } from "../../src/auto/moves/jump.ts";
import { stepLocally } from "../../src/auto/moves/local.ts";
import { acceptOrReject, placeParticles } from "../../src/auto/moves/move.ts";
import { transformOf } from "../../src/auto/transforms/approximation.ts";
import { temperedAt } from "../../src/smc/target.ts";
import { activeBasis, givenSplit, leadingAxes } from "../../src/subspace/subspace.ts";
import { stackRows } from "../../src/wasm/batch.ts";
import { assertBetween, assertEstimate, assertMoments, summarise } from "../support/assertions.ts";
import { curved, wrongSubspace } from "../support/problems.ts";
import { estimatesOf, workbench } from "../support/runs.ts";
import { mixtureOf } from "./maps.ts";

const COUNT = 6000;
const REPEATS = 10;
const target = { temperature: 0.7, start: 0, end: 1 };
const DRAWS = curved.exactDraws(COUNT, target.temperature, 1);
const { engine, likelihood, random } = await workbench(curved.model, 1);

const basis = activeBasis(givenSplit(wrongSubspace(2).basis));
const standard = { mean: Float64Array.of(0.3, -0.2, 0.1), sd: Float64Array.of(0.7, 1.2, 0.9) };
const peaks = { centre: Float64Array.of(0.2, 0, -0.3), width: Float64Array.of(2, 1, 3) };
const GUIDE = {
  standard,
  metric: { basis, factor: { rows: 2, columns: 2, values: Float64Array.of(0.9, 0, 0.3, 1.4) } },
};
const APPROXIMATIONS = {
  "one map": { mixture: mixtureOf(3, 1) },
  "two maps": { mixture: mixtureOf(3, 2) },
  "one map on a wrong subspace": { mixture: mixtureOf(2, 1), basis },
  "two maps on a wrong subspace of a standardised frame": { mixture: mixtureOf(2, 2), basis, standard },
  "one guide": { guides: [GUIDE], shares: Float64Array.of(1) },
  "two guides": { guides: [GUIDE, { standard, peaks }], shares: Float64Array.of(0.3, 0.7) },
};
const MOVES = {
  "an independent draw": async (walk, walkers) => acceptOrReject(walk, walkers, await drawIndependent(walk, walkers)),
  "a local step": (walk, walkers) => stepLocally(walk, walkers, 0.9),
  "a trajectory": (walk, walkers) => followTrajectory(walk, walkers, 0.5, 3),
  "a jump between maps": jumpModes,
};

async function walkFromTarget(approximation) {
  const walk = { likelihood, random, target, transform: transformOf(likelihood, approximation), bound: 400 };
  const points = engine.batchFrom(DRAWS, 3);
  return { walk, walkers: placeParticles(walk, { points, ...(await temperedAt(likelihood, target, points)) }) };
}

async function assertKeepsTarget({ walk, walkers }, move) {
  for (let repeat = 0; repeat < REPEATS; repeat++) {
    await engine.asyncScope(async () => void (await move(walk, walkers)));
  }
  const moved = walkers.points.read().filter((value, index) => Math.abs(value - DRAWS[index]) > 1e-6);
  assertBetween(moved.length / DRAWS.length, 0.2, 1, "the share that moved");
  const cloud = { ...walkers, logWeights: walkers.tempered };
  const { mean, error } = estimatesOf(likelihood, cloud, engine.batch(1, COUNT).assign(1 / COUNT), {
    families: engine.indices(COUNT),
  });
  assertMoments(mean.slice(3), error.slice(3), curved.exact(target), 0.02);
}

for (const [name, approximation] of Object.entries(APPROXIMATIONS)) {
  for (const [kind, move] of Object.entries(MOVES)) {
    if (move === jumpModes && (approximation.mixture ?? approximation).shares.length === 1) continue;
    test(`${kind} keeps the target, with ${name}`, () =>
      engine.asyncScope(async () => {
        await assertKeepsTarget(await walkFromTarget(approximation), move);
      }));
  }

  test(`the logWeights is an importance weight for the evidence, with ${name}`, () =>
    engine.asyncScope(async () => {
      const { walk, walkers } = await walkFromTarget(approximation);
      const { logWeights } = await drawIndependent(walk, walkers);
      const ratios = logWeights.sub(curved.exact(target).logEvidence).exp().read();
      assertEstimate(summarise([...ratios]), 1, 0.05, "the mean weight over the evidence");
    }));
}

test("short steps along the true gradient are nearly all accepted, in every frame", async () => {
  for (const approximation of [
    { mixture: mixtureOf(3, 1) },
    { mixture: mixtureOf(2, 1), basis, standard },
    { guides: [{ ...GUIDE, peaks }], shares: Float64Array.of(1) },
  ]) {
    const { walk, walkers } = await walkFromTarget(approximation);
    assertBetween((await followTrajectory(walk, walkers, 0.1, 16)).acceptance, 0.93, 1, "the acceptance");
  }
});

/** The likelihood as a reduced model would offer it, with its first coordinate active. */
const withNormals = Object.assign(Object.create(likelihood), {
  givenActive: async (active) => ({
    gradientCost: 1,
    values: (normals) => likelihood.values(stackRows([active, normals])),
    gradients: async (normals) => (await likelihood.gradients(stackRows([active, normals]))).slice(1, 3),
  }),
});

for (const [kind, move] of [
  [
    "alternating between the normals and the active variables",
    (walk, walkers) => alternating.open(walk, walkers, {}).step(),
  ],
  ["a local step that keeps the normals", (walk, walkers) => stepLocally(walk, walkers, 0.9)],
]) {
  test(`${kind} keeps the target`, () =>
    engine.asyncScope(async () => {
      const { walk, walkers } = await walkFromTarget({ mixture: mixtureOf(1, 2), basis: leadingAxes(1, 3).basis });
      await assertKeepsTarget({ walk: { ...walk, likelihood: withNormals }, walkers }, move);
    }));
}
