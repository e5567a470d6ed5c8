// Shares a run's work among lanes: the calling thread and its workers. Workers start only when the work is seen
// to be worth them. Timing decides who computes a piece, and never what is computed.

import type { Remote } from "../model/model.ts";
import { compiledKernels } from "../wasm/kernels.ts";
import { loadScript, Thread } from "./thread.ts";

/** Work that can be cut between any two of its units. */
export interface Divisible {
  /** Work of one kind takes about the same time for each unit. */
  readonly kind: unknown;
  readonly units: number;
  /** How many numbers sharing it would copy. */
  readonly numbers: number;
  here(from: number, to: number): unknown;
  /** Sends a part off. What it resolves to takes the result in, and is called in the order of the parts. */
  there(thread: Thread, from: number, to: number): Promise<() => unknown>;
}

/** In milliseconds. */
const TIMES = {
  /** Workers start once this much work to share is in sight. A new one is slow until its code has been compiled. */
  worthStarting: 450,
  /** They are waited for when one piece takes this long. */
  worthWaiting: 120,
  worthSharing: 0.6,
  toCopyNumber: 1e-5,
  /** A run that is waiting looks at its signal and its budget this often. */
  poll: 25,
  /** A run that is stepped by hand may never be stepped again. */
  idle: 2000,
};
/** The first piece of a kind is timed on this share of it. */
const PROBE = 1 / 16;
/** A piece is taken as a sign of this many more like it, since a run has many stages. */
const REPEATS = 12;

export class Pool {
  private threads: Thread[] = [];
  private readonly rates = new Map<unknown, number>();
  private readonly began = performance.now();
  private shareable = 0;
  private isSharing = false;
  private idleTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    private readonly lanes: number,
    private readonly remote: Remote | undefined,
    private readonly pause: () => Promise<void> | undefined,
  ) {}

  async share(work: Divisible): Promise<void> {
    // The calling thread's own part of a job evaluates the likelihood too, while the workers are busy.
    if (this.isSharing || work.units < 2) return void (await work.here(0, work.units));
    clearTimeout(this.idleTimer);
    this.isSharing = true;
    try {
      const first = this.rates.has(work.kind) || this.threads.length > 0 ? 0 : Math.ceil(PROBE * work.units);
      if (first > 0) await this.timeHere(work, 0, first);
      await this.divide(work, first, await this.recruit(work, work.units - first));
    } catch (error) {
      await this.close();
      throw error;
    } finally {
      this.isSharing = false;
    }
  }

  /** Stops the workers, unless there is more work soon. */
  rest(): void {
    clearTimeout(this.idleTimer);
    if (this.threads.length === 0) return;
    this.idleTimer = setTimeout(() => this.close(), TIMES.idle);
    this.idleTimer.unref?.();
  }

  async close(): Promise<void> {
    clearTimeout(this.idleTimer);
    await Promise.all(this.threads.splice(0).map((thread) => thread.stop()));
  }

  private async timeHere(work: Divisible, from: number, to: number): Promise<void> {
    const start = performance.now();
    await work.here(from, to);
    this.rates.set(work.kind, (performance.now() - start) / (to - from));
  }

  /** The workers that should take part. */
  private async recruit(work: Divisible, units: number): Promise<Thread[]> {
    const rate = this.rates.get(work.kind);
    const expected = units * (rate ?? 0);
    if (rate !== undefined && expected < TIMES.worthSharing + work.numbers * TIMES.toCopyNumber) return [];
    this.shareable += expected;
    // The first pieces are slow only because their code is new, so they are no sign of what is to come.
    const inSight =
      performance.now() - this.began > TIMES.worthStarting ? this.shareable + REPEATS * expected : expected;
    if (this.threads.length === 0 && inSight > TIMES.worthStarting) {
      const start = { kind: "start", kernels: await compiledKernels(), remote: this.remote } as const;
      const script = await loadScript();
      while (this.threads.length < this.lanes - 1) this.threads.push(new Thread(script, start));
    }
    if (this.threads.some(({ isSettled }) => !isSettled)) {
      const started = Promise.all(this.threads.map((thread) => thread.started));
      await (expected > TIMES.worthWaiting ? this.wait(started) : new Promise((resolve) => setTimeout(resolve)));
    }
    return this.threads.filter(({ isSettled }) => isSettled).slice(0, units - 1);
  }

  private async divide(work: Divisible, first: number, threads: readonly Thread[]): Promise<void> {
    const edge = (lane: number): number => first + Math.ceil(((work.units - first) * lane) / (threads.length + 1));
    const parts = Promise.all(threads.map((thread, index) => work.there(thread, edge(index + 1), edge(index + 2))));
    // If the part here fails first, nobody waits for these.
    parts.catch(() => {});
    await this.timeHere(work, first, edge(1));
    for (const takeIn of threads.length > 0 ? await this.wait(parts) : []) await takeIn();
  }

  private async wait<Result>(promise: Promise<Result>): Promise<Result> {
    const outcome = promise.then((result) => ({ result }));
    for (;;) {
      let timer: ReturnType<typeof setTimeout> | undefined;
      const tick = new Promise<undefined>((resolve) => {
        timer = setTimeout(() => resolve(undefined), TIMES.poll);
      });
      const done = await Promise.race([outcome, tick]).finally(() => clearTimeout(timer));
      if (done) return done.result;
      await this.pause();
    }
  }
}
