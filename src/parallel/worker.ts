// The entry of the worker, on every host. It evaluates a likelihood, or runs whole jobs.
import { emptyTally, Likelihood } from "../model/likelihood.ts";
import type { Call, Host, Model, Remote } from "../model/model.ts";
import { type CompiledModel, sourceFromTapes } from "../model/traced-model.ts";
import { connectWasm } from "../model/wasm-likelihood.ts";
import { Engine } from "../wasm/engine.ts";
import { useKernels } from "../wasm/kernels.ts";
import type { Tape } from "../wasm/tape.ts";
import { TapeRunner } from "../wasm/tapes.ts";
import { claim } from "./claims.ts";
import { jobNamed } from "./jobs.ts";
import { pack, readTiles, unpack, writeTiles } from "./packing.ts";
import { serve } from "./serve.ts";

/** A worker is stopped from outside, so it has no signal to look at and no reason to pause. */
const UNINTERRUPTED = { signal: undefined, pause: () => undefined };

/** Gives nothing if a user's WebAssembly traps. The run then repeats the call, and can name the parameters. */
type WorkerCaller = (call: Call) => Promise<Float64Array | undefined>;

async function callerOf(remote: Remote): Promise<WorkerCaller> {
  if (remote.kind === "wasm") {
    const caller = connectWasm(remote.module, remote.data);
    return (call) => caller(call).catch(() => undefined);
  }
  const { default: model }: { default?: Model } = await import(/* @vite-ignore */ /* webpackIgnore: true */ remote.url);
  if (model?.source?.connectCaller) return model.source.connectCaller(UNINTERRUPTED);
  throw new Error(`the default export of ${remote.url} is not a callback model`);
}

const tapes: Tape[] = [];
let engine: Engine;
let host: Host;
let caller: WorkerCaller;
let likelihood: Likelihood;

serve({
  async start({ kernels, remote }) {
    useKernels(kernels);
    engine = await Engine.create();
    host = { ...UNINTERRUPTED, tapes: new TapeRunner(engine) };
    if (remote) caller = await callerOf(remote);
  },

  tape({ slot, tape = tapes[slot], count, input }, buffers) {
    tapes[slot] = tape;
    return engine.scope(() => {
      const points = writeTiles(engine.batch(tape.inputs, count), input);
      return readTiles(host.tapes.run(tape, points), buffers);
    });
  },

  async call(call, buffers) {
    const results = await caller(call);
    if (results) buffers.push(results.buffer);
    return results;
  },

  async job({ model, scales, name, input, claims, index }, buffers) {
    if (scales) host.tapes.scales = scales;
    if (model) likelihood = new Likelihood(sourceFromTapes(model as CompiledModel), engine, host);
    if (!claim(claims, index)) return undefined;
    likelihood.tally = emptyTally();
    try {
      const output = await jobNamed(name).run(likelihood, unpack(engine, input));
      return { output: pack(output, buffers), tally: likelihood.tally };
    } finally {
      engine.keepOnly(undefined);
    }
  },
});
