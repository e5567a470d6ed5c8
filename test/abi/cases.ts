// Model files, sound and damaged, for this suite and for the other hosts.
import { defineModel, normal, saveModel, scan, solveOde } from "../../src/index.ts";
import { lkjCholesky } from "../../src/model/distributions/lkj.ts";
import { cholesky, matmul, solveLower, transpose } from "../../src/model/matrices.ts";
import { Operation } from "../../src/wasm/operations.ts";
import { counts, ridge } from "../storage/cases.ts";
import { reseal, withSections } from "../storage/support.ts";
import { curved, walled } from "../support/problems.ts";
import { generator } from "../support/random.ts";
import { banana } from "../support/ridges.ts";

/** Its log-likelihood is NaN wherever the parameter is negative. */
const halfDefined = defineModel(({ param, factor, track }) => factor(track("log", param("x", normal(0, 1)).log())));

/** A recursion, whose step solves an ODE. */
const dosing = defineModel(({ param, observe, track }) => {
  const rate = param("logRate", normal(0, 1)).exp();
  const decay = ([level]) => [level.mul(rate).neg()];
  const step = ([level], [dose]) => solveOde(decay, [level.add(dose)], [1], { maxSteps: 200 });
  observe([0.4, 0.1, 0.8], normal(track("level", scan(step, [0], [[1, 0, 2]])[0]), 0.2));
});

/** Its matrix is positive definite at only some points. */
const matrices = defineModel(({ param, factor, track }) => {
  const lower = param("L", lkjCholesky(6, 8));
  const shifted = matmul(lower, transpose(lower)).add(param("shift", normal(0, 0.2)));
  factor(
    track("solved", solveLower(cholesky(shifted), lower.column(0)))
      .square()
      .neg(),
  );
});

export const MODELS = { banana, counts, curved: curved.model, walled: walled.model, halfDefined, dosing, matrices };

export const normalsOf = (length, seed = 1) => Float64Array.from(generator(seed).normals(length));

export const OPERATIONS = Object.values(Operation);

function tapeBytes({ inputs, outputs, workspaceRows = 0, code, constants = [] }) {
  const header = [inputs, outputs, workspaceRows, code.length, constants.length, 0];
  const words = Uint32Array.from([...header, ...code.flatMap((given) => [...given, 0, 0, 0, 0].slice(0, 8))]);
  return Buffer.concat([new Uint8Array(words.buffer), new Uint8Array(Float64Array.from(constants).buffer)]);
}

const ridgeFile = saveModel(ridge);

/** A model file of two dimensions and three elements, whose quantities come from the given tape. */
export function withQuantityTape(tape) {
  const bytes = tapeBytes({ inputs: 2, outputs: 3, ...tape });
  const swap = (section) => (section.tag === "QUAN" ? { tag: "QUAN", bytes } : section);
  return withSections("model file", ridgeFile, (sections) => sections.map(swap));
}

/** Changes one to three words before the JSON, and repairs the checksum so that the deeper checks are reached. */
export function damage(file, uniform) {
  const below = (limit) => Math.floor(uniform() * limit);
  const bytes = file.slice();
  const words = new Uint32Array(bytes.buffer, 0, (Buffer.from(file).indexOf("JSON") + 16) / 4);
  const changes = [
    (word) => word ^ (1 << below(32)),
    (word) => word ^ (1 << below(3)),
    (word) => word + [1, -1, 8, -8, 512, -512][below(6)],
    () => words[below(words.length)],
    () => OPERATIONS[below(OPERATIONS.length)],
    () => [0, 1, 2, 2 ** 23, 2 ** 31, 2 ** 32 - 512, 2 ** 32 - 1][below(7)],
  ];
  for (let left = uniform() < 0.7 ? 1 : 2 + below(2); left > 0; left--) {
    const at = below(words.length);
    words[at] = changes[below(changes.length)](words[at]);
  }
  return reseal(bytes);
}
