// Gives codes to the labels in a column of integers.
import { describe } from "../../errors.ts";
import { once } from "../../once.ts";
import { checkFilled, holdsAnswers, holdsLabels, holdsTruths, isYes, mostly } from "./cells.ts";
import { type Column, cellFault, cellIs, type Reading } from "./column.ts";
import { amountIn } from "./numbers.ts";
import { option } from "./options.ts";

/** Variables that share their codes, and what the program says of them. */
export interface Factor {
  readonly names: readonly string[];
  readonly columns: readonly Column[];
  /** The declared lower bound, and the upper one if it is known. */
  readonly lower?: number;
  readonly upper?: number;
  readonly use: "ordinal" | "index" | "other";
}

const RANK =
  /\b(low|med|medium|mid|high|mild|moderate|severe|poor|fair|good|bad|small|large|never|rarely|sometimes|often|always|agree|disagree|neutral)\b/i;
const MOST_LISTED = 50;

const collator = once(() => new Intl.Collator("en", { numeric: true }));
const alphabetically = (a: string, b: string): number => collator().compare(a, b);
const folded = (label: string): string =>
  label
    .normalize("NFKC")
    .toLowerCase()
    .replace(/\p{Cf}/gu, "")
    .replace(/\s+/g, " ")
    .trim()
    .replace(/\.$/, "");

/** An amount that is set apart from its unit, or has a sign for one. `2b` may well be a label. */
function isAmount(cell: string): boolean {
  const amount = amountIn(cell.replace(/^[<>≤≥~≈']\s*|^\((.*)\)$/, "$1"));
  return amount !== undefined && !/^\d+\p{L}+$/u.test(cell);
}

/** Whether a column of integers is to get codes. `isBounded` says that its bounds are those of a set of groups. */
export function wantsCodes(column: Column, isBounded: boolean): boolean {
  if (!holdsLabels(column) || holdsTruths(column)) return false;
  if (isBounded) return true;
  const unit = amountIn(column.cells.at(0))?.unit;
  return !mostly(column, isAmount) && !(unit && column.cells.every((cell) => amountIn(cell)?.unit === unit));
}

/** In an order that does not depend on that of the rows. */
function labelsIn(columns: readonly Column[]): string[] {
  const labels = new Set<string>();
  for (const column of columns) {
    column.cells.forEach((cell, index) => {
      if (labels.has(cell)) return;
      checkFilled(column, cell, index);
      labels.add(cell);
    });
  }
  return [...labels].sort((a, b) => alphabetically(a, b) || (a < b ? -1 : 1));
}

function placeOf(columns: readonly Column[], label: string): [Column, number] {
  const places = columns.map((column): [Column, number] => [column, column.cells.indexOf(label)]);
  return places.find(([, index]) => index >= 0) as [Column, number];
}

/** Each reason why alphabetical codes may not be what was meant. */
function* doubtsOn({ columns, lower, upper, use }: Factor, labels: readonly string[]): Generator<string> {
  const at = (label: string): string => cellIs(...placeOf(columns, label));
  const spellings = new Map(labels.map((label) => [folded(label), label]));
  const twin = labels.find((label) => spellings.get(folded(label)) !== label);
  if (twin !== undefined) {
    const other = describe(spellings.get(folded(twin)));
    yield `${at(twin)}, which may be the same as ${other}, but was read as another group.`;
  }
  const isRanked = use === "other" && labels.filter((label) => RANK.test(label)).length > 1;
  if (use === "ordinal" || isRanked)
    yield `${at(labels[0])}. The labels were put in alphabetical order, which may not be that of their ranks.`;
  const first = lower ?? 1;
  if (labels.some(isAmount) && 2 * labels.filter(isAmount).length >= labels.length)
    yield `${at(labels.find(isAmount) as string)}, which may be an amount, but was read as a label.`;
  else if (use !== "index" && upper === undefined && lower !== 1 && labels.every((label) => /\d/.test(label)))
    yield `${at(labels[0])}, which may stand for a number, but was read as a label with the code ${first}.`;
  if (upper !== undefined && labels.length < upper - first + 1)
    yield `${at(labels[0])}, and got the code ${first}. Some codes up to ${upper} have no label, so it may be another.`;
  if (lower === undefined && use !== "index" && columns.every(holdsAnswers) && !labels.every(isYes))
    yield `${at(labels[0])}, and got the code 1. For 0 and 1, declare <lower=0, upper=1>.`;
}

/** Each label's position among the levels. Letter case and spacing count only where the levels differ in them. */
function positionsAmong(
  levels: readonly string[],
  labels: readonly string[],
  { columns }: Factor,
): Map<string, number> {
  const [exact, near] = [String, folded].map((form) => new Map(levels.map((level, at) => [form(level), at])));
  return new Map(
    labels.map((label) => {
      const position = exact.get(label) ?? near.get(folded(label));
      if (position !== undefined) return [label, position];
      throw cellFault(...placeOf(columns, label), "which is not among the levels that were given.");
    }),
  );
}

export function reportCodes(
  names: readonly string[],
  levels: readonly string[],
  first: number,
  reading: Reading,
): void {
  if (first === 1) for (const name of names) reading.labels.set(name, levels);
  const list = levels.slice(0, MOST_LISTED).map((label, at) => `${first + at} = ${JSON.stringify(label)}`);
  reading.notes.push(`Codes of ${names.join(" and ")}: ${list.join(", ")}${levels.length > MOST_LISTED ? ", …" : ""}`);
}

/** The codes of each column. */
export function codesOf(factor: Factor, reading: Reading): number[][] {
  const { names, columns, lower: first = 1 } = factor;
  const labels = labelsIn(columns);
  const given = Object.entries(reading.options.levels ?? {}).find(([name]) => names.includes(name))?.[1];
  const isBinary = !given && first === 0 && columns.every(holdsAnswers);
  const answers = [labels.find((label) => !isYes(label)) ?? "no", labels.find(isYes) ?? "yes"];
  const levels = given?.map((level) => String(level).trim().normalize()) ?? (isBinary ? answers : labels);
  const positions = isBinary
    ? new Map(labels.map((label) => [label, Number(isYes(label))]))
    : positionsAmong(levels, labels, factor);
  const doubts = given || isBinary ? [] : [...doubtsOn(factor, labels)];
  if (doubts.length > 0)
    reading.doubt(
      `${doubts.join(" ")} List the labels in order with ${option("levels", `${names[0]}=first,second,…`)}.`,
    );
  reportCodes(names, levels, first, reading);
  return columns.map(({ cells }) => cells.map((cell) => first + (positions.get(cell) as number)));
}
