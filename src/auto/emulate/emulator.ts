// Fits an emulator to a simulator's calls, as an expression that the kernels evaluate like any other model.

import { ActiveSmcError } from "../../errors.ts";
import { type Dense, dense, dot, entryOf, fromRows, rowOf, rowsOf, scaled, transposed } from "../../linear-algebra.ts";
import type { Expression } from "../../model/expression.ts";
import { peekId } from "../../model/graph/node.ts";
import type { Likelihood } from "../../model/likelihood.ts";
import { matmul } from "../../model/matrices.ts";
import type { Simulator } from "../../model/model.ts";
import { emitTape } from "../../model/tape/emit.ts";
import { range, sumOf } from "../../numerics.ts";
import type { Batch } from "../../wasm/batch.ts";
import { isFinitePoint } from "../../wasm/columns.ts";
import { Operation } from "../../wasm/operations.ts";
import { among } from "../../wasm/resampling.ts";
import { largest, total } from "../../wasm/statistics.ts";
import { runOnce } from "../../wasm/tapes.ts";
import { compressed, noiseScales } from "./outputs.ts";
import { type Examples, type Kernel, learn, type Regression, regressSafely } from "./regression.ts";
import { EMULATION } from "./settings.ts";

/** The earliest first. */
export interface Calls {
  readonly points: Batch;
  readonly outputs: Batch;
  readonly logLikelihoods: Batch;
}

/** What one fit passes to the next: which form of the inputs served best, and its kernel. */
export interface Hint extends Kernel {
  readonly form: number;
}

export interface Emulator {
  readonly outputs: Expression;
  /** Keeps the draws from where calls fail. */
  readonly logFactor?: Expression;
  readonly hint: Hint;
}

const rowsAt = (matrix: Dense, rows: readonly number[]): Dense => fromRows(rows.map((row) => rowOf(matrix, row)));

const evenly = (from: number, to: number, count: number): number[] =>
  range(count).map((at) => from + Math.floor((at * (to - from)) / count));

/** Half from the latest third of the calls, which lie where the posterior is thought to be, and the rest from all before. */
function some({ inputs, outputs, tolerances }: Examples, most: number): Examples {
  const count = inputs.rows;
  const recent = Math.min(Math.floor(most / 2), Math.floor(count / 3));
  const cut = count - Math.floor(count / 3);
  const rows =
    count <= most ? range(count) : [...evenly(0, cut, Math.min(cut, most - recent)), ...evenly(cut, count, recent)];
  return {
    inputs: rowsAt(inputs, rows),
    outputs: rowsAt(outputs, rows),
    tolerances: Float64Array.from(rows, (row) => tolerances[row]),
  };
}

function expressionOf({ metric, width, centres, coefficients, trend }: Regression, inputs: Expression): Expression {
  const place = matmul(rowsOf(scaled(metric, 1 / width)), inputs);
  const offsets = rowsOf(centres).map((centre) => 1 + dot(centre, centre));
  const squares = matmul(rowsOf(scaled(centres, -2)), place)
    .add(offsets)
    .add(place.dot(place));
  const [constant, ...slopes] = rowsOf(trend);
  return matmul(rowsOf(transposed(coefficients)), squares.sqrt().pow(-1))
    .add(matmul(rowsOf(transposed(fromRows(slopes))), inputs))
    .add(constant);
}

/** One form of the inputs, centred on the calls that matter and scaled by their spread. */
function standardised(
  { host }: Likelihood,
  form: Expression,
  points: Batch,
  tolerances: Float64Array,
): { expression: Expression; inputs: Dense } {
  const raw = runOnce(host.tapes.scaled(emitTape(points.rows, [form.node], peekId())), points);
  const weights = tolerances.map((tolerance) => tolerance ** -2);
  const columns = raw.split(1).map((row) => row.read());
  const mean = columns.map((column) => dot(column, weights) / sumOf(weights));
  const sd = columns.map((column, at) => {
    const squares = column.map((value) => (value - mean[at]) ** 2);
    return Math.sqrt(dot(squares, weights) / sumOf(weights)) || 1;
  });
  const inputs = dense(points.count, raw.rows, (row, at) => (columns[at][row] - mean[at]) / sd[at]);
  return { expression: form.sub(mean).div(sd), inputs };
}

