// Random damage to each format. DAMAGE_ROUNDS multiplies the number of trials.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { ActiveSmcError, loadFit, loadModel, sample, saveFit, saveModel } from "../../src/index.ts";
import { run, wobble } from "../model/harness.ts";
import { GROUPS, WALK } from "../reduce/counts.ts";
import { generator } from "../support/random.ts";
import { CHECKPOINTS, counts, ridge } from "./cases.ts";
import { checkpointAfter, reseal, withJson, withSections } from "./support.ts";

const ROUNDS = Number(process.env.DAMAGE_ROUNDS ?? 1);
const NUMBERS = [0, -1, 1, 2, 0.5, 63, 512, 1e-300, 1e9, 2 ** 31, 2 ** 32 - 1, 1e99, 1e300, -1e300];
const NOT_FINITE = [Number.NaN, Infinity, -Infinity];
const OTHERS = [undefined, null, "", true, [], {}, { $: "f64", index: 0 }, { $: "batch", index: 1, rows: 1 }];

/** Ways to damage a file, each of which draws on one seeded stream. */
function damages(format, bytes, seed) {
  const { uniform } = generator(seed);
  const below = (count) => Math.floor(uniform() * count);
  const pick = (list) => list[below(list.length)];
  const flip = () => {
    const at = below(bytes.length);
    return bytes.with(at, bytes[at] ^ (1 << below(8)));
  };
  const inSection = (change) =>
    withSections(format, bytes, (sections) => {
      const { bytes: part } = pick(sections.filter((section) => section.tag !== "JSON" && section.bytes.length > 0));
      change(new DataView(part.buffer, part.byteOffset, part.length));
      return sections;
    });
  const placesIn = (parent) =>
    Object.entries(parent).flatMap(([key, part]) => [
      [parent, key],
      ...(part && typeof part === "object" ? placesIn(part) : []),
    ]);
  const inJson = (choices) =>
    withJson(format, bytes, (json) => {
      const [parent, key] = pick(placesIn(json));
      parent[key] = pick(choices(parent[key]));
    });
  return {
    accidents: [
      flip,
      () => bytes.slice(0, below(bytes.length)),
      () => Uint8Array.from(Buffer.concat([bytes, bytes.subarray(0, 1 + below(40))])),
      () =>
        flip()
          .fill(0, bytes.length - below(64))
          .reverse(),
    ],
    resealed: [
      () => reseal(flip()),
      () => withSections(format, bytes, (sections) => sections.toSpliced(below(sections.length), 1)),
      () => inJson(() => OTHERS),
      () => inJson((old) => [...NUMBERS, old + 1, old - 1, ...NOT_FINITE.map((value) => ({ $: String(value) }))]),
      () => inSection((view) => view.setUint32(4 * below(view.byteLength / 4), pick(NUMBERS), true)),
      () =>
        inSection((view) => {
          const [value, step] = [pick([...NUMBERS, ...NOT_FINITE]), pick([8, view.byteLength])];
          for (let at = 8 * below(step / 8); at + 8 <= view.byteLength; at += step) view.setFloat64(at, value, true);
        }),
    ],
  };
}

function testDamage(title, format, makeBytes, use, trials) {
  test(title, async () => {
    const { accidents, resealed } = damages(format, await makeBytes(), title.length);
    for (let trial = 0; trial < trials * ROUNDS; trial++) {
      await assert.rejects(use(accidents[trial % accidents.length]()), { code: "invalid-file" }, `accident ${trial}`);
    }
    // Under a fresh checksum, a changed number may well make another valid file.
    let refused = 0;
    for (let trial = 0; trial < trials * ROUNDS; trial++) {
      await use(resealed[trial % resealed.length]()).catch((error) => {
        assert.ok(error instanceof ActiveSmcError, `trial ${trial}: ${error.stack}`);
        refused++;
      });
    }
    assert.ok(refused > (trials * ROUNDS) / 4, `only ${refused} were refused`);
  });
}

