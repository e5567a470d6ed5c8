// Opens a model file where it lies, with the checks of src/storage/container.ts and model-file.ts.
import { holds, LINE_BYTES } from "./arrays";
import {
  INSTRUCTION_BYTES,
  MODEL_BYTES,
  ModelField,
  OPEN_MARK,
  setWord,
  TAPE_HEADER_BYTES,
  TapeField,
  tileBytesOf,
  word,
} from "./records";
import { Status } from "./status";
import { isSound, MOST_BYTES } from "./tape-check";

/** "\x89ASMCM\r\n" and the sections' tags, read as little-endian numbers. */
const SIGNATURE: u64 = 0x0a0d4d434d534189;
const LIKE: u32 = 0x454b494c;
const GRAD: u32 = 0x44415247;
const QUAN: u32 = 0x4e415551;
const JSON_TAG: u32 = 0x4e4f534a;

const FORMAT_VERSION: u32 = 1;
const CHECKSUM_AT: usize = 8;
const VERSION_AT: usize = 12;
const LENGTH_AT: usize = 16;
const HEADER_BYTES: usize = 24;
const SECTION_HEADER_BYTES: usize = 16;
const MOST_DIMENSIONS: u32 = 100000;

const remainders = memory.data(256 * 4, 16);

function tabulateRemainders(): void {
  for (let byte = 0; byte < 256; byte++) {
    let remainder = u32(byte);
    for (let bit = 0; bit < 8; bit++) remainder = (remainder >> 1) ^ (remainder & 1 ? 0xedb88320 : 0);
    setWord(remainders, byte, remainder);
  }
}
tabulateRemainders();

/** The CRC-32 of zlib. */
function checksum(bytes: usize, length: usize): u32 {
  let sum = u32.MAX_VALUE;
  for (let at: usize = 0; at < length; at++) sum = (sum >> 8) ^ word(remainders, (sum ^ load<u8>(bytes + at)) & 255);
  return ~sum;
}

function checkHeader(file: usize, length: usize): i32 {
  if (length < 8 || load<u64>(file) != SIGNATURE) return Status.NotAModelFile;
  if (length < HEADER_BYTES || load<u64>(file + LENGTH_AT) != u64(length)) return Status.DamagedFile;
  if (load<u32>(file + CHECKSUM_AT) != checksum(file + VERSION_AT, length - VERSION_AT)) return Status.DamagedFile;
  const version = load<u32>(file + VERSION_AT);
  if (version == 0) return Status.DamagedFile;
  return version > FORMAT_VERSION ? Status.NewerFormat : Status.Ok;
}

/** The length of the section whose contents start here. */
function sizeOf(contents: usize): u64 {
  return load<u64>(contents - 8);
}

/** The contents of the only section with a tag. 0 if there is none or a second, or if any runs past the end. */
function onlySection(file: usize, length: usize, tag: u32): usize {
  let found: usize = 0;
  for (let at = HEADER_BYTES; at < length; ) {
    if (length - at < SECTION_HEADER_BYTES) return 0;
    const start = at + SECTION_HEADER_BYTES;
    const size = sizeOf(file + start);
    if (size > u64((length - start) & ~7)) return 0;
    if (load<u32>(file + at) == tag) {
      if (found) return 0;
      found = file + start;
    }
    at = start + ((usize(size) + 7) & ~7);
  }
  return found;
}

function isWholeTape(tape: usize): bool {
  if (!tape || sizeOf(tape) < TAPE_HEADER_BYTES) return false;
  const code = u64(word(tape, TapeField.Instructions)) * INSTRUCTION_BYTES;
  return sizeOf(tape) == TAPE_HEADER_BYTES + code + u64(word(tape, TapeField.Constants)) * 8;
}

function checkTape(tape: usize, inputs: u32, outputs: u32): i32 {
  if (inputs == 0 || word(tape, TapeField.Inputs) != inputs || word(tape, TapeField.Outputs) != outputs) {
    return Status.InvalidTape;
  }
  if (inputs > MOST_DIMENSIONS || tileBytesOf(tape) + sizeOf(tape) - TAPE_HEADER_BYTES > MOST_BYTES) {
    return Status.TooLarge;
  }
  return isSound(tape) ? Status.Ok : Status.InvalidTape;
}

/** Checks a file and fills in the record `model`, which is left cleared if the file is refused. */
export function openModel(file: usize, length: usize, model: usize): i32 {
  if (!holds(model, MODEL_BYTES >> 3, 8)) return Status.InvalidArgument;
  memory.fill(model, 0, MODEL_BYTES);
  if (!holds(file, (u64(length) + 7) >> 3, 8)) return Status.InvalidArgument;
  let status = checkHeader(file, length);
  if (status != Status.Ok) return status;

  const likelihood = onlySection(file, length, LIKE);
  const gradient = onlySection(file, length, GRAD);
  const quantity = onlySection(file, length, QUAN);
  const json = onlySection(file, length, JSON_TAG);
  if (!json || !isWholeTape(likelihood) || !isWholeTape(gradient) || !isWholeTape(quantity)) return Status.DamagedFile;
  const dimension = word(likelihood, TapeField.Inputs);
  const elements = word(quantity, TapeField.Outputs);
  status = checkTape(likelihood, dimension, 1);
  if (status == Status.Ok) status = checkTape(gradient, dimension, 1 + dimension);
  if (status == Status.Ok) status = checkTape(quantity, dimension, elements);
  if (status != Status.Ok) return status;

  const tileBytes = max(tileBytesOf(likelihood), max(tileBytesOf(gradient), tileBytesOf(quantity)));
  setWord(model, ModelField.Dimension, dimension);
  setWord(model, ModelField.Elements, elements);
  setWord(model, ModelField.ScratchBytes, u32(LINE_BYTES + tileBytes));
  setWord(model, ModelField.Json, u32(json));
  setWord(model, ModelField.JsonBytes, u32(sizeOf(json)));
  setWord(model, ModelField.Mark, OPEN_MARK);
  setWord(model, ModelField.LikelihoodTape, u32(likelihood));
  setWord(model, ModelField.GradientTape, u32(gradient));
  setWord(model, ModelField.QuantityTape, u32(quantity));
  return Status.Ok;
}
