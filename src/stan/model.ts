import { checkKeys, checkSeed, invalidOption } from "../checks.ts";
import { bytesOf, crc32 } from "../crc32.ts";
import { describe, ownedUp, owningUp } from "../errors.ts";
import { fingerprintOf, type Generation, offerGenerators } from "../model/generation.ts";
import { Model, type ModelSource, type ObservedData } from "../model/model.ts";
import { NO_OUTCOMES, type Outcomes, withOutcomes } from "../model/outcomes.ts";
import { recordedSource } from "../model/traced-model.ts";
import type { Warning } from "../warnings.ts";
import { Engine } from "../wasm/engine.ts";
import { doubtsAbout, withDoubts } from "./data/doubts.ts";
import type { StanData } from "./data/variables.ts";
import { generatorFor } from "./generate.ts";
import { type GroupLabels, labeller } from "./group-labels.ts";
import { inBlock } from "./in-block.ts";
import { type Prepared, prepare } from "./prepare.ts";
import type { PriorMass } from "./priors/mass.ts";
import type { Variables } from "./priors/variables.ts";
import { checkProgramText, readProgram, type Source } from "./program/read-program.ts";
import { recordingOf } from "./record.ts";
import { rerunOf } from "./rerun.ts";
import { prepareFolding } from "./terms/folding.ts";
import { type Traced, trace } from "./trace.ts";
import { listOf, nested, shaped } from "./values.ts";

export interface StanOptions {
  /** The text of each file that `#include` names, by that name. */
  includes?: Readonly<Record<string, string>>;
  /** What Stan's messages call the program. Default: `"model.stan"`. */
  fileName?: string;
  /** The labels of the codes 1, 2, … in arrays of integers, as `readData` gives them. The fit keeps them. */
  labels?: GroupLabels;
  /** For random numbers in transformed data. Default: 1. */
  seed?: number;
  /** Gets each line that transformed data print. Default: `console.log`. */
  print?: (text: string) => void;
  /** Gets each of stanc3's warnings about the program, such as that on integer division. */
  warn?: (text: string) => void;
}

/** @internal */
export async function prepareProgram(
  source: Source,
  data: StanData,
  seed: number,
  print?: StanOptions["print"],
): Promise<Prepared> {
  const program = readProgram(source);
  await prepareFolding();
  const engine = await Engine.create();
  const prepared = inBlock(undefined, () => prepare(program, data, engine, seed, print));
  engine.recycle();
  return prepared;
}

function observedIn({ data }: Prepared): ObservedData {
  return data.reduce(
    ({ count, checksum }, { values }) => ({ count: count + values.length, checksum: crc32(bytesOf(values), checksum) }),
    { count: 0, checksum: 0 },
  );
}

function nonFiniteIn({ data }: Prepared): string | undefined {
  for (const { name, sizes, values } of data) {
    const index = values.findIndex((value) => !Number.isFinite(value));
    if (index >= 0)
      return `In the data, ${name}${sizes.length === 1 ? `[${index + 1}] is` : " holds"} ${values[index]}.`;
  }
  return undefined;
}

/** An outcome that is transformed in its own statement is no longer the same outcome. */
function outcomesOf({ scope, frameWith }: Prepared, { outcomes: { fixed, isTransformed } }: Variables): Outcomes {
  const { slots } = frameWith({});
  const lists = [...fixed].map((name) => listOf(slots[scope.slotOf(name)]) as number[]);
  return lists.reduce(withOutcomes, { ...NO_OUTCOMES, checksum: Number(isTransformed) });
}

function notesOn({ unsure: { names, constant }, isEntangled, measured }: PriorMass): Warning[] {
  const doubtful = [...new Set([...names, ...(isEntangled ? measured : [])])];
  const parts = [
    ...(doubtful.length > 0 ? [`terms in ${doubtful.join(", ")}`] : []),
    ...(Math.abs(constant) > 1e-9 ? [`a constant of ${Number(constant.toPrecision(3))}`] : []),
  ];
  if (parts.length === 0) return [];
  const message =
    `The program adds ${parts.join(" and ")} to the target, which could belong to the prior or to the likelihood. ` +
    "They are taken as written. If they are part of the prior, the log evidence includes the log of its mass. Write " +
    "them as densities of parameters or of data to settle that.";
  return [{ code: "unnormalised-prior", message }];
}

