// What can be had by running a program again: its rows, its prior alone, and its terms in the parameters' values.
import { ActiveSmcError } from "../errors.ts";
import { shapeOfData, simulatorOf } from "../model/distributions/simulation.ts";
import { Expression } from "../model/expression.ts";
import { createNode, type Node, peekId } from "../model/graph/node.ts";
import type { LogDensities, ModelSource, Program } from "../model/model.ts";
import { AS_GIVEN, type Replicates } from "../model/structure/observations.ts";
import { compileBlocks } from "../model/structure/row-blocks.ts";
import { emitTape } from "../model/tape/emit.ts";
import { sumOf } from "../numerics.ts";
import { once } from "../once.ts";
import type { Tape } from "../wasm/tape.ts";
import { inBlock } from "./in-block.ts";
import { lawOf } from "./library/univariate.ts";
import type { Prepared } from "./prepare.ts";
import { Target } from "./priors/target.ts";
import { outcomeOf, rowsOf } from "./rows.ts";
import { multiply } from "./terms/arithmetic.ts";
import { expressionOf, Packer } from "./terms/packer.ts";
import { sum } from "./terms/reductions.ts";
import { byPosition, isTerm, type Scalar, type Term, termsUnder } from "./terms/term.ts";
import { type Traced, trace } from "./trace.ts";
import { listOf, sizesOf } from "./values.ts";

const NO_ROWS =
  "Its likelihood could not be cut into the rows of its data. Give each row's log density as log_lik, in the generated quantities.";
const OF_DATA = { isTilde: false, isPriorLike: false };

/** A packer whose first inputs are the values of the parameters that a fit holds as such. */
function onValues({ parameters }: Traced): { packer: Packer; width: number } {
  const leaves = parameters
    .map(({ value }) => listOf(value))
    .filter((list) => list.some(isTerm))
    .flat();
  const packer = new Packer();
  packer.settle(leaves, createNode("input", leaves.length, [], { owner: {} }));
  return { packer, width: leaves.length };
}

function tapeOf(traced: Traced, lists: readonly Scalar[][]): Tape {
  const { packer, width } = onValues(traced);
  const nodes = lists.filter(({ length }) => length > 0).map((list) => packer.rows(list));
  return emitTape(width, nodes, peekId());
}

function logDensitiesOf(traced: Traced): LogDensities {
  const owners = new Map(
    traced.parameters.flatMap(({ name, value }) => listOf(value).map((leaf) => [leaf, name] as const)),
  );
  const [target, priors] = [new Target(), new Map<string, Scalar[]>()];
  target.add(
    traced.prior.map(({ value }) => value),
    OF_DATA,
  );
  for (const [term, { weight }] of target.addends) {
    const [name, other] = new Set(termsUnder([term]).flatMap((part) => owners.get(part) ?? []));
    if (name === undefined || other !== undefined) continue;
    if (priors.get(name)?.push(multiply(weight, term)) === undefined) priors.set(name, [multiply(weight, term)]);
  }
  const totals = [traced.likelihood.map(({ value }) => value), ...priors.values()].map((terms) => [sum(terms)]);
  return { names: [...priors.keys()], tape: tapeOf(traced, totals) };
}

function replicatesOf(traced: Traced, rows: readonly Scalar[], name: string): Replicates | undefined {
  const terms = rows.filter((row): row is Term => outcomeOf(row) !== undefined);
  const law =
    terms.length === rows.length &&
    terms.every(({ operator }) => operator === terms[0].operator) &&
    lawOf(terms[0].operator);
  if (!law || law.family.fromTwoNormals || law.family.isDensityAlone) return undefined;
  const { packer, width } = onValues(traced);
  const [outcomes, ...args] = byPosition(terms);
  const distribution = law.distribution(args.map((list) => expressionOf(packer.pack(list))));
  const observed = Float64Array.from(outcomes as number[]);
  const normals = (length: number): Expression =>
    new Expression(createNode("input", length, [], { offset: width }), true);
  const { recipe, values } = simulatorOf(distribution, shapeOfData(distribution, observed, rows.length), normals);
  const table = { rows: rows.length, recipe, values: values.map(({ node }): Node => node) };
  return { name, shape: [rows.length], observed, blocks: compileBlocks([table], width) };
}

/** `sourceOf` makes a model of a trace, with the program's generated quantities or without. */
export function rerunOf(
  prepared: Prepared,
  { fingerprint, observed }: { fingerprint: number; observed: readonly string[] },
  sourceOf: (traced: Traced, isGenerating: boolean) => ModelSource,
): Program {
  const { slots } = prepared.frameWith({});
  const values = observed.map((name) => slots[prepared.scope.slotOf(name)]);
  const outcomes = new Map(observed.map((name, at) => [name, Float64Array.from(listOf(values[at]) as number[])]));
  const shapes = observed.length > 0 ? values.map(sizesOf) : prepared.data.map(({ sizes }) => sizes);
  const [firsts, totals] = [
    shapes.map(([first = 1]) => first),
    shapes.map((sizes) => sizes.reduce((count, size) => count * size, 1)),
  ];
  const counts = [...firsts, ...totals, sumOf(firsts), sumOf(totals)].filter((count) => count > 1);
  const rowsIn = ({ likelihood }: Traced): Scalar[] | undefined => rowsOf(likelihood, [...outcomes.values()], counts);
  const again = <Result>(use: (traced: Traced) => Result, isPriorAlone = false): Result =>
    inBlock(undefined, () => use(trace(prepared, isPriorAlone)));
  return {
    fingerprint,
    outcomes,
    prior: () => again((traced) => sourceOf(traced, true), true),
    without: (row) =>
      again((traced) => {
        const rows = rowsIn(traced);
        if (!rows) throw new ActiveSmcError("invalid-model", NO_ROWS);
        traced.target.add([rows[row]], OF_DATA, -1);
        return sourceOf(traced, false);
      }),
    logDensities: () => again(logDensitiesOf),
    densities: once(() =>
      again((traced) => {
        const [rows, { packer, width }] = [rowsIn(traced), onValues(traced)];
        if (!rows) return { refusal: NO_ROWS };
        const blocks = compileBlocks([{ rows: rows.length, recipe: AS_GIVEN, values: [packer.rows(rows)] }], width);
        return { name: observed.length === 1 ? observed[0] : undefined, blocks };
      }),
    ),
    replicates: once(() =>
      again((traced) => {
        const rows = observed.length === 1 && !traced.variables.outcomes.isTransformed && rowsIn(traced);
        return rows ? replicatesOf(traced, rows, observed[0]) : undefined;
      }),
    ),
    quantityTape: once(() =>
      again((traced) =>
        tapeOf(
          traced,
          [...traced.parameters, ...traced.transformed].map(({ value }) => listOf(value)),
        ),
      ),
    ),
  };
}
