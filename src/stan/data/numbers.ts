// Numbers as people write them. Whether a comma is a decimal mark is settled by the cells that leave no doubt.

export type DecimalMark = "." | ",";

const PLAIN = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const SPECIAL = /^[-+]?(nan|inf|infinity)$/i;
const GROUPS: Record<DecimalMark, RegExp> = {
  ".": /^[-+]?[1-9]\d{0,2}(?:([,\s'’])\d{3})(?:\1\d{3})*(?=$|\.)/,
  ",": /^[-+]?[1-9]\d{0,2}(?:([.\s'’])\d{3})(?:\1\d{3})*(?=$|,)/,
};

/** Stan's words for numbers that are not finite. */
export function specialNumber(text: string): number | undefined {
  if (!SPECIAL.test(text)) return undefined;
  return /nan/i.test(text) ? Number.NaN : text.startsWith("-") ? -Infinity : Infinity;
}

export function numberWith(mark: DecimalMark, cell: string): number | undefined {
  if (mark === "." && PLAIN.test(cell)) return Number(cell);
  const ungrouped = cell.replaceAll("−", "-").replace(GROUPS[mark], (digits) => digits.replace(/[^-+\d]/g, ""));
  if (mark === "," && ungrouped.includes(".")) return undefined;
  const plain = mark === "," ? ungrouped.replace(",", ".") : ungrouped;
  return PLAIN.test(plain) ? Number(plain) : specialNumber(plain);
}

export const isNumeric = (cell: string): boolean => (numberWith(".", cell) ?? numberWith(",", cell)) !== undefined;

/** The mark that most of these cells can only be read with. */
export function markOf(cells: readonly string[]): DecimalMark | undefined {
  let lead = 0;
  for (const cell of cells) {
    if (/[.,]/.test(cell))
      lead += Number(numberWith(".", cell) !== undefined) - Number(numberWith(",", cell) !== undefined);
  }
  return lead > 0 ? "." : lead < 0 ? "," : undefined;
}
