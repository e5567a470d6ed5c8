import Benchmark from "benchmark";

export interface Work {
  readonly run: () => unknown;
  /** Whether a call lasts until the promise that it returns has settled. */
  readonly isAsync: boolean;
}

/** The seconds that one call of each side takes. */
export interface Turn {
  readonly baseline: number;
  readonly library: number;
  /** NaN if there is no plain loop. */
  readonly plain: number;
}

const TURNS = 5;
/** The seconds that a side has in each turn. */
const TURN_SECONDS = 0.25;

function repeatedSeconds({ run, isAsync }: Work): Promise<number> {
  return new Promise((resolve, reject) => {
    const awaited = (deferred: Benchmark.Deferred): void => {
      Promise.resolve(run()).then(() => deferred.resolve(), reject);
    };
    const benchmark: Benchmark = new Benchmark({
      // A bound function has no source, which the package would otherwise paste into a loop outside its closure.
      fn: (isAsync ? awaited : run).bind(undefined),
      defer: isAsync,
      maxTime: TURN_SECONDS,
      minSamples: 1,
      onError: () => reject(benchmark.error),
      onComplete: () => resolve(benchmark.stats.mean),
    });
    benchmark.run();
  });
}

/** A call that fills its turn is timed once. A shorter one is repeated. */
async function meanSeconds(work: Work): Promise<number> {
  const start = performance.now();
  await work.run();
  const seconds = (performance.now() - start) / 1000;
  return seconds >= TURN_SECONDS ? seconds : repeatedSeconds(work);
}

export const ratioOf = ({ baseline, library }: Turn): number => baseline / library;

/** A shared machine's speed drifts within seconds, so the sides take short turns. They come in order of ratio. */
export async function takeTurns(baseline: Work, library: Work, plain?: Work): Promise<Turn[]> {
  const turns: Turn[] = [];
  while (turns.length < TURNS) {
    turns.push({
      baseline: await meanSeconds(baseline),
      library: await meanSeconds(library),
      plain: plain ? await meanSeconds(plain) : Number.NaN,
    });
  }
  return turns.sort((first, second) => ratioOf(first) - ratioOf(second));
}
