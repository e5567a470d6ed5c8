// What a program does with its data: which variables are observed outcomes, and which only describe the prior.
import { type Formula, flattened, type Program, partsOf, type Statement } from "../program/syntax.ts";

export type Call = Formula & { kind: "call" };

export const DENSITY = /_lu?p[dm]f$/;
export const OF_SIZES = /^(size|rows|cols|dims|num_elements|FnLength)$/;
/** These pick out or rearrange their first argument's values, and change none. */
const REARRANGING = /^(to_\w+|segment|head|tail|col|row|block|sub_\w+|reverse|sort_(asc|desc)|Transpose__|transpose)$/;
const GATHERING = /^(FnMake\w+|append_\w+)$/;

/** Where some values come from. `fixed` are variables of the data and the transformed data. */
export interface Sources {
  readonly fixed: Set<string>;
  hasParameter: boolean;
  isTransformed: boolean;
}

/** A formula, and the function that it is in, if any. */
type Placed = readonly [formula: Formula, within: string];

function formulasOf(statement: Statement): readonly Formula[] {
  if ("value" in statement) return statement.value ? [statement.value] : [];
  return "condition" in statement ? [statement.condition] : [];
}

export function callsIn(formula: Formula): Call[] {
  return [...(formula.kind === "call" ? [formula] : []), ...partsOf(formula).flatMap(callsIn)];
}

/** The variables in a formula, but for those in indices. */
export function namesIn(formula: Formula): string[] {
  return formula.kind === "variable" ? [formula.name] : partsOf(formula).flatMap(namesIn);
}

export class Variables {
  /** The densities of the program's own blocks, in order. */
  readonly densities: Call[] = [];
  /** The variables that are the outcomes of densities, and whether any was transformed first. */
  readonly outcomes: Pick<Sources, "fixed" | "isTransformed">;
  /** Whether the outcome of some density is data alone. */
  readonly hasPlainOutcome: boolean;
  private readonly fixed: ReadonlySet<string>;
  private readonly parameters: ReadonlySet<string>;
  /** By function and name, all that is ever assigned or passed to a variable. */
  private readonly flows = new Map<string, Placed[]>();
  private readonly allOutcomes: Placed[] = [];
  private readonly entered = new Set<string>();

  constructor(private readonly program: Program) {
    this.fixed = new Set(program.prepare.flatMap((statement) => (statement.kind === "declare" ? statement.name : [])));
    this.parameters = new Set(program.parameters.map(({ name }) => name));
    this.read(program.density, "");
    const all = this.allOutcomes.map(([formula, within]) => this.sourcesOf(formula, within));
    const plain = all.filter(({ hasParameter }) => !hasParameter);
    this.hasPlainOutcome = plain.length > 0;
    const chosen = this.hasPlainOutcome ? plain : all;
    this.outcomes = {
      fixed: new Set(chosen.flatMap(({ fixed }) => [...fixed])),
      isTransformed: chosen.some(({ fixed, isTransformed }) => isTransformed && fixed.size > 0),
    };
  }

  sourcesOf(start: Formula, outer = ""): Sources {
    const sources: Sources = { fixed: new Set(), hasParameter: false, isTransformed: false };
    const seen = new Set<string>();
    const follow = (formula: Formula, within: string): void => {
      if (formula.kind === "variable") {
        const key = `${within} ${formula.name}`;
        if (!within && this.fixed.has(formula.name)) sources.fixed.add(formula.name);
        else if (!within && this.parameters.has(formula.name)) sources.hasParameter = true;
        else if (seen.size < seen.add(key).size) for (const flow of this.flows.get(key) ?? []) follow(...flow);
        return;
      }
      const name = formula.kind === "call" ? formula.name : undefined;
      if (name && OF_SIZES.test(name)) return;
      const isRearranged = name !== undefined && REARRANGING.test(name);
      if (name && !isRearranged && !GATHERING.test(name)) sources.isTransformed = true;
      for (const part of partsOf(formula).slice(0, isRearranged ? 1 : undefined)) follow(part, within);
    };
    follow(start, outer);
    return sources;
  }

  private flow(key: string, from: Placed): void {
    if (this.flows.get(key)?.push(from) === undefined) this.flows.set(key, [from]);
  }

  private read(statements: readonly Statement[], within: string): void {
    for (const statement of flattened(statements)) {
      if (statement.kind === "assign") this.flow(`${within} ${statement.name}`, [statement.value, within]);
      for (const call of formulasOf(statement).flatMap(callsIn)) this.readCall(call, within);
    }
  }

  private readCall(call: Call, within: string): void {
    const [first, slice, , ...shared] = call.args;
    if (DENSITY.test(call.name)) {
      this.allOutcomes.push([first, within]);
      if (!within) this.densities.push(call);
    } else if (call.isOwn) this.enter(call.name, call.args, within);
    else if (call.name.startsWith("reduce_sum") && first.kind === "variable")
      this.enter(first.name.replace(/_lu(p[dm]f)$/, "_l$1"), [slice, undefined, undefined, ...shared], within);
  }

  private enter(name: string, args: readonly (Formula | undefined)[], caller: string): void {
    const isNew = this.entered.size < this.entered.add(name).size;
    for (const { parameters, body } of this.program.functionsNamed(name)) {
      for (const [at, arg] of args.entries())
        if (arg && parameters.length === args.length) this.flow(`${name} ${parameters[at].name}`, [arg, caller]);
      if (isNew) this.read([body], name);
    }
  }
}
