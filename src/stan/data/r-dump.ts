// Reads R's dump format, as `dump` and rstan's `stan_rdump` write it. Nothing in it is run.
import { describe } from "../../errors.ts";
import { checkLimit } from "../../limits.ts";
import { countOf } from "../../model/axes.ts";
import { dataFault } from "../faults.ts";

/** A missing value is null, as in JSON. */
type Entry = number | null;

interface RValue {
  /** With the first index fastest. */
  readonly entries: readonly Entry[];
  readonly sizes: readonly number[];
}

const TOKEN = /\s+|#.*|(<-|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?L?|[A-Za-z.][\w.]*|"[^"\n]*"|'[^'\n]*'|`[^`\n]*`|\S)/y;
const WORDS = new Map<string, Entry>([
  ["TRUE", 1],
  ["FALSE", 0],
  ["Inf", Infinity],
  ["Infinity", Infinity],
  ["NaN", Number.NaN],
  ["NA", null],
  ["NA_integer_", null],
  ["NA_real_", null],
]);
const MOST_DEPTH = 16;

export function isDump(file: string, text: string): boolean {
  const first = text.match(/^[ \t]*[^#\s].*/m)?.[0] ?? "";
  return /^\s*["'`]?[\w.]+["'`]?\s*(<-|=)/.exec(first)?.[1] === "<-" || (/\.r(dump)?$/i.test(file) && /=/.test(first));
}

function nested({ entries, sizes }: RValue, axis = 0, start = 0, step = 1): unknown {
  if (axis === sizes.length) return entries[start];
  return Array.from({ length: sizes[axis] }, (_, index) =>
    nested({ entries, sizes }, axis + 1, start + index * step, step * sizes[axis]),
  );
}

const listed = (entries: readonly Entry[]): RValue => ({ entries, sizes: [entries.length] });

export function readDump(file: string, text: string): [string, unknown][] {
  let [token, start, end, numbers] = ["", 0, 0, 0];
  const advance = (): string => {
    const last = token;
    for (token = ""; token === "" && end < text.length; end = TOKEN.lastIndex) {
      TOKEN.lastIndex = start = end;
      token = TOKEN.exec(text)?.[1] ?? "";
    }
    return last;
  };
  const refuse = (found: string): never => {
    throw dataFault(`In ${file}, line ${text.slice(0, start).split("\n").length} ${found}.`);
  };
  const lacks = (wanted: string): never =>
    refuse(`${token ? `has ${describe(token)}` : "ends"} where R's dump format has ${wanted}`);
  const takes = (wanted: string): boolean => token === wanted && advance() !== "";
  const expect = (wanted: string): unknown => takes(wanted) || lacks(describe(wanted));
  /** A few characters can ask for any number of entries. */
  const run = (length: number, entryAt: (index: number) => number): RValue => {
    numbers += length;
    checkLimit("numbers in a model's data", numbers, `${file} is too large.`);
    return listed(Array.from({ length }, (_, index) => entryAt(index)));
  };
  const number = (): Entry => {
    const sign = takes("-") ? -1 : 1;
    takes("+");
    const value = /^\.?\d/.test(token) ? Number(token.replace("L", "")) : WORDS.get(token);
    if (value === undefined) return lacks("a number, c(…) or structure(…). Text, factors and lists are not read");
    advance();
    return value === null ? null : sign * value;
  };
  const whole = (entry: Entry): number =>
    Number.isInteger(entry) ? (entry as number) : refuse(`has ${entry ?? "NA"} where a whole number is needed`);
  const combined = (depth: number): RValue => {
    const entries: Entry[] = [];
    for (let isFirst = true; !takes(")"); isFirst = false) {
      if (!isFirst) expect(",");
      for (const entry of value(depth).entries) entries.push(entry);
    }
    return listed(entries);
  };
  const structure = (depth: number): RValue => {
    if (takes(".Data")) expect("=");
    const { entries } = value(depth);
    expect(",");
    if (!takes(".Dim") && !takes("dim")) lacks(".Dim or dim");
    expect("=");
    const sizes = value(depth).entries.map(whole);
    if (sizes.length > MOST_DEPTH || sizes.some((size) => size < 0) || countOf(sizes) !== entries.length)
      refuse(`gives ${entries.length} numbers the size ${sizes.slice(0, MOST_DEPTH).join(" × ")}`);
    if (token === ",") refuse("has attributes besides the size. Remove them in R, with unname()");
    expect(")");
    return entries.length > 0 ? { entries, sizes } : listed([]);
  };
  const value = (depth: number): RValue => {
    if (depth > MOST_DEPTH) refuse("is nested too deeply");
    if (/^(c|structure|integer|double|numeric)$/.test(token)) {
      const call = advance();
      expect("(");
      if (call === "c" || call === "structure") return (call === "c" ? combined : structure)(depth + 1);
      const length = token === ")" ? 0 : whole(number());
      expect(")");
      return run(Math.max(0, length), () => 0);
    }
    const first = number();
    if (!takes(":")) return { entries: [first], sizes: [] };
    const [from, to] = [whole(first), whole(number())];
    return run(Math.abs(to - from) + 1, (index) => (to < from ? from - index : from + index));
  };
  const variables: [string, unknown][] = [];
  for (advance(); token !== ""; takes(";")) {
    if (!/^(["'`].|[A-Za-z.])/.test(token)) lacks("a variable's name");
    const name = advance().replace(/["'`]/g, "");
    if (!takes("=")) expect("<-");
    variables.push([name, nested(value(0))]);
  }
  return variables;
}
