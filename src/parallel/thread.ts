// One worker: Node's or a browser's.
import { ActiveSmcError, type ErrorCode, messageOf } from "../errors.ts";
import type { Buffers, Reply, Request } from "./protocol.ts";

/** The part of a Web Worker that a run uses. */
export interface WorkerLike {
  postMessage(message: unknown, transfer: never[]): void;
  addEventListener(type: "message" | "error", listener: (event: object) => void): void;
  terminate(): unknown;
}

interface Channel {
  post(request: Request, buffers: Buffers): void;
  /** Whether the worker keeps the process alive. */
  hold?(isHeld: boolean): void;
  stop(): unknown;
}

let createWorker: (() => WorkerLike) | undefined;

export function useWorkerFactory(factory: () => WorkerLike): void {
  createWorker = factory;
}

const nodeThreads = (): typeof import("node:worker_threads") | undefined =>
  createWorker ? undefined : globalThis.process?.getBuiltinModule?.("worker_threads");

/** A page downloads the worker's script only when a run first starts a worker. `createWorker` brings its own. */
export async function loadScript(): Promise<string> {
  try {
    return createWorker ? "" : (await import("../generated/worker.ts")).workerSource;
  } catch (cause) {
    throw workerFailed(`its script could not be loaded (${messageOf(cause)})`);
  }
}

function openChannel(script: string, onReply: (reply: Reply) => void, onDeath: (reason: string) => void): Channel {
  const threads = nodeThreads();
  if (threads) {
    const thread = new threads.Worker(script, { eval: true });
    thread.on("message", onReply).on("error", (error) => onDeath(messageOf(error)));
    thread.on("exit", (code) => onDeath(`it exited with code ${code}`));
    return {
      post: (request, buffers) => thread.postMessage(request, buffers as ArrayBuffer[]),
      hold: (isHeld) => (isHeld ? thread.ref() : thread.unref()),
      stop: () => thread.terminate(),
    };
  }
  const url = createWorker ? "" : URL.createObjectURL(new Blob([script], { type: "text/javascript" }));
  const worker: WorkerLike = createWorker?.() ?? new Worker(url, { type: "module" });
  worker.addEventListener("message", (event) => onReply((event as { data: Reply }).data));
  // A script that could not be loaded leaves no message.
  const suspect = url ? "the page's policy, which needs worker-src blob: or createWorker" : "createWorker's URL";
  worker.addEventListener("error", (event) =>
    onDeath((event as { message?: string }).message || `it could not be loaded. Check ${suspect}`),
  );
  return {
    post: (request, buffers) => worker.postMessage(request, buffers as never[]),
    stop() {
      if (url) URL.revokeObjectURL(url);
      return worker.terminate();
    },
  };
}

function workerFailed(reason: string): ActiveSmcError {
  return new ActiveSmcError("worker-failed", `A worker failed: ${reason}. Fix that, or leave out the option workers.`);
}

export class Thread {
  /** Whether it has started, or failed to. */
  isSettled = false;
  readonly started: Promise<unknown>;
  private readonly channel: Channel;
  private readonly waiting: { resolve(result: unknown): void; reject(error: unknown): void }[] = [];
  private death: ActiveSmcError | undefined;

  constructor(script: string, start: Request) {
    try {
      this.channel = openChannel(
        script,
        (reply) => this.receive(reply),
        (reason) => this.die(reason),
      );
    } catch (cause) {
      throw workerFailed(messageOf(cause));
    }
    this.started = this.ask(start).catch((error: ActiveSmcError) => {
      this.death ??= error;
    });
    this.started.then(() => {
      this.isSettled = true;
    });
  }

  ask(request: Request, buffers: Buffers = []): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.death) throw this.death;
      try {
        this.channel.post(request, buffers);
      } catch (cause) {
        throw workerFailed(messageOf(cause));
      }
      this.waiting.push({ resolve, reject });
      this.channel.hold?.(true);
    });
  }

  async stop(): Promise<void> {
    this.die("it was stopped");
    this.channel.hold?.(true);
    await this.channel.stop();
  }

  private receive(reply: Reply): void {
    const asker = this.waiting.shift();
    if (asker && this.waiting.length === 0) this.channel.hold?.(false);
    if ("result" in reply) asker?.resolve(reply.result);
    else {
      const { code, message, parameters } = reply.failure;
      asker?.reject(code ? new ActiveSmcError(code as ErrorCode, message, { parameters }) : workerFailed(message));
    }
  }

  private die(reason: string): void {
    this.death ??= workerFailed(reason);
    for (const { reject } of this.waiting.splice(0)) reject(this.death);
  }
}
