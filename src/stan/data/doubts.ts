// Carries the doubts about a table's reading to every fit of a model that is made from it.
import { Model } from "../../model/model.ts";
import type { Warning } from "../../warnings.ts";

/** By the object that `readData` gave, so that `stanModel` needs no telling. */
export const doubtsAbout = new WeakMap<object, readonly Warning[]>();

export function withDoubts(model: Model, doubts: readonly Warning[] = []): Model {
  if (doubts.length === 0) return model;
  const { source } = model;
  // A fit keeps one warning of each code.
  const joined = { code: doubts[0].code, message: doubts.map(({ message }) => message).join(" ") };
  const notes = { value: [joined, ...(source.structure.notes ?? [])], enumerable: true };
  // Spreading the structure would compile all its lazy parts.
  const structure = Object.defineProperties({}, { ...Object.getOwnPropertyDescriptors(source.structure), notes });
  return new Model({ ...source, structure });
}
