// Waiting, and running many tasks at once, in ways that an abort cuts short.
import { abortError } from "./host.ts";

/** A timer that is set for longer than this many milliseconds, about 25 days, fires at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

/** Calls `action` after some seconds. Returns a function that cancels it. */
export function startTimer(seconds: number, action: () => void): () => void {
  const timer = 1000 * seconds <= LONGEST_TIMER ? setTimeout(action, 1000 * seconds) : undefined;
  return () => clearTimeout(timer);
}

/** Waits until `start` calls `done`. `start` returns a function that withdraws it. */
export function waitFor(signal: AbortSignal, start: (done: () => void) => () => void): Promise<void> {
  return new Promise((resolve, reject) => {
    if (signal.aborted) throw abortError(signal);
    const onAbort = (): void => {
      withdraw();
      reject(abortError(signal));
    };
    const withdraw = start(() => {
      signal.removeEventListener("abort", onAbort);
      resolve();
    });
    signal.addEventListener("abort", onAbort, { once: true });
  });
}

/** Lets a number of tasks run at once, and the others wait in turn. */
export class Slots {
  private readonly waiting = new Set<() => void>();

  constructor(private free: number) {}

  async use<Result>(signal: AbortSignal, task: () => Promise<Result>): Promise<Result> {
    if (this.free > 0) this.free--;
    else {
      await waitFor(signal, (done) => {
        this.waiting.add(done);
        return () => this.waiting.delete(done);
      });
    }
    try {
      return await task();
    } finally {
      const [next] = this.waiting;
      if (this.waiting.delete(next)) next();
      else this.free++;
    }
  }
}

/**
 * Maps items in a number of lanes, each of which takes the next item when it is free. The results keep the items'
 * order. The first failure stops every lane, and is thrown once they have all ended.
 */
export async function mapInLanes<Item, Result>(
  items: readonly Item[],
  lanes: number,
  signal: AbortSignal | undefined,
  task: (item: Item, signal: AbortSignal) => Promise<Result>,
): Promise<Result[]> {
  if (signal?.aborted) throw abortError(signal);
  // Each lane has its own signal, since Node prints a warning when one has many listeners.
  const controllers = Array.from({ length: Math.min(lanes, items.length) }, () => new AbortController());
  const results = new Array<Result>(items.length);
  let next = 0;
  let failure: { error: unknown } | undefined;
  const stop = (error: unknown): void => {
    if (failure) return;
    failure = { error };
    for (const controller of controllers) controller.abort();
  };
  const runLane = async (lane: AbortSignal): Promise<void> => {
    while (!failure && next < items.length) {
      const index = next++;
      results[index] = await task(items[index], lane);
    }
  };
  const onAbort = (): void => stop(abortError(signal as AbortSignal));
  signal?.addEventListener("abort", onAbort);
  await Promise.all(controllers.map((controller) => runLane(controller.signal).catch(stop)));
  signal?.removeEventListener("abort", onAbort);
  if (failure) throw failure.error;
  return results;
}
