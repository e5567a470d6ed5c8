// Cuts a program's likelihood into the rows of its data. docs/predictions.md gives the rules.
import { lawOf } from "./library/univariate.ts";
import { linearParts } from "./priors/target.ts";
import { callsIn } from "./priors/variables.ts";
import type { Statement } from "./program/syntax.ts";
import { add, multiply } from "./terms/arithmetic.ts";
import { sum } from "./terms/reductions.ts";
import { isNumber, isTerm, type Scalar } from "./terms/term.ts";
import type { Contribution } from "./trace.ts";

const JOINT = /^(multi_|dirichlet|(inv_)?wishart|lkj_|hmm_|gaussian_dlm)/;

/** Whether a statement has a density of one whole vector, whose inner sums are no rows. */
const isJoint = (statement: Statement): boolean =>
  statement.kind === "target" &&
  callsIn(statement.value).some(
    ({ name, args: [outcome] }) =>
      /^(dirichlet_)?multinomial/.test(name) ||
      (JOINT.test(name) && /_lpdf$|^hmm/.test(name) && outcome.type.depth === 0),
  );

/** A value as a weighted sum, in order, with its sums over vectors left whole. */
function addendsOf(value: Scalar): [Scalar, number][] {
  const [found, pending]: [Scalar, number][][] = [[], [[value, 1]]];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [part, weight] = next;
    const inner = isTerm(part) && part.operator !== sum.operator ? linearParts(part) : [];
    if (inner.length === 0) found.push(next);
    for (const [each, factor] of inner.reverse()) pending.push([each, weight * factor]);
  }
  return found;
}

const listIn = (part: Scalar): readonly Scalar[] | undefined =>
  isTerm(part) && part.operator === sum.operator ? part.args : undefined;

const spread = (rows: readonly Scalar[], value: Scalar): Scalar[] => {
  if (value === 0) return [...rows];
  const share = multiply(1 / rows.length, value);
  return rows.map((row) => add(row, share));
};

/** The rows that one statement gives. A correction, such as a truncation's, belongs to the rows before it. */
interface Piece {
  rows: Scalar[];
  readonly turn: number;
  readonly isCorrection: boolean;
}

function pieceOf({ value, outer, turn }: Contribution, isWhole: boolean): Piece {
  const addends =
    isWhole || (outer.kind === "target" && isTerm(value) && lawOf(value.operator)) ? [] : addendsOf(value);
  const terms = addends.filter(([part]) => isTerm(part));
  const isCorrection =
    addends.length > 0 && (terms.length > 0 || turn === 0) && terms.every(([, weight]) => weight < 0);
  const lengths = terms.flatMap(([part]) => listIn(part)?.length ?? []);
  // A function of the program's own may add up its rows in a loop.
  const isRunningTotal = turn === 0 && terms.length > 2 && terms.every(([, weight]) => weight === 1);
  if (lengths.length === 0 && !isRunningTotal) return { rows: [value], turn, isCorrection };
  const weighted = ([part, weight]: [Scalar, number]): Scalar[] =>
    (listIn(part) ?? [part]).map((row) => (weight === 1 ? row : multiply(weight, row)));
  const isRow = ([part]: [Scalar, number]): boolean => (lengths.length > 0 ? listIn(part) !== undefined : isTerm(part));
  const vectors = addends.filter(isRow).map(weighted);
  const rows =
    lengths.length > 0 && lengths.every((length) => length === lengths[0])
      ? vectors.reduce((total, vector) => total.map((row, at) => add(row, vector[at])))
      : vectors.flat();
  return { rows: spread(rows, sum(addends.filter((addend) => !isRow(addend)).flatMap(weighted))), turn, isCorrection };
}

function rowsAsRun(likelihood: readonly Contribution[]): Scalar[] {
  const joint = new Map<Statement, boolean>();
  const pieces: Piece[] = [];
  for (const contribution of likelihood) {
    if (!joint.has(contribution.outer)) joint.set(contribution.outer, isJoint(contribution.outer));
    const [piece, last] = [pieceOf(contribution, joint.get(contribution.outer) === true), pieces.at(-1)];
    const isSameTurn = piece.turn > 0 && piece.turn === last?.turn;
    if (isSameTurn && piece.rows.length === 1 && (last.rows.length === 1 || piece.isCorrection))
      last.rows = spread(last.rows, piece.rows[0]);
    else pieces.push(piece);
  }
  const rows: Scalar[] = [];
  for (let at = 0, lastCount = 0; at < pieces.length; ) {
    const isOwn = ({ isCorrection }: Piece): boolean => !isCorrection || lastCount === 0;
    if (isOwn(pieces[at]) || (pieces[at].turn > 0 && lastCount === 1)) {
      for (const row of pieces[at].rows) rows.push(row);
      lastCount = pieces[at++].rows.length;
      continue;
    }
    // A loop of corrections goes with the rows of one vector.
    const taken = pieces.slice(at, at + (pieces[at].turn > 0 && pieces[at].rows.length === 1 ? lastCount : 1));
    const corrections = taken.flatMap((piece) => piece.rows);
    const corrected = rows.splice(-lastCount);
    const fresh =
      corrections.length === lastCount
        ? corrected.map((row, index) => add(row, corrections[index]))
        : spread(corrected, sum(corrections));
    for (const row of fresh) rows.push(row);
    at += taken.length;
  }
  return rows;
}

/** The datum of a row that is one plain density. */
export const outcomeOf = (row: Scalar): number | undefined =>
  isTerm(row) && lawOf(row.operator) && isNumber(row.args[0]) ? row.args[0] : undefined;

/** Rows that the program visits in another order are put back, if their values show where they belong. */
function inOrderOf(outcome: Float64Array, rows: Scalar[]): Scalar[] {
  const places = new Map(Array.from(outcome, (value, place) => [value, place]));
  const order = rows.map((row) => places.get(outcomeOf(row) as number));
  const isShuffle = places.size === rows.length && !order.includes(undefined) && new Set(order).size === rows.length;
  if (!isShuffle) return rows;
  const sorted = rows.slice();
  for (const [at, place] of order.entries()) sorted[place as number] = rows[at];
  return sorted;
}

/** `outcomes` are the observed variables, and `counts` are numbers of rows that the data could have. Undefined if unsure. */
export function rowsOf(
  likelihood: readonly Contribution[],
  outcomes: readonly Float64Array[],
  counts: readonly number[],
): Scalar[] | undefined {
  const rows = rowsAsRun(likelihood);
  if (rows.length === 0) return undefined;
  if (!counts.includes(rows.length) && !rows.every((row) => outcomeOf(row) !== undefined)) return undefined;
  return outcomes.length === 1 && outcomes[0].length === rows.length ? inOrderOf(outcomes[0], rows) : rows;
}
