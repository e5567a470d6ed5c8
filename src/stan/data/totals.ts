// Finds rows that sum up the others.
import { describe } from "../../errors.ts";
import type { Column, Reading } from "./column.ts";
import { type DecimalMark, isNumeric, markOf, numberWith, withoutUnit } from "./numbers.ts";
import { option, rowsIn } from "./options.ts";

const TOTAL =
  /^(?:(?:grand |sub[- ]?)?(?:totals?|totaal|totale|totalt)|sum|summe|suma|somme|(?:ins)?gesamt|итого|合计|合計)(?:$|[\s:(])/i;
const SUMMARY = /^(?:mean|average|avg|median|mittelwert|moyenne|all|overall):?$/i;

/** Whether the last cell is the sum of those above. `slack` is the rounding allowed in each, in its last place. */
function addsUp({ cells }: Column, slack: number): boolean {
  const count = cells.length - 1;
  const last = withoutUnit(cells.at(count));
  const sample = [...cells.page().slice(0, Math.min(count, 200)).map(withoutUnit), last];
  const shown = markOf(sample);
  const marks: DecimalMark[] = shown ? [shown] : sample.some((cell) => /[.,]/.test(cell)) ? [".", ","] : ["."];
  return marks.some((mark) => {
    const total = numberWith(mark, last) ?? Number.NaN;
    const places = last.split(mark)[1]?.length;
    const tolerance = 1e-9 * Math.abs(total) + (places ? slack * cells.length * 10 ** -places : 0);
    let [sum, terms, hasNegatives] = [0, 0, false];
    for (let index = 0; index < count; index++) {
      const plain = cells.plainAt(index, mark);
      const value = Number.isNaN(plain) ? (numberWith(mark, withoutUnit(cells.at(index))) ?? 0) : plain;
      sum += value;
      terms += Number(value !== 0);
      hasNegatives ||= value < 0;
      if (index > sample.length && !hasNegatives && sum > total + tolerance) return false;
    }
    return terms > 1 && Math.abs(sum - total) <= tolerance;
  });
}

/** Small integers add up by chance, so one column of three rows proves nothing. */
function isUnlabelledTotal(columns: readonly Column[], numeric: readonly Column[], last: readonly string[]): boolean {
  const hasGap = columns.some(
    ({ cells }, at) =>
      last[at] === "" &&
      cells
        .page()
        .slice(0, cells.length - 1)
        .every(Boolean),
  );
  const needed = hasGap ? 1 : Math.max(Math.ceil(numeric.length / 2), columns[0].cells.length > 3 ? 1 : 2);
  let found = 0;
  for (let at = 0; found < needed && found + numeric.length - at >= needed; at++)
    found += Number(addsUp(numeric[at], 0));
  return found >= needed;
}

/** Leaves out a last row that is surely a total, and reports one that may be. */
export function checkTotals(columns: readonly Column[], rows: number[], reading: Reading): void {
  const { file } = columns[0];
  const isKept = rowsIn(file, reading.options.keepRows);
  const doubt = (row: number, found: string): void =>
    reading.doubt(
      `In ${file}, row ${row} ${found}. It may sum up other rows, but was read as data. ` +
        `Leave it out with ${option("skipRows", row)}, or confirm it with ${option("keepRows", row)}.`,
    );
  const [end, row] = [rows.length - 1, rows[rows.length - 1]];
  const last = columns.map(({ cells }) => cells.at(end));
  const numeric = columns.filter(
    ({ name }, at) => (name !== "" || at > 0 || columns.length === 1) && isNumeric(withoutUnit(last[at])),
  );
  const isNew = (at: number): boolean => columns[at].cells.indexOf(last[at]) === end;
  const label = last.find((cell, at) => (TOTAL.test(cell) || SUMMARY.test(cell)) && isNew(at));
  if (end > 1 && !isKept(row)) {
    if (label && TOTAL.test(label) && numeric.some((column) => addsUp(column, 0.5))) {
      for (const { cells } of columns) cells.dropLast();
      rows.pop();
      reading.notes.push(`In ${file}, row ${row} (${describe(label)}) is the sum of the rows above, and was left out`);
    } else if (label) doubt(row, `is labelled ${describe(label)}`);
    else if (isUnlabelledTotal(columns, numeric, last)) doubt(row, "holds the sum of the rows above");
  }
  for (const { cells } of columns.filter(({ cells }) => !cells.page().every(isNumeric))) {
    const isTotal = (cell: string): boolean => TOTAL.test(cell) && !/\s\S/.test(cell.replace(TOTAL, " "));
    const index = cells.findIndex((cell, at) => isTotal(cell) && !(at === end && label) && !isKept(rows[at]));
    if (index >= 0) doubt(rows[index], `is labelled ${describe(cells.at(index))}`);
  }
}
