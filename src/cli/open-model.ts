// Makes a model from whichever kind of file the command is given.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { invalidOption } from "../checks.ts";
import { ActiveSmcError, describe, messageOf } from "../errors.ts";
import * as library from "../index.ts";
import { Model } from "../model/model.ts";
import { withDoubts } from "../stan/data/doubts.ts";
import type { DataOptions } from "../stan/data/read-data.ts";
import { type DataRead, readTexts } from "../stan/data/read-texts.ts";
import { type DataFile, isZip } from "../stan/data/text.ts";
import { stanModel } from "../stan/model.ts";
import type { UmbridgeOptions } from "../umbridge/options.ts";
import { bytesAt, tell } from "./files.ts";
import { includesOf, textAt } from "./includes.ts";
import { program } from "./program.ts";

const umbridgeModel = async (options: UmbridgeOptions): Promise<Model> =>
  (await import("../umbridge/model.ts")).umbridgeModel(options);

function dataFile(given: string): DataFile {
  const [, name, value] = existsSync(given) ? [] : (given.match(/^([A-Za-z]\w*)=(.+)$/) ?? []);
  return name ? { name: given, content: `{"${name}": ${value}}` } : { name: given, content: bytesAt(given) };
}

/** The reader of workbooks is loaded only if it is needed, since it would slow every start. */
async function dataIn(files: readonly DataFile[], options: DataOptions): Promise<DataRead> {
  if (options.sheet === undefined && !files.some(isZip)) return readTexts(files, options);
  return (await import("../stan/data/read-data.ts")).readData(files, options);
}

/** A doubt is told at once, since the run may be long, or may fail because of it. */
function tellOf({ notes, sources, warnings }: DataRead): void {
  for (const note of [...sources, ...notes]) tell(note);
  for (const { message } of warnings) tell(`Warning: ${message}`);
}

async function fromStan(fileName: string, files: readonly DataFile[], tables: DataOptions): Promise<Model> {
  const text = textAt(fileName);
  const includes = includesOf(text, fileName);
  const read = await dataIn(files, { ...tables, program: text, includes, fileName });
  tellOf(read);
  return stanModel(text, read.data, { labels: read.labels, includes, fileName, print: tell, warn: tell });
}

/** An error in the user's own code is given with its line. */
function failureIn(path: string, url: string, cause: unknown): ActiveSmcError {
  const line = (cause as Error | undefined)?.stack?.split(`${url}:`)[1]?.match(/^\d+/)?.[0];
  const code = cause instanceof ActiveSmcError ? cause.code : "invalid-model";
  return new ActiveSmcError(code, `In ${path}${line ? `, line ${line}` : ""}: ${messageOf(cause)}`, { cause });
}

async function fromModule(path: string, files: readonly DataFile[], tables: DataOptions): Promise<Model> {
  bytesAt(path);
  const { href } = pathToFileURL(resolve(path));
  const read = await dataIn(files, tables);
  let exported: unknown;
  let made: unknown;
  try {
    exported = (await import(href)).default;
    made =
      typeof exported === "function" ? await exported(read.data, { ...library, program, umbridgeModel }) : exported;
  } catch (error) {
    throw failureIn(path, href, error);
  }
  if (!(made instanceof Model)) {
    const cure = (made as Model | undefined)?.source
      ? "It imports another copy of active-smc than the command's."
      : `It gives ${describe(made)}.`;
    throw new ActiveSmcError(
      "invalid-model",
      `The default export of ${path} must be a model, or a function that makes one from the data. ${cure}`,
    );
  }
  tellOf(read);
  if (made !== exported || files.length === 0) return withDoubts(made, read.warnings);
  throw invalidOption(`${path} exports a finished model, so --data would go unused. Export a function of the data.`);
}

function fromModelFile(path: string, files: readonly DataFile[]): Model {
  const bytes = bytesAt(path);
  let model: Model;
  try {
    model = library.loadModel(bytes);
  } catch (cause) {
    if (!(cause instanceof ActiveSmcError)) throw cause;
    const kinds = "A Stan program's name must end in .stan, and a module's in .js or .mjs.";
    throw new ActiveSmcError(cause.code, `${path}: ${cause.message} ${kinds}`, { cause });
  }
  if (files.length === 0) return model;
  throw invalidOption(`${path} is a saved model, which holds its own data. Leave out --data.`);
}

export async function openModel(path: string, data: readonly string[], tables: DataOptions = {}): Promise<Model> {
  const open = /\.stan$/i.test(path) ? fromStan : /\.[cm]?[jt]s$/i.test(path) ? fromModule : fromModelFile;
  return open(path, data.map(dataFile), tables);
}
