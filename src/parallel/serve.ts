// The worker's side. It is bundled at build time, and kept small because a browser downloads it with the core.
import type { Call, Model, Remote } from "../model/model.ts";
import { connectWasm } from "../model/wasm-likelihood.ts";
import type { Kernels } from "../wasm/kernels.ts";
import type { Tape } from "../wasm/tapes.ts";
import type { Buffers, Failure, Reply, Request, Requests } from "./protocol.ts";

export type Handlers = { [Kind in keyof Requests]?: (request: Requests[Kind], buffers: Buffers) => unknown };

const [TILE, PAGE_BYTES, ALIGNMENT, INSTRUCTION_WORDS] = [64, 65536, 64, 8];

/** Lays a tape, its workspace, input and output one after another in the kernels' memory, and runs it. */
function runTape(kernels: Kernels, tape: Tape, count: number, input: Float64Array): Float64Array {
  const { memory } = kernels;
  const outputs = (input.length / tape.inputs) * tape.outputs;
  let end = kernels.heapBase();
  const [code, constants, workspace, from, to] = [
    tape.code.length / 2,
    tape.constants.length,
    tape.workspaceRows * TILE,
    input.length,
    outputs,
  ].map((numbers) => {
    const start = Math.ceil(end / ALIGNMENT) * ALIGNMENT;
    end = start + 8 * numbers;
    return start;
  });
  if (end > memory.buffer.byteLength) memory.grow(Math.ceil((end - memory.buffer.byteLength) / PAGE_BYTES));
  new Uint32Array(memory.buffer, code).set(tape.code);
  new Float64Array(memory.buffer, constants).set(tape.constants);
  new Float64Array(memory.buffer, from).set(input);
  const [inputStride, outputStride] = [tape.inputs, tape.outputs].map((rows) => 8 * TILE * rows);
  const instructions = tape.code.length / INSTRUCTION_WORDS;
  kernels.runTape(code, instructions, constants, workspace, count, from, inputStride, to, outputStride);
  return new Float64Array(memory.buffer, to, outputs).slice();
}

/** Gives nothing if a user's WebAssembly traps. The run then repeats the call, and can name the parameters. */
type WorkerCaller = (call: Call) => Promise<Float64Array | undefined>;

async function callerOf(remote: Remote): Promise<WorkerCaller> {
  if (remote.kind === "wasm") {
    const caller = connectWasm(remote.module, remote.data);
    return (call) => caller(call).catch(() => undefined);
  }
  const { default: model }: { default?: Model } = await import(/* @vite-ignore */ /* webpackIgnore: true */ remote.url);
  if (model?.source?.connectCaller) return model.source.connectCaller({ signal: undefined, pause: () => undefined });
  throw new Error(`the default export of ${remote.url} is not a callback model`);
}

/** What every worker can do: evaluate a likelihood. */
export function likelihoodHandlers(): Handlers {
  const tapes: Tape[] = [];
  let kernels: Kernels;
  let caller: WorkerCaller;
  const handOver = (numbers: Float64Array, buffers: Buffers): Float64Array => {
    buffers.push(numbers.buffer);
    return numbers;
  };
  return {
    async start({ kernels: module, remote }) {
      kernels = (await WebAssembly.instantiate(module as WebAssembly.Module)).exports as unknown as Kernels;
      if (remote) caller = await callerOf(remote);
    },
    tape({ slot, tape = tapes[slot], count, input }, buffers) {
      tapes[slot] = tape;
      return handOver(runTape(kernels, tape, count, input), buffers);
    },
    async call(call, buffers) {
      const results = await caller(call);
      return results && handOver(results, buffers);
    },
  };
}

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
