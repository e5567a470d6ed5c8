// Reaches inside a run: its engine, and the hook through which every adaptation passes.

import { createSampler } from "../../src/index.ts";
import { createHost } from "../../src/model/host.ts";
import { Likelihood } from "../../src/model/likelihood.ts";
import { sourceOf } from "../../src/model/model.ts";
import { drawsOf } from "../../src/paper/pseudo-marginal.ts";
import { givenSplit } from "../../src/subspace/subspace.ts";
import { Engine } from "../../src/wasm/engine.ts";
import { Random } from "../../src/wasm/random.ts";
import { randomBasis } from "./random.ts";

/** What a move needs, with no sampler around it. */
export async function workbench(model, seed) {
  const engine = await Engine.create();
  const likelihood = new Likelihood(sourceOf(model), engine, createHost(engine));
  return { engine, likelihood, random: new Random(engine, seed) };
}

export async function samplerWithEngine(model, options) {
  const { create } = Engine;
  let made = undefined as Promise<Engine> | undefined;
  Engine.create = () => {
    made = create();
    return made;
  };
  try {
    return { sampler: await createSampler(model, options), engine: await made };
  } finally {
    Engine.create = create;
  }
}

/** Runs every stage, and makes no fit. The engine is reused, which keeps thousands of runs cheap. */
export async function stagesOf(model, options, tune) {
  const { sampler, engine } = await samplerWithEngine(model, options);
  if (tune) sampler.tune = tune;
  while (!sampler.done) await sampler.step();
  engine.recycle();
  return sampler.stages;
}

/** Records a pilot run's adaptations. Each call of the result gives a tuner that replays them in order. */
export async function frozenTuning(model, options, tune = (adapt) => adapt()) {
  const values = [];
  await stagesOf(model, options, async (adapt) => {
    values.push(await tune(adapt));
    return values.at(-1);
  });
  return () => {
    let next = 0;
    return () => {
      if (next === values.length) throw new Error("The run adapts more often than its pilot did.");
      return values[next++];
    };
  };
}

/** A tuner that swaps each subspace of a three-parameter model for a random one of the next of these sizes. */
export function forcedDimensions(dimensions) {
  let next = 0;
  return async (adapt) => {
    const value = await adapt();
    return value?.eigenvalues ? givenSplit(randomBasis(dimensions[next++], 3, next)) : value;
  };
}

export function estimatesOf(likelihood, cloud, weights, ancestors) {
  const { blocks, summarise } = drawsOf(likelihood, cloud, weights, ancestors);
  return summarise(blocks);
}
