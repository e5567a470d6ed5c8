// The worker's end of the channel: it answers requests one at a time, in order.
import type { Buffers, Failure, Reply, Request, Requests } from "./protocol.ts";

export type Handlers = { [Kind in keyof Requests]: (request: Requests[Kind], buffers: Buffers) => unknown };

function failureOf(error: unknown): Failure {
  const { name, code, message = String(error), parameters } = Object(error) as Partial<Failure> & { name?: string };
  return name === "ActiveSmcError" ? { code, message, parameters } : { message };
}

interface Port {
  onmessage: ((event: { data: Request }) => void) | null;
  postMessage(reply: Reply, buffers?: Buffers): void;
}

export function serve(handlers: Handlers): void {
  const port = (globalThis.process?.getBuiltinModule?.("worker_threads").parentPort ?? globalThis) as unknown as Port;
  let queue = Promise.resolve();
  port.onmessage = ({ data: request }) => {
    queue = queue.then(async () => {
      const buffers: Buffers = [];
      try {
        const handle = handlers[request.kind] as (request: Request, buffers: Buffers) => unknown;
        port.postMessage({ result: await handle(request, buffers) }, buffers);
      } catch (error) {
        port.postMessage({ failure: failureOf(error) });
      }
    });
  };
}
