// Says of each statement whether it belongs to the prior or to the likelihood, by what its value is computed from and by
// what decides whether it runs. docs/stan.md gives the rules.
import { type Formula, JACOBIAN, type Program, partsOf, rootName, type Statement } from "../program/syntax.ts";
import { type Call, DENSITY, namesIn, OF_SIZES, type Variables } from "./variables.ts";

/** `written` is a term in data that is spelt out, with no density. Only `unsure` is not certainly the likelihood's. */
export type Role = "prior" | "unsure" | "written" | "likelihood";

/** What a value may hold: a datum of unknown meaning, an array of data, a prior, an outcome, the density of an outcome. */
const [SCALAR, ARRAY, PRIOR, OUTCOME, LIKELIHOOD] = [1, 2, 4, 8, 16];
const TAIL = /_(lc?)?cdf$/;
const ADDITIVE = /^P?(Plus|Minus)__$/;

const isScalar = ({ type }: Pick<Formula, "type">): boolean => type.depth === 0 && /^(int|real)$/.test(type.base);

/** Data that weigh or mix priors are part of those. */
const blended = (flags: number): number => (flags & PRIOR ? flags & ~(SCALAR | ARRAY) : flags);

/** A family and its arguments, whatever their indices. */
function signatureOf({ name, args }: Call): string {
  const words = (formula: Formula): unknown[] =>
    formula.kind === "number"
      ? [formula.value]
      : formula.kind === "variable"
        ? [formula.name]
        : partsOf(formula).flatMap(words);
  return JSON.stringify([name.replace(DENSITY, "").replace(TAIL, ""), ...args.slice(1).map(words)]);
}

export class Roles {
  /** The parameters whose priors the program itself divides by their mass within some bounds. */
  readonly truncated = new Set<string>();
  private readonly ofVariable = new Map<string, number>();
  private readonly ofStatement = new Map<Statement, number>([[JACOBIAN, 0]]);
  private readonly inBounds: ReadonlySet<string>;
  /** Scalars that size or bound a parameter, or are arguments of its prior. */
  private readonly ofPrior: ReadonlySet<string>;
  /** By signature, the last density that was met. */
  private readonly latest = new Map<string, Call>();

  constructor(
    program: Program,
    private readonly variables: Variables,
  ) {
    const { inputs, parameters, prepare, density } = program;
    const bounds = parameters.flatMap(({ constraint: { lower, upper } }) => [lower ?? [], upper ?? []].flat());
    this.inBounds = new Set(bounds.flatMap(namesIn));
    const priors = variables.densities.filter(({ args }) => variables.sourcesOf(args[0]).hasParameter);
    const described = [...parameters.flatMap(({ sizes }) => sizes), ...priors.flatMap(({ args }) => args.slice(1))];
    this.ofPrior = new Set([...this.inBounds, ...described.flatMap(namesIn)]);
    for (const input of inputs) this.ofVariable.set(input.name, isScalar(input) ? SCALAR : ARRAY);
    for (const name of variables.outcomes.fixed) this.ofVariable.set(name, OUTCOME);
    const total = (): number => [...this.ofVariable.values()].reduce((sum, flags) => sum + flags, 0);
    for (let before = -1; before < total(); ) {
      before = total();
      for (const statement of [...prepare, ...density]) this.read(statement, 0);
    }
  }

  of(statement: Statement | undefined): Role {
    const flags = (statement && this.ofStatement.get(statement)) ?? LIKELIHOOD;
    if (flags & LIKELIHOOD) return "likelihood";
    return flags & (OUTCOME | ARRAY) ? "written" : flags & SCALAR ? "unsure" : "prior";
  }

  /** Whether a statement is taken for a prior only because it has no data. */
  isBare(statement: Statement | undefined): boolean {
    return statement !== undefined && this.ofStatement.get(statement) === 0;
  }

  isObserved(formula: Formula | undefined): boolean {
    return formula !== undefined && (this.flagsOf(formula) & OUTCOME) !== 0;
  }