const isAlike = (a: Dense, b: Dense): boolean =>
  a.columns === b.columns && a.values.every((value, at) => Math.abs(Math.abs(value) - Math.abs(b.values[at])) < 1e-6);

async function avoidingFailures(
  likelihood: Likelihood,
  form: Expression,
  points: Batch,
  hasWorked: Batch,
): Promise<Expression | undefined> {
  const tolerances = new Float64Array(points.count).fill(1);
  const { expression, inputs } = standardised(likelihood, form, points, tolerances);
  const outputs = { rows: points.count, columns: 1, values: hasWorked.read() };
  const examples = some({ inputs, outputs, tolerances }, EMULATION.centres.forTuning);
  const regression = await learn(examples, undefined, likelihood.host.pause);
  const { nats, steepness } = EMULATION.failure;
  // Only where calls nearly always fail, since the posterior may reach up to the edge.
  const chance = regression && expressionOf(regression, expression).sub(0.25).mul(steepness).sigmoid();
  return chance?.add(Math.exp(-nats)).log();
}

/** Undefined if too few calls have worked. */
export async function fitEmulator(
  likelihood: Likelihood,
  calls: Calls,
  hint: Hint | undefined,
): Promise<Emulator | undefined> {
  const { host, engine, source, allowance } = likelihood;
  const simulator = source.simulator as Simulator;
  // Of calls that all have no likelihood, one that worked is the best.
  const { particle } = largest(
    isFinitePoint(calls.outputs).map(
      Operation.Select,
      calls.logLikelihoods.map(Operation.Maximum, -Number.MAX_VALUE),
      -Infinity,
    ),
  );
  const [point, best] = [calls.points, calls.outputs].map((batch) =>
    engine.batchFrom(batch.column(particle), batch.rows),
  );
  const [centre, scales] = [best.read(), noiseScales(host, simulator, point, best)];
  const deviations = calls.outputs.sub(centre).div(scales);
  // An output beyond this would overflow the fit, and is as good as a failure.
  const hasWorked = deviations.squaredNorm().map(Operation.Less, 1e60);
  const [worked, count] = [total(hasWorked), calls.points.count];
  if (worked === 0) {
    const message = `None of the simulator's ${count} calls gave finite outputs. Narrow the prior to where it works.`;
    throw new ActiveSmcError("zero-likelihood", message);
  }
  if (worked < 2 * (simulator.inputs[0].length + 2)) return undefined;
  const select = among(hasWorked);
  const { basis, components: outputs, tolerances } = compressed(select(deviations));
  const forms = simulator.inputs.map((form) => standardised(likelihood, form, select(calls.points), tolerances));
  const { perRoot, most, forTuning, worth } = EMULATION.centres;
  let chosen: (Regression & Hint) | undefined;
  for (const [form, { inputs }] of forms.entries()) {
    if (form > 0 && isAlike(inputs, forms[0].inputs)) continue;
    const examples = some(
      { inputs, outputs, tolerances },
      forTuning + EMULATION.calls.perInput * Math.max(0, inputs.columns - 25),
    );
    const learnt = await learn(examples, hint?.form === form ? hint : undefined, host.pause);
    if (learnt && !(chosen && chosen.error <= learnt.error)) chosen = { ...learnt, form };
  }
  if (!chosen) return undefined;
  const { form, metric, width, nugget } = chosen;
  const { inputs, expression } = forms[form];
  const centres = Math.min(most, Math.ceil(perRoot * Math.sqrt(allowance)));
  const isExact = chosen.error < EMULATION.harmless;
  const larger = !isExact && regressSafely(some({ inputs, outputs, tolerances }, centres), chosen);
  const regression = larger && larger.error < worth * chosen.error ? larger : chosen;
  const expansion = dense(basis.columns, basis.rows, (row, component) => scales[row] * entryOf(basis, component, row));
  return {
    outputs: matmul(rowsOf(expansion), expressionOf(regression, expression)).add(centre),
    logFactor:
      worked < count ? await avoidingFailures(likelihood, simulator.inputs[0], calls.points, hasWorked) : undefined,
    hint: { form, metric, width, nugget },
  };
}
