// Other models and tapes from the recording of a model that is written in JavaScript.
import { ActiveSmcError } from "../errors.ts";
import { add } from "../model/graph/elementwise.ts";
import { constant, peekId } from "../model/graph/node.ts";
import { slice, sum } from "../model/graph/rows.ts";
import type { LogDensities, ModelSource, Variants } from "../model/model.ts";
import { widthOf } from "../model/parameters.ts";
import type { Recording, Term } from "../model/recording.ts";
import { fromValues } from "../model/structure/from-values.ts";
import { topLevelNames } from "../model/structure/normalisation.ts";
import { emitTape } from "../model/tape/emit.ts";
import { recordedSource } from "../model/traced-model.ts";

const UNOBSERVED = { count: 0, checksum: 0 };

const isOfPrior = ({ isPrior, isGuard }: Term): boolean => Boolean(isPrior || isGuard);

function withoutRow(term: Term, row: number): Term[] {
  const { node, firstRow = Infinity } = term;
  const at = row - firstRow;
  if (at < 0 || at >= node.length) return [term];
  const parts = [
    [0, at],
    [at + 1, node.length],
  ];
  return parts
    .filter(([from, to]) => from < to)
    .map(([from, to]) => ({ node: slice(node, from, to), firstRow: firstRow + from }));
}

function logDensitiesOf(recording: Recording): LogDensities {
  const { terms, logPriors, quantities } = recording;
  const likelihood = terms
    .filter((term) => !isOfPrior(term))
    .reduce((total, { node }) => add(total, sum(node)), constant(0));
  const names = topLevelNames(recording);
  const nodes = fromValues(recording, [
    likelihood,
    ...names.map((name) => logPriors?.get(name)?.().node ?? constant(0)),
  ]);
  return { names, tape: emitTape(widthOf(quantities.filter(({ isParameter }) => isParameter)), nodes, peekId()) };
}

export function variantsOf({ program, recording }: ModelSource, caller: string): Variants {
  if (program) return program;
  if (!recording) {
    const message = `${caller} needs the model's definition, which a model file lacks. Give the program or the module.`;
    throw new ActiveSmcError("invalid-model", message);
  }
  const withTerms = (terms: Term[]): ModelSource =>
    recordedSource({ ...recording, terms, observations: [] }, UNOBSERVED);
  return {
    prior: () => withTerms(recording.terms.filter(isOfPrior)),
    without: (row) => withTerms(recording.terms.flatMap((term) => withoutRow(term, row))),
    logDensities: () => logDensitiesOf(recording),
  };
}