  hasData(formula: Formula | undefined): boolean {
    return formula !== undefined && this.variables.sourcesOf(formula).fixed.size > 0;
  }

  /** `control` is what decides whether the statement runs. */
  private read(statement: Statement, control: number): void {
    const under = (flags: number): number => flags | (flags & PRIOR ? control & OUTCOME : control);
    const within = (inner: readonly (Statement | undefined)[], ...formulas: Formula[]): void => {
      const flags = control | this.flagsOfAll(formulas);
      for (const each of inner) if (each) this.read(each, flags);
    };
    if (statement.kind === "block") within(statement.statements);
    else if (statement.kind === "if") within([statement.body, statement.otherwise], statement.condition);
    else if (statement.kind === "while") within([statement.body], statement.condition);
    else if (statement.kind === "for") within([statement.body], statement.from, statement.to);
    else if (statement.kind === "assign") {
      const flags = this.flagsOf(statement.value) | (control & OUTCOME);
      this.ofVariable.set(statement.name, (this.ofVariable.get(statement.name) ?? 0) | flags);
    } else if (statement.kind === "check") {
      const { lower, upper } = statement.constraint;
      const ofBounds = this.flagsOfAll([lower ?? [], upper ?? []].flat());
      this.ofStatement.set(statement, (this.ofVariable.get(statement.name) ?? 0) | ofBounds);
    } else if (statement.kind === "reject") this.ofStatement.set(statement, control);
    else if (statement.kind === "target" || statement.kind === "call")
      this.ofStatement.set(statement, under(this.flagsOf(statement.value)));
  }

  private flagsOfAll(formulas: readonly Formula[]): number {
    return formulas.reduce((flags, formula) => flags | this.flagsOf(formula), 0);
  }

  private flagsOf(formula: Formula): number {
    if (formula.kind === "variable") {
      const flags = this.ofVariable.get(formula.name) ?? 0;
      return isScalar(formula) && this.ofPrior.has(formula.name) ? flags & ~SCALAR : flags;
    }
    if (formula.kind === "indexed") {
      const indices = formula.indices.flatMap((index) => (index.kind === "range" ? [] : index.at));
      return blended(this.flagsOf(formula.of) | this.flagsOfAll(indices));
    }
    if (formula.kind !== "call") return this.flagsOfAll(partsOf(formula));
    if (DENSITY.test(formula.name)) {
      this.latest.set(signatureOf(formula), formula);
      return this.flagsOfDensity(formula);
    }
    if (formula.name === "target") return LIKELIHOOD;
    if (TAIL.test(formula.name)) return this.flagsOfTail(formula);
    const flags = this.flagsOfAll(formula.args);
    if (OF_SIZES.test(formula.name)) return flags & (ARRAY | OUTCOME) ? SCALAR : 0;
    return ADDITIVE.test(formula.name) ? flags : blended(flags);
  }

  private flagsOfDensity({ args: [outcome] }: Call): number {
    const { fixed, hasParameter } = this.variables.sourcesOf(outcome);
    if (!hasParameter) return LIKELIHOOD;
    if ([...fixed].every((name) => this.ofPrior.has(name) && this.ofVariable.get(name) !== OUTCOME)) return PRIOR;
    // It may be a residual, or a prior on a function of predictors.
    return this.variables.hasPlainOutcome ? SCALAR : LIKELIHOOD;
  }

  /** A tail goes with the density that it truncates or censors. */
  private flagsOfTail(tail: Call): number {
    const [point] = tail.args;
    const density = this.latest.get(signatureOf(tail));
    const [own, theirs] = [this.flagsOf(point), density && this.flagsOfDensity(density)];
    if (theirs === LIKELIHOOD) return LIKELIHOOD;
    if (density && theirs === PRIOR && (own === 0 || namesIn(point).every((name) => this.inBounds.has(name)))) {
      this.truncated.add(rootName(density.args[0]) ?? "");
      return PRIOR;
    }
    const hasParameter = tail.args.some((arg) => this.variables.sourcesOf(arg).hasParameter);
    return this.flagsOfAll(tail.args) | (hasParameter ? SCALAR : 0);
  }
}