describe("damage gives the library's own error, and never a trap or a hang", () => {
  for (const [name, { stages, options, model = ridge }] of Object.entries(CHECKPOINTS)) {
    const use = (resume) => sample(model, { ...options, resume });
    testDamage(`a checkpoint of ${name}`, "checkpoint", () => checkpointAfter(model, options, stages), use, 24);
  }

  const withEffort = { effort: { evaluations: 1000 }, seed: 1 };
  const resumeEffort = (resume) => sample(ridge, { ...withEffort, resume });
  for (const stages of [1, 5]) {
    const make = () => checkpointAfter(ridge, withEffort, stages);
    testDamage(`a checkpoint with an effort, after stage ${stages}`, "checkpoint", make, resumeEffort, 24);
  }

  const reduced = { particles: 64, seed: 1, budget: { evaluations: 200_000 } };
  for (const [name, model] of [
    ["tapes", WALK.model],
    ["a callback", GROUPS.callback],
  ]) {
    const [make, use] = [() => checkpointAfter(model, reduced, 1), (resume) => sample(model, { ...reduced, resume })];
    testDamage(`a checkpoint that keeps the normals of ${name}`, "checkpoint", make, use, 12);
  }

  const byRows = {
    method: "as-smc2",
    particles: 16,
    innerParticles: 2,
    moves: 1,
    subspace: { dimension: 2 },
    schedule: { batchSize: 2 },
    seed: 1,
  };
  const resumeByRows = (resume) => sample(counts, { ...byRows, resume });
  testDamage(
    "a checkpoint under data tempering",
    "checkpoint",
    () => checkpointAfter(counts, byRows, 2),
    resumeByRows,
    24,
  );

  test("every field that a method carries is checked", async () => {
    const pathsIn = (value) =>
      value && typeof value === "object" && !value.$
        ? Object.entries(value).flatMap(([key, part]) => [[key], ...pathsIn(part).map((path) => [key, ...path])])
        : [];
    for (const { stages, options, model = ridge } of Object.values(CHECKPOINTS)) {
      const bytes = await checkpointAfter(model, options, stages);
      const paths = [];
      withJson("checkpoint", bytes, ({ state }) => paths.push(...pathsIn(state.population.own)));
      for (const path of paths.filter((keys) => keys.length <= 3)) {
        const resume = withJson("checkpoint", bytes, ({ state }) => {
          path.slice(0, -1).reduce((part, key) => part[key], state.population.own)[path.at(-1)] = "text";
        });
        await assert.rejects(sample(model, { ...options, resume }), { code: "invalid-file" }, path.join("."));
      }
    }
  });

  test("weights that no run could have made", async () => {
    const { options } = CHECKPOINTS["adaptive-as-smc"];
    const bytes = await checkpointAfter(ridge, options, 2);
    const inner = ({ state }) => state.population.cloud.logWeights.index;
    for (const value of NOT_FINITE) {
      const resume = withSections("checkpoint", bytes, ([json, ...arrays]) => {
        const { bytes: part } = arrays[inner(JSON.parse(Buffer.from(json.bytes)))];
        new Float64Array(part.buffer, part.byteOffset, part.length / 8).fill(value);
        return [json, ...arrays];
      });
      await assert.rejects(sample(ridge, { ...options, resume }), { code: "invalid-file", message: /log weights/ });
    }
  });

  const makeFit = async () => saveFit(await sample(ridge, { ...CHECKPOINTS.hybrid.options, particles: 16 }));
  const useFit = async (bytes) => {
    const fit = loadFit(bytes);
    const bases = [fit, ...fit.stages].map(({ subspace }) => subspace?.basis);
    return [bases, fit.summary(), fit.schedule(3), fit.names.map((name) => fit.draws(name)), fit.expectation(() => 1)];
  };
  testDamage("a saved fit", "saved fit", makeFit, useFit, 120);

  const useModel = async (bytes) => {
    const { source } = loadModel(bytes);
    const tapes = [source.likelihoodTapes(false), source.likelihoodTapes(true), source.quantityTape()];
    return tapes.map((tape) => run(tape, [wobble(source.dimension)]));
  };
  testDamage("a model file", "model file", () => saveModel(counts), useModel, 300);
});
