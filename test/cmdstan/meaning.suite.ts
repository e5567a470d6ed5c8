// Random programs and every constrained type, against CmdStan. FROM_SEED and PROGRAMS choose other programs.
import assert from "node:assert/strict";
import { test } from "node:test";
import { range } from "../../src/numerics.ts";
import { stanModel } from "../../src/stan/index.ts";
import { densityAt, generatedAt } from "../stan/support.ts";
import { generator } from "../support/random.ts";
import { compiled } from "./cmdstan.ts";
import { CONSTRAINTS, packed, randomProgram } from "./programs.ts";

const { FROM_SEED = 1, PROGRAMS = 40 } = process.env;
const programs = range(Number(PROGRAMS)).map((index) => randomProgram(Number(FROM_SEED) + index));
const stan = compiled(packed(programs, CONSTRAINTS));

/** Under this prior a whitened point is x itself, and the log-likelihood is the target that CmdStan has. */
const PRIOR = "x ~ std_normal();";
const { normals } = generator(1);
const POINTS = [[0.3, 0.4, -0.2], [1.7, 1.3, 1.5], [-0.6, -0.7, -0.8], ...range(5).map(() => normals(3))];

const isClose = (a, b) => a === b || (Number.isNaN(a) && Number.isNaN(b)) || Math.abs(a - b) < 1e-8 * (1 + Math.abs(b));

function assertSame(ours, stans, what) {
  assert.equal(ours.length, stans.length, what);
  const at = stans.findIndex((value, index) => !isClose(ours[index], value));
  assert.equal(at, -1, `Entry ${at} is ${ours[at]}, and CmdStan has ${stans[at]}, in ${what}`);
}

/** Says whether the point has a density. */
function assertDensity(model, data, x, what) {
  const [ours, stans] = [densityAt(model, x), stan.density(data, x)];
  const isAccepted = stans?.[0] > -Infinity;
  assert.equal(ours[0] > -Infinity, isAccepted, `We have ${ours[0]}, and CmdStan ${stans?.[0]}, at ${x} in ${what}`);
  // A NaN that the result does not use can still spoil Stan's gradient.
  const known = (_, index) => Number.isFinite(stans[index]);
  if (isAccepted) assertSame(ours.filter(known), stans.filter(known), `the density at ${x} of ${what}`);
  return isAccepted;
}

async function isValidAsData(declaration, x) {
  try {
    await stanModel(`data { vector[3] x; } transformed data { ${declaration} } parameters { real z; }`, { x });
    return true;
  } catch (error) {
    if (error.code === "invalid-data") return false;
    throw error;
  }
}

for (const program of programs) {
  test(`${program.name} means what it does in CmdStan`, async () => {
    const data = { which: program.id, n: 2, scored: 1 };
    const model = await stanModel(packed([program], [], PRIOR), data);
    const accepted = POINTS.filter((x) => assertDensity(model, data, x, program.definition));
    assert.ok(accepted.length > 0, "No point has a density.");
    if (program.addsToTarget) return;
    // A loop that ends at random makes the block run on plain numbers, draw by draw.
    const looping = packed([program], [], PRIOR).replace(/}$/, "while (uniform_rng(0, 1) < 0.5) {} }");
    const forms = [model, await stanModel(looping, data)];
    for (const x of POINTS) {
      const stans = stan.generated(data, x);
      for (const form of forms) {
        const ours = await generatedAt(form, x);
        assertSame(ours, stans ?? ours.map(() => Number.NaN), `the values at ${x} of ${program.definition}`);
      }
    }
  });
}

for (const constraint of CONSTRAINTS) {
  const declaration = `${constraint.type} c = ${constraint.value};`;
  test(`${declaration} is checked as CmdStan checks it`, async () => {
    const data = { which: constraint.id, n: 2, scored: 1 };
    const model = await stanModel(packed([], [constraint], PRIOR), data);
    const accepted = POINTS.map((x) => assertDensity(model, data, x, declaration));
    assert.ok(accepted.includes(true) && accepted.includes(false), "The points do not try both outcomes.");
    for (const [index, x] of POINTS.entries())
      assert.equal(await isValidAsData(declaration, x), accepted[index], `as transformed data, at ${x}`);
  });
}
