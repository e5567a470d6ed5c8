// Poisson counts at a rate with a gamma prior. The rows are many and differ, so that a run is worth a worker on any machine.
export const prior = { shape: 2, rate: 1 };
export const exposures = Array.from({ length: 12_000 }, (_, row) => 0.5 + row / 12_000);
export const counts = exposures.map((_, row) => (row * row) % 7);
