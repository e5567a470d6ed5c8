// Tells the statements that involve observations from those that can only be priors, by following data through the
// assignments. Sizes, indices and the arguments of a density after its outcome do not count.
import { type Formula, flattened, type Program, partsOf, type Statement } from "../program/syntax.ts";

const OF_SIZES = /^(size|rows|cols|dims|num_elements|FnLength)$/;
const DENSITY = /_l(pdf|pmf|cdf|ccdf)$/;

export function priorLikeStatements({ inputs, prepare, density }: Program): Set<Statement> {
  const observed = new Set(inputs.filter(({ type }) => type.base !== "int" || type.depth > 0).map(({ name }) => name));
  const isObserved = (formula: Formula): boolean => {
    if (formula.kind === "variable") return observed.has(formula.name);
    if (formula.kind !== "call") return partsOf(formula).some(isObserved);
    if (OF_SIZES.test(formula.name)) return false;
    if (formula.name.endsWith("_lpmf") || formula.name === "target") return true;
    return (DENSITY.test(formula.name) ? formula.args.slice(0, 1) : formula.args).some(isObserved);
  };
  const statements = flattened([...prepare, ...density]);
  for (let before = -1; before < observed.size; ) {
    before = observed.size;
    for (const statement of statements)
      if (statement.kind === "assign" && isObserved(statement.value)) observed.add(statement.name);
  }
  return new Set(
    statements.filter(
      (statement) => (statement.kind === "target" || statement.kind === "call") && !isObserved(statement.value),
    ),
  );
}
