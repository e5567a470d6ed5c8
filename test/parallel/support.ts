import threads from "node:worker_threads";

/** Runs `body`, and counts the workers that it started, those still alive, and their requests by kind. */
export async function watchWorkers(body) {
  const { Worker } = threads;
  const seen = { started: 0, alive: 0, requests: {} };
  threads.Worker = class extends Worker {
    constructor(...args) {
      super(...args);
      seen.started++;
      seen.alive++;
      this.on("exit", () => seen.alive--);
    }
    postMessage(message, transfer) {
      seen.requests[message.kind] = (seen.requests[message.kind] ?? 0) + 1;
      super.postMessage(message, transfer);
    }
  };
  try {
    return { result: await body(seen), ...seen };
  } finally {
    threads.Worker = Worker;
  }
}

/** Runs `body` under a clock that makes every piece of work look long, so that all of it is shared. */
export async function asIfSlow(body) {
  const { now } = performance;
  let ticks = 0;
  performance.now = () => 1e4 * ticks++;
  try {
    return await watchWorkers(body);
  } finally {
    performance.now = now;
  }
}
