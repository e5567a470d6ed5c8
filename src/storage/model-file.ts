// A compiled model as bytes: three tapes in a fixed layout, and the names beside them. See docs/formats.md.

import { bytesOf } from "../crc32.ts";
import { ActiveSmcError } from "../errors.ts";
import { checkLimit } from "../limits.ts";
import { Model, sourceOf } from "../model/model.ts";
import { widthOf } from "../model/parameters.ts";
import { type CompiledModel, compiledModel, sourceFromTapes } from "../model/traced-model.ts";
import { INSTRUCTION_WORDS } from "../wasm/operations.ts";
import type { Tape } from "../wasm/tape.ts";
import { bufferOf, Damage, type Draft, onlySection, readContainer, type Section, writeContainer } from "./container.ts";
import { readDocument, writeDocument } from "./document.ts";
import { OBSERVED } from "./fingerprint.ts";
import * as is from "./shapes.ts";
import { SCALES, structureShape } from "./structure-shape.ts";
import { checkTape } from "./tape-check.ts";

const TAGS = { likelihood: "LIKE", gradient: "GRAD", quantity: "QUAN" } as const;
type TapeName = keyof typeof TAGS;
type Scales = Record<TapeName, Tape["scales"]>;

/** Six words: inputs, outputs, workspace rows, instructions, constants and 0. */
const TAPE_HEADER_BYTES = 24;

function tapeDraft(tag: string, { inputs, outputs, workspaceRows, code, constants }: Tape): Draft {
  const header = Uint32Array.of(inputs, outputs, workspaceRows, code.length / INSTRUCTION_WORDS, constants.length, 0);
  const write = (into: Uint8Array): void => {
    into.set(bytesOf(header));
    into.set(bytesOf(code), TAPE_HEADER_BYTES);
    into.set(bytesOf(constants), TAPE_HEADER_BYTES + code.byteLength);
  };
  return { tag, length: TAPE_HEADER_BYTES + code.byteLength + constants.byteLength, write };
}

function readTape(sections: readonly Section[], name: TapeName): Tape {
  const buffer = bufferOf(onlySection(sections, TAGS[name]));
  if (buffer.byteLength < TAPE_HEADER_BYTES) throw new Damage(`its ${name} tape has no header`);
  const [inputs, outputs, workspaceRows, instructions, numbers] = new Uint32Array(buffer, 0, 5);
  const codeEnd = TAPE_HEADER_BYTES + 4 * INSTRUCTION_WORDS * instructions;
  if (codeEnd + 8 * numbers !== buffer.byteLength) throw new Damage(`its ${name} tape has the wrong length`);
  const code = new Uint32Array(buffer, TAPE_HEADER_BYTES, INSTRUCTION_WORDS * instructions);
  return { inputs, outputs, workspaceRows, code, constants: new Float64Array(buffer, codeEnd) };
}

function readCompiled(sections: readonly Section[]): CompiledModel {
  const names = readDocument(sections) as Omit<CompiledModel, "tapes"> & { scales?: Scales };
  const scalesShape = is.maybe(is.record<Scales>({ likelihood: SCALES, gradient: SCALES, quantity: SCALES }));
  is.record({ quantities: is.QUANTITIES, observed: OBSERVED, scales: scalesShape })(names, "model");
  const [likelihood, gradient, quantity] = (Object.keys(TAGS) as TapeName[]).map(
    (name): Tape => ({ ...readTape(sections, name), ...(names.scales && { scales: names.scales[name] }) }),
  );
  const tapes = { likelihood, gradient, quantity };
  const dimension = likelihood.inputs;
  const outputs = { likelihood: 1, gradient: 1 + dimension, quantity: widthOf(names.quantities) };
  for (const [name, tape] of Object.entries(tapes) as [TapeName, Tape][]) {
    if (dimension === 0 || tape.inputs !== dimension || tape.outputs !== outputs[name]) {
      throw new Damage(`its ${name} tape has the wrong number of inputs or outputs`);
    }
    checkTape(tape, name);
  }
  checkLimit("whitened dimensions", dimension, "Use fewer parameters.");
  const quantities = is.restoreQuantities(names.quantities);
  is.maybe(structureShape(dimension, quantities))(names.structure, "model.structure");
  return { quantities, observed: names.observed, structure: names.structure ?? {}, tapes };
}

/** A model from `defineModel` as bytes, data included, which `loadModel` opens in this and every later release. */
export function saveModel(model: Model): Uint8Array<ArrayBuffer> {
  const source = sourceOf(model);
  const compiled = compiledModel(source);
  if (!compiled) {
    throw new ActiveSmcError(
      "invalid-model",
      "A model from callbackModel cannot be saved, because its likelihood is JavaScript. Write it with defineModel, " +
        "or share its source. Its fits and checkpoints can be saved.",
    );
  }
  const { tapes, ...names } = compiled;
  const drafts = Object.entries(TAGS).map(([name, tag]) => tapeDraft(tag, tapes[name as TapeName]));
  const scales =
    tapes.quantity.scales && Object.fromEntries(Object.entries(tapes).map(([name, tape]) => [name, tape.scales]));
  return writeContainer("model file", [...drafts, ...writeDocument({ ...names, structure: source.structure, scales })]);
}

/** Opens what `saveModel` made. The model samples to the same bits, but cannot temper by data. */
export function loadModel(bytes: Uint8Array | ArrayBuffer): Model {
  return new Model(sourceFromTapes(readContainer("model file", bytes, readCompiled)));
}
