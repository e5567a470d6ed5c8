// Checks a variable of the data against the type and the sizes of its declaration.

import { suggest } from "../../checks.ts";
import { describe } from "../../errors.ts";
import { isList } from "../../model/data.ts";
import { dataFault } from "../faults.ts";
import type { Declaration } from "../program/syntax.ts";
import { describeSizes, shaped, type Value } from "../values.ts";
import { specialNumber } from "./numbers.ts";

/** Variables by name, as in Stan's JSON: numbers, and arrays of them with a level for each axis. */
export type StanData = Readonly<Record<string, unknown>>;

function numberIn(entry: unknown): number | undefined {
  if (typeof entry === "number" || typeof entry === "boolean" || typeof entry === "bigint") return Number(entry);
  return typeof entry === "string" ? specialNumber(entry) : undefined;
}

/** In Stan's JSON a tuple is an object with the fields "1", "2", …. In an array of them, each gives its part. */
function memberOf(entry: unknown, path: readonly string[]): unknown {
  if (path.length === 0) return entry;
  if (isList(entry)) return Array.from(entry, (each) => memberOf(each, path));
  return memberOf((entry as StanData | undefined)?.[path[0]], path.slice(1));
}

export function readVariable(data: StanData, { name, type }: Declaration, sizes: readonly number[]): Value {
  const [whole, ...path] = Object.hasOwn(data, name) ? [name] : name.split(".");
  const given = memberOf(Object.hasOwn(data, whole) ? data[whole] : undefined, path);
  if (sizes.includes(0) && (given === undefined || (isList(given) && given.length === 0))) return shaped(sizes, []);
  if (given === undefined) {
    const near = Object.keys(data).length > 0 ? ` ${suggest(name, Object.keys(data))}` : "";
    throw dataFault(`The data lack ${name}, which the program declares.${near}`);
  }
  const values: number[] = [];
  const indices: number[] = [];
  const refuse = (found: string): never => {
    throw dataFault(`In the data, ${name}${indices.length > 0 ? `[${indices}]` : ""} ${found}.`);
  };
  const visit = (entry: unknown): void => {
    const size = sizes[indices.length];
    // R writes an array of one element as a scalar, and the other way round.
    if (size === undefined && isList(entry) && entry.length === 1 && sizes.length === 0) visit(entry[0]);
    else if (size === undefined) {
      if (typeof entry === "string" && /^-?[\d.]+$/.test(entry))
        refuse(`is ${describe(entry)}, but must be a number. Remove its quotation marks`);
      const value =
        numberIn(entry) ??
        refuse(`is ${entry === null || entry === undefined ? "missing" : describe(entry)}, but must be a number`);
      if (type.base === "int" && !Number.isInteger(value)) refuse(`is ${value}, but is declared as an integer`);
      values.push(value);
    } else {
      const list = isList(entry) ? entry : [entry];
      const declared = `but ${name} is declared with the size ${describeSizes(sizes)}`;
      if (list.length !== size)
        refuse(isList(entry) ? `has ${list.length} entries, ${declared}` : `is not an array, ${declared}`);
      for (let index = 0; index < size; index++) {
        indices.push(index + 1);
        visit(list[index]);
        indices.pop();
      }
    }
  };
  visit(given);
  return shaped(sizes, values);
}