/** A model from the text of a Stan program and its data. docs/stan.md says what is supported, and what the evidence means. */
export async function stanModel(source: string, data: StanData = {}, options: StanOptions = {}): Promise<Model> {
  checkKeys(options, ["includes", "fileName", "labels", "seed", "print", "warn"], "stanModel's options");
  const usersErrors = new Set<unknown>();
  const watched = (name: "print" | "warn"): StanOptions["print"] => {
    const listener = options[name] ?? undefined;
    if (listener === undefined) return undefined;
    if (typeof listener !== "function") throw invalidOption(`${name} must be a function, not ${describe(listener)}.`);
    return (text) => {
      try {
        listener(text);
      } catch (error) {
        usersErrors.add(error);
        throw error;
      }
    };
  };
  try {
    return await modelOf(source, data, { ...options, print: watched("print"), warn: watched("warn") });
  } catch (error) {
    throw usersErrors.has(error) ? error : ownedUp(error);
  }
}

async function modelOf(source: string, data: StanData, options: StanOptions): Promise<Model> {
  if (typeof data !== "object" || data === null || Array.isArray(data)) {
    throw invalidOption(`The data must be an object with a field for each variable, not ${describe(data)}.`);
  }
  const { includes, fileName, print = console.log, warn } = options;
  const [text, seed] = [checkProgramText(source), checkSeed(options.seed ?? 1)];
  const prepared = await prepareProgram({ text, includes, fileName }, data, seed, print);
  for (const warning of prepared.program.warnings) warn?.(warning);
  const labelled = labeller(prepared.program, options.labels);
  const hasGenerated = prepared.program.generated.length > 0;
  const sourceOf = (traced: Traced): ModelSource => {
    const { recording, normalisation, mass, failures } = recordingOf(traced, hasGenerated);
    const outcomes = outcomesOf(prepared, traced.variables);
    const refusal = { refusal: "A saved Stan model has only its generated quantities. Give the program and its data." };
    const parts = {
      ...(failures && { failures }),
      notes: mass ? notesOn(mass) : [],
      normalisation,
      ...(outcomes.count > 0 && { outcomes }),
      densities: refusal,
      replicates: refusal,
    };
    const named = { ...recording, quantities: recording.quantities.map(labelled) };
    return { ...recordedSource(named, observedIn(prepared), parts), nonFinite: nonFiniteIn(prepared) };
  };
  const { own, observed } = inBlock(undefined, () => {
    const traced = trace(prepared);
    return { own: sourceOf(traced), observed: [...traced.variables.outcomes.fixed] };
  });
  // This comes second because it reads the parameters too, and would take the blame for their faults.
  const generated = inBlock("the generated quantities", () => generatorFor(prepared));
  const stored = { text, includes: Object.entries(includes ?? {}), seed, data: prepared.data };
  const generating = (source: ModelSource): ModelSource => {
    const generation = generated && { quantities: generated.quantities.map(labelled), ...stored };
    return { ...source, structure: Object.assign(source.structure, { generation }), generator: generated?.generator };
  };
  const program = rerunOf(prepared, { fingerprint: fingerprintOf(stored), observed }, (traced, isGenerating) =>
    isGenerating ? generating(sourceOf(traced)) : sourceOf(traced),
  );
  return withDoubts(new Model({ ...generating(own), program }), doubtsAbout.get(data));
}

/** A model file holds the program and its data, from which the generated quantities are made again. */
offerGenerators(({ text, includes, seed, data }: Generation) =>
  owningUp(async () => {
    const given = Object.fromEntries(
      data.map(({ name, sizes, values }) => [name, nested(shaped(sizes, Array.from(values)))]),
    );
    const prepared = await prepareProgram({ text, includes: Object.fromEntries(includes) }, given, seed);
    return inBlock("the generated quantities", () => generatorFor(prepared));
  }),
);
