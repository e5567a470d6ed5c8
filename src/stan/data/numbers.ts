// Numbers as people write them. Whether a comma is a decimal mark is settled by the cells that leave no doubt.

export type DecimalMark = "." | ",";

const PLAIN = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
const WITH_COMMA = /^-?\d+(?:,\d+)?$/;
const SPECIAL = /^[-+]?(nan|inf|infinity)$/i;
const GROUPS: Record<DecimalMark, RegExp> = {
  // The second form is India's, as in 1,20,000.
  ".": /^[-+]?[1-9](?:\d{0,2}([,\s'’])\d{3}(?:\1\d{3})*|\d?(?:,\d\d)+,\d{3})(?=$|\.)/,
  ",": /^[-+]?[1-9]\d{0,2}(?:([.\s'’])\d{3})(?:\1\d{3})*(?=$|,)/,
};

/** Stan's words for numbers that are not finite. */
export function specialNumber(text: string): number | undefined {
  if (!SPECIAL.test(text)) return undefined;
  return /nan/i.test(text) ? Number.NaN : text.startsWith("-") ? -Infinity : Infinity;
}

export function numberWith(mark: DecimalMark, cell: string): number | undefined {
  if (mark === "." && PLAIN.test(cell)) return Number(cell);
  if (mark === "," && WITH_COMMA.test(cell)) return Number(cell.replace(",", "."));
  const narrow = cell.replace(/[＋-９]/g, (wide) => wide.normalize("NFKC")).replaceAll("−", "-");
  // Ledgers put the minus last.
  const ungrouped = narrow
    .replace(/^(\d[\d.,]*)-$/, "-$1")
    .replace(GROUPS[mark], (digits) => digits.replace(/[^-+\d]/g, ""));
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

/** Whether its one mark may be a decimal mark, or may stand between thousands. */
export const isAmbiguous = (cell: string): boolean => /^[-+−]?[1-9]\d{0,2}[.,]\d{3}$/.test(cell);

const CURRENCY = String.raw`[A-Z]{0,2}\p{Sc}|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|Rs\.?|kr\.?`;
const AMOUNT = new RegExp(
  String.raw`^([-+−]?)(${CURRENCY})?\s*([-+−]?[.,]?\d(?:[\d.,'’\s]*\d)?(?:[eE][-+]?\d+)?)\s*([\p{L}\p{Sc}%‰°][\p{L}\p{Sc}/²³.]*)?$`,
  "u",
);

/** Takes apart a number with a currency or a unit, such as `$450` or `12 days`. The unit may be empty. */
export function amountIn(cell: string): { number: string; unit: string } | undefined {
  const [, sign, before = "", digits, after = ""] = cell.match(AMOUNT) ?? [];
  return digits === undefined ? undefined : { number: sign + digits, unit: `${before} ${after}`.trim() };
}

export const withoutUnit = (cell: string): string => amountIn(cell)?.number ?? cell;

/** Stands for a formula whose result a workbook does not hold. */
export const NO_RESULT = "#NO_RESULT!";

/** What a spreadsheet shows for a formula that failed, such as `#DIV/0!`. */
export const isFailure = (cell: string): boolean => /^#(N\/A|GETTING_DATA|\p{Lu}[\p{Lu}\d/_]+[!?])$/u.test(cell);
