import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after } from "node:test";
import { crc32 } from "../../src/crc32.ts";
import { Fit } from "../../src/fit/fit.ts";
import { createSampler } from "../../src/index.ts";
import { readContainer, writeContainer } from "../../src/storage/container.ts";

/** Everything that a fit holds, draws included. A field that is undefined counts as one that is absent. */
export function contentsOf(fit) {
  const strip = (value) => {
    if (Array.isArray(value)) return value.map(strip);
    if (value?.constructor !== Object) return value;
    const entries = Object.entries(value).filter(([, part]) => part !== undefined);
    return Object.fromEntries(entries.map(([key, part]) => [key, strip(part)]));
  };
  return strip(Fit.dataOf(fit));
}

export async function checkpointAfter(model, options, stages) {
  const sampler = await createSampler(model, options);
  while (sampler.stages.length < stages) await sampler.step();
  return sampler.checkpoint();
}

export const errorOf = (promise) =>
  promise.then(
    () => Promise.reject(new Error("The run gave a fit.")),
    (error) => error,
  );

/** Returns a function that makes empty folders, all removed when the file's tests end. */
export function scratchFolders() {
  const root = mkdtempSync(join(tmpdir(), "active-smc-storage-"));
  after(() => rmSync(root, { recursive: true, force: true }));
  return () => mkdtempSync(join(root, "case-"));
}

/** In place: makes the checksum fit whatever the bytes now are. */
export function reseal(bytes) {
  new DataView(bytes.buffer, bytes.byteOffset).setUint32(8, crc32(bytes.subarray(12)), true);
  return bytes;
}

/** A well-formed container, with its sections changed. */
export function withSections(format, bytes, change) {
  const sections = change(readContainer(format, bytes.slice(), (found) => found));
  const drafts = sections.map(({ tag, bytes }) => ({ tag, length: bytes.length, write: (into) => into.set(bytes) }));
  return writeContainer(format, drafts);
}

/** A well-formed container, with its JSON changed in place by `change`. */
export function withJson(format, bytes, change) {
  return withSections(format, bytes, (sections) =>
    sections.map((section) => {
      if (section.tag !== "JSON") return section;
      const document = JSON.parse(new TextDecoder().decode(section.bytes));
      change(document);
      return { tag: "JSON", bytes: new TextEncoder().encode(JSON.stringify(document)) };
    }),
  );
}
