// The layouts of a tape and of an open model, both of which lie in the memory of the host.
import { ROW_BYTES } from "../layout";

export const TAPE_HEADER_BYTES: usize = 24;
export const INSTRUCTION_BYTES: usize = 32;

/** The words of a tape's header, as docs/formats.md gives them. */
export enum TapeField {
  Inputs = 0,
  Outputs = 1,
  WorkspaceRows = 2,
  Instructions = 3,
  Constants = 4,
}

export const MODEL_BYTES: usize = 64;

/** The words of an open model. Those from Mark on are private. */
export enum ModelField {
  Dimension = 0,
  Elements = 1,
  ScratchBytes = 2,
  Json = 3,
  JsonBytes = 4,
  Mark = 8,
  LikelihoodTape = 9,
  GradientTape = 10,
  QuantityTape = 11,
}

/** Tells an open model from other memory. */
export const OPEN_MARK: u32 = 0x4e45504f;

/** @inline */
export function word(record: usize, field: i32): u32 {
  return load<u32>(record + (usize(field) << 2));
}

/** @inline */
export function setWord(record: usize, field: i32, value: u32): void {
  store<u32>(record + (usize(field) << 2), value);
}

export function constantsOf(tape: usize): usize {
  return tape + TAPE_HEADER_BYTES + word(tape, TapeField.Instructions) * INSTRUCTION_BYTES;
}

/** The bytes of one tile's inputs, outputs and workspace. */
export function tileBytesOf(tape: usize): u64 {
  const ends = u64(word(tape, TapeField.Inputs)) + u64(word(tape, TapeField.Outputs));
  return (ends + u64(word(tape, TapeField.WorkspaceRows))) * ROW_BYTES;
}
