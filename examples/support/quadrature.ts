export interface QuadratureNode {
  readonly at: number;
  readonly weight: number;
}

/** A posterior known without sampling: its evidence, and the mean and sd of each element of `theta`. */
export interface ExactPosterior {
  readonly logEvidence: number;
  readonly mean: readonly number[];
  readonly sd: readonly number[];
}

/** Simpson's rule on `panels` panels of two steps each. */
export function simpson(from: number, to: number, panels: number): QuadratureNode[] {
  const steps = 2 * panels;
  const step = (to - from) / steps;
  return Array.from({ length: steps + 1 }, (_, index) => {
    const multiple = index === 0 || index === steps ? 1 : 2 + 2 * (index % 2);
    return { at: from + index * step, weight: (multiple * step) / 3 };
  });
}

export function normalDensity(value: number, variance: number): number {
  return Math.exp(-(value ** 2) / (2 * variance)) / Math.sqrt(2 * Math.PI * variance);
}

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
