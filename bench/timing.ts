import Benchmark from "benchmark";

export interface Timing {
  readonly seconds: number;
  /** The half-width of a 95% interval, as a share of `seconds`. */
  readonly margin: number;
}

/** The mean time of one call. With `isAsync`, a call lasts until the promise that it returns has settled. */
export function time(work: () => unknown, isAsync: boolean): Promise<Timing> {
  return new Promise((resolve, reject) => {
    const awaited = (deferred: Benchmark.Deferred): void => {
      Promise.resolve(work()).then(() => deferred.resolve(), reject);
    };
    const benchmark: Benchmark = new Benchmark({
      // A bound function has no source, which the package would otherwise paste into a loop outside its closure.
      fn: (isAsync ? awaited : work).bind(undefined),
      defer: isAsync,
      maxTime: 3,
      onError: () => reject(benchmark.error),
      onComplete: () => resolve({ seconds: benchmark.stats.mean, margin: benchmark.stats.rme / 100 }),
    });
    benchmark.run();
  });
}
