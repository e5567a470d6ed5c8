// Samples a model, with a frame for each stage.
import { createSampler, findSubspace, type Model, type Parameters, type Subspace, saveFit } from "active-smc";
import { labelsOf } from "../../src/model/parameters.ts";
import type { Draft } from "../draft.ts";
import type { Frame, Outcome, Spectrum } from "../messages.ts";

const PARTICLES_SHOWN = 1500;
/** Of each vector. */
const ELEMENTS_SHOWN = 30;

/** Smaller steps than the default, and a move at each, so that there is more to watch. */
const STEPS = { schedule: { ess: 0.8 }, resampleThreshold: 1 };

function columnsOf(particles: readonly Parameters[], { source: { quantities } }: Model): Frame["columns"] {
  const columns: Frame["columns"] = new Map();
  for (const quantity of quantities) {
    const values = particles.map((particle) => particle[quantity.name]);
    for (const [index, label] of labelsOf([quantity]).slice(0, ELEMENTS_SHOWN).entries()) {
      columns.set(
        label,
        Float64Array.from(values, (value) => (typeof value === "number" ? value : value[index])),
      );
    }
  }
  return columns;
}

function spectrumOf(subspace: Subspace | undefined): Spectrum | undefined {
  if (!subspace?.eigenvalues.length) return undefined;
  const { eigenvalues, dimension, ranges } = subspace;
  return { eigenvalues, dimension, ranges };
}

export async function sampleInFrames(
  model: Model,
  { method, seed }: Draft,
  pace: number,
  send: (frame: Frame) => void,
): Promise<Outcome> {
  const sampler = await createSampler(model, { method, seed, ...(method === "as-mh" ? {} : STEPS) });
  let [busy, shownAt] = [0, -Infinity];
  const timed = async <Result>(work: () => Promise<Result>): Promise<Result> => {
    const start = performance.now();
    const result = await work();
    busy += performance.now() - start;
    return result;
  };
  const show = async (subspace: Subspace | undefined, stage?: Frame["stage"]): Promise<void> => {
    const columns = columnsOf(sampler.particles(PARTICLES_SHOWN), model);
    await new Promise((resolve) => setTimeout(resolve, Math.max(0, shownAt + pace - performance.now())));
    send({ stage, columns, spectrum: spectrumOf(subspace) });
    shownAt = performance.now();
  };

  // A model with no spectrum at the prior may still be sampled. If not, the run's own error says why.
  await show(await findSubspace(model, { seed }).catch(() => undefined));
  while (!sampler.done) {
    const { subspace, ...stage } = await timed(() => sampler.step());
    await show(subspace, stage);
  }
  const fit = await timed(() => sampler.fit());
  return { kind: "fit", saved: saveFit(fit), seconds: busy / 1000 };
}
