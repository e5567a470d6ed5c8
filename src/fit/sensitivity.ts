import { alignCells, formatBeside } from "./summary.ts";

/** How one number of a quantity responds to the power of the prior, and to that of the likelihood. */
export interface Response {
  /** Such as `sigma` or `theta[0]`. */
  readonly name: string;
  /** The distance that its distribution moves, for each doubling of the power. Above 0.05, it is sensitive. */
  readonly prior: number;
  readonly likelihood: number;
  /** The same for its mean, in posterior sds. */
  readonly priorShift: number;
  readonly likelihoodShift: number;
  /** The parameter whose prior moves its mean most. */
  readonly mostFrom: string | undefined;
  /** Sensitivity to both suggests that prior and data disagree; to the prior alone, that the data say little. */
  readonly diagnosis: "conflict" | "weak-likelihood" | undefined;
}

/** Power-scaling sensitivity (Kallioinen, Paananen, Bürkner and Vehtari, 2023). */
export interface Sensitivity {
  /** The parameters whose priors were raised to a power. */
  readonly priors: readonly string[];
  readonly elements: readonly Response[];
}

const MOST_SHOWN = 20;
const MEANINGS = { conflict: "prior and data may disagree", "weak-likelihood": "the data say little" };

/** The elements that depend most on the prior, under a row of headings. @internal */
export function sensitivityCells({ elements }: Sensitivity): string[][] {
  const rows = elements
    .toSorted((a, b) => b.prior - a.prior)
    .slice(0, MOST_SHOWN)
    .map(({ name, prior, likelihood, mostFrom, diagnosis }) => [
      name,
      ...[prior, likelihood].map((value) => formatBeside(value, 0.1)),
      diagnosis ? `${MEANINGS[diagnosis]}; see the prior of ${mostFrom}` : "",
    ]);
  return [["", "prior", "likelihood", ""], ...rows];
}

/** @internal */
export function formatSensitivity(result: Sensitivity): string {
  const cells = sensitivityCells(result);
  return alignCells(cells.map((row) => row.slice(0, -1)))
    .map((line, row) => `${line}  ${cells[row].at(-1)}`.trimEnd())
    .join("\n");
}
