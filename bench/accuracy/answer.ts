// The form that a run's answer and a reference share.

/** A number with its standard error. */
export interface Estimate {
  readonly value: number;
  readonly error: number;
}

/** One number of a quantity. */
export interface Label {
  readonly name: string;
  readonly index: number;
}

export interface Element extends Label {
  readonly mean: Estimate;
  readonly sd: Estimate;
}

export interface Answer {
  readonly logEvidence: Estimate;
  readonly elements: readonly Element[];
}

export const exactly = (value: number): Estimate => ({ value, error: 0 });

export const labelsOf = (name: string, length = 1): Label[] => Array.from({ length }, (_, index) => ({ name, index }));
