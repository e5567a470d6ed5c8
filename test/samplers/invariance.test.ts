// Each move starts from independent draws of its target, and must end with draws of it.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { fromRows } from "../../src/linear-algebra.ts";
import { estimate, startChains, stepChains } from "../../src/paper/moves/active-move.ts";
import { reproject } from "../../src/paper/moves/importance.ts";
import { fitInactiveProposal } from "../../src/paper/moves/inactive-proposal.ts";
import { rejuvenate } from "../../src/paper/moves/inner-smc.ts";
import { assignCloud, innerPoints, logEstimates, mapCloud } from "../../src/smc/cloud.ts";
import { temperedAt } from "../../src/smc/target.ts";
import { activeBasis, activePart, givenSplit } from "../../src/subspace/subspace.ts";
import { normalise } from "../../src/wasm/statistics.ts";
import {
  assertBetween,
  assertEstimate,
  assertMoments,
  combinations,
  summarise,
  titleOf,
} from "../support/assertions.ts";
import { correlated, curved } from "../support/problems.ts";
import { randomBasis } from "../support/random.ts";
import { estimatesOf, workbench } from "../support/runs.ts";

const COUNT = 4000;
const MOVES = 20;
const TEMPERATURE = 0.7;
const annealed = (temperature) => ({ temperature, start: 0, end: 1 });
const target = annealed(TEMPERATURE);
const FAMILIES = ["prior", "gaussian", "student"];
const DRAWS = new Map([correlated, curved].map((problem) => [problem, problem.exactDraws(COUNT, TEMPERATURE, 1)]));

/** Not symmetric, so that a factor taken for its transpose shows. */
function lopsidedFactor(size) {
  const rows = [
    [0.8, 0, 0],
    [0.5, 0.6, 0],
    [-0.4, 0.3, 0.7],
  ];
  return fromRows(rows.slice(0, size).map((row) => Float64Array.from(row.slice(0, size))));
}

let seed = 0;

async function setUp(problem) {
  const { engine, likelihood, random } = await workbench(problem.model, ++seed);
  const points = engine.batchFrom(DRAWS.get(problem), 3);
  const values = await temperedAt(likelihood, target, points);
  const exact = { points, ...values, logWeights: values.tempered.copy() };
  const equal = engine.batch(1, COUNT).assign(1 / COUNT);
  const samplerFor = (active, innerParticles, family, direction = 5) => {
    const basis = activeBasis(givenSplit(randomBasis(active, 3, direction)));
    return { target, basis, innerParticles, proposal: fitInactiveProposal(family, basis, exact, equal) };
  };
  const assertOnTarget = (cloud, weights = equal) => {
    const { mean, error } = estimatesOf(likelihood, cloud, weights, { families: engine.indices(weights.count) });
    assertMoments(mean.slice(3), error.slice(3), problem.exact({ temperature: TEMPERATURE }), 0.03);
  };
  const walk = async (estimator, proposal, cloud) => {
    const kernel = { estimator, proposal, factor: lopsidedFactor(estimator.basis?.rows ?? 3) };
    const chains = await startChains(likelihood, kernel, cloud);
    let accepted = 0;
    for (let move = 0; move < MOVES; move++)
      accepted += await engine.asyncScope(() => stepChains(likelihood, random, kernel, 1.1, chains));
    assertBetween(accepted / MOVES, 0.1, 0.9, "the acceptance rate");
  };
  return { engine, likelihood, random, exact, samplerFor, assertOnTarget, walk };
}

for (const problem of [correlated, curved]) {
  describe(`on ${problem.name}`, () => {
    for (const proposal of ["random-walk", "mala"]) {
      test(`Metropolis in the whole space: ${proposal}`, async () => {
        const { exact, samplerFor, assertOnTarget, walk } = await setUp(problem);
        await walk(samplerFor(3, 1, "prior"), proposal, exact);
        assertOnTarget(exact);
      });
    }

    for (const [index, choice] of combinations({ proposal: ["random-walk", "mala"], family: FAMILIES }).entries()) {
      const innerParticles = [1, 2, 8][(index + Math.floor(index / 3) + Number(problem === curved)) % 3];
      test(`AS-MH: ${titleOf({ ...choice, innerParticles })}`, async () => {
        const { likelihood, random, exact, samplerFor, assertOnTarget, walk } = await setUp(problem);
        const sampler = samplerFor(1 + (index % 2), innerParticles, choice.family);
        const cloud = await reproject(likelihood, random, sampler, exact);
        await walk(sampler, choice.proposal, cloud);
        assertOnTarget(cloud);
      });
    }

    for (const family of FAMILIES) {
      test(`reprojection through subspaces of every size: ${family}`, async () => {
        const { likelihood, random, exact, samplerFor, assertOnTarget } = await setUp(problem);
        let cloud = exact;
        for (const [step, active] of [1, 2, 3, 3, 1, 1, 2, 1, 3, 2, 2, 1].entries())
          cloud = await reproject(likelihood, random, samplerFor(active, 2, family, step), cloud);
        assertOnTarget(cloud);
        const [before, after] = [exact, cloud].map((state) => innerPoints(state)[0].read());
        assert.ok(before.filter((value, index) => value === after[index]).length < 0.1 * before.length);
      });

      test(`the inner SMC's resampling and move: ${family}`, async () => {
        const { engine, likelihood, random, exact, samplerFor, assertOnTarget } = await setUp(problem);
        const sampler = samplerFor(1, 2, family);
        const active = activePart(exact.points, sampler.basis);
        const cloud = mapCloud(await reproject(likelihood, random, sampler, exact), (part) => part.copy());
        const before = logEstimates(cloud).read();
        for (let move = 0; move < MOVES; move++) {
          await engine.asyncScope(async () =>
            assignCloud(cloud, await rejuvenate(likelihood, random, sampler.basis, sampler, active, cloud)),
          );
        }
        assertOnTarget(cloud);
        const after = logEstimates(cloud).read();
        assert.ok(after.every((value, index) => Math.abs(value - before[index]) < 1e-10));
      });
    }

    // The inner SMC's extended target cannot be drawn from, but prior draws weighted by its estimate stand for it.
    for (const [proposal, family, innerParticles] of [
      ["random-walk", "prior", 1],
      ["mala", "student", 2],
      ["random-walk", "gaussian", 2],
    ]) {
      test(`AS-PMMH: ${titleOf({ proposal, family, innerParticles })}`, async () => {
        const { likelihood, random, samplerFor, assertOnTarget, walk } = await setUp(problem);
        const sampler = samplerFor(1, innerParticles, family);
        const steps = [0, 0.15, 0.4].map((at) => ({ target: annealed(at), proposal: sampler.proposal }));
        const estimator = { ...sampler, steps };
        const cloud = await estimate(likelihood, random, estimator, random.normal(1, 2 * COUNT));
        const { weights } = normalise(logEstimates(cloud));
        const evidence = Math.exp(problem.exact({ temperature: TEMPERATURE }).logEvidence);
        assertEstimate(summarise(logEstimates(cloud).exp().div(evidence).read()), 1, 0.02, "the mean estimate");
        await walk(estimator, proposal, cloud);
        assertOnTarget(cloud, weights);
      });
    }
  });
}
