// Settles whether 1.234 and 1,234 are decimals or thousands.
import { type Column, cellFault, cellIs, loosely, type Table } from "./column.ts";
import { type DecimalMark, isAmbiguous, isNumeric, markOf, numberWith, withoutUnit } from "./numbers.ts";
import { option } from "./options.ts";

/** Dates, times, sections and addresses, such as 1.3, 2024.01 and 10.100.100.200. */
const MAY_BE_NO_NUMBER = /^(?:(?:0?[1-9]|[1-9]\d)\.(?:\d\d?|\d{4})|\d{4}\.\d\d?|\d+(?:\.\d+){2,})$/;

export function marksOf(columns: readonly Column[], wanted: ReadonlySet<string>): ReturnType<Table["marks"]> {
  const samples = columns.map(({ cells }) => cells.page());
  const shown = new Set(
    samples.map((sample, at) => {
      const cells = sample.filter(Boolean).map(withoutUnit);
      if (2 * cells.filter(isNumeric).length <= cells.length) return undefined;
      return markOf(
        wanted.has(loosely(columns[at].name)) ? cells : cells.filter((cell) => !MAY_BE_NO_NUMBER.test(cell)),
      );
    }),
  );
  shown.delete(undefined);
  const all = samples.flat();
  const isContinental = columns[0].table.delimiter === ";" && all.some((cell) => cell.includes(",") && isNumeric(cell));
  return {
    sure: shown.size === 1 ? [...shown][0] : undefined,
    likely: markOf(all) ?? (isContinental ? "," : undefined),
  };
}

const CURE = `Say which with ${option("decimal", "point or comma")}.`;

/** For a column whose own cells leave the mark open. `index` is that of a cell with two readings. */
function markAround(column: Column, index: number, bare: (cell: string) => string, isWhole: boolean): DecimalMark {
  const { cells, table } = column;
  const { delimiter, reading } = table;
  const cell = bare(cells.at(index));
  const [asDecimal, asThousands]: DecimalMark[] = cell.includes(".") ? [".", ","] : [",", "."];
  const { sure, likely } = table.marks();
  const isPointAmongCommas = asDecimal === "." && delimiter === ",";
  if (isPointAmongCommas && (sure ?? likely) !== ",") return ".";
  // A program that writes 1.000 for one also writes 950.000, and not 950.
  const isUneven = !cells.every((other) => /[.,]/.test(bare(other)));
  const isWholeAsDecimal = isWhole && cells.every((other) => Number.isInteger(numberWith(asDecimal, bare(other))));
  if (sure && !isPointAmongCommas && !(sure === asDecimal && isWholeAsDecimal && isUneven)) return sure;
  const fitsThousands =
    asDecimal === ","
      ? delimiter !== ";" || isUneven || !isWholeAsDecimal
      : delimiter === ";"
        ? isUneven || !isWholeAsDecimal
        : isUneven && !isWholeAsDecimal;
  if (isWhole && !sure && fitsThousands) {
    reading.notes.push(
      `${cellIs(column, index)}, read as ${numberWith(asThousands, cell)} since integers are declared`,
    );
    return asThousands;
  }
  const mark = likely ?? sure ?? (asDecimal === "." ? "." : undefined);
  const either = `whose ${asDecimal === "." ? "point" : "comma"} may mark decimals or thousands: ${numberWith(asDecimal, cell)} or ${numberWith(asThousands, cell)}.`;
  if (!mark || (isWhole && mark === asDecimal && !isWholeAsDecimal))
    throw cellFault(column, index, `${either} ${CURE}`);
  const isPlain = mark === "." && asDecimal === "." && !isUneven && (delimiter ?? " ") === " ";
  if (!isPlain) reading.doubt(`${cellIs(column, index)}, ${either} It was read as ${numberWith(mark, cell)}. ${CURE}`);
  return mark;
}

/** `bare` takes a cell's unit off. */
export function markFor(column: Column, bare: (cell: string) => string, isWhole: boolean): DecimalMark {
  const { cells, table } = column;
  const given = table.reading.options.decimal ?? markOf(cells.page().map(bare));
  if (given) return given;
  let ambiguous = -1;
  const telling = cells.findIndex((whole, index) => {
    if (!whole.includes(".") && !whole.includes(",")) return false;
    const cell = bare(whole);
    if (!isAmbiguous(cell)) return markOf([cell]);
    if (ambiguous < 0) ambiguous = index;
    return false;
  });
  if (telling >= 0) return markOf([bare(cells.at(telling))]) as DecimalMark;
  return ambiguous < 0 ? "." : markAround(column, ambiguous, bare, isWhole);
}
