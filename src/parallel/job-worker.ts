// The entry of Node's worker, where size is no object: it carries the moves too, and runs whole jobs.
import { createHost } from "../model/host.ts";
import { emptyTally, Likelihood } from "../model/likelihood.ts";
import { type CompiledModel, sourceFromTapes } from "../model/traced-model.ts";
import { Engine } from "../wasm/engine.ts";
import { useKernels } from "../wasm/kernels.ts";
import { jobNamed } from "./jobs.ts";
import { pack, unpack } from "./packing.ts";
import { claim } from "./protocol.ts";
import { likelihoodHandlers, serve } from "./serve.ts";

const handlers = likelihoodHandlers();
let likelihood: Likelihood;

serve({
  ...handlers,
  start(request, buffers) {
    useKernels(request.kernels);
    return handlers.start?.(request, buffers);
  },
  async job({ model, name, input, claims, index }, buffers) {
    if (model) {
      const engine = await Engine.create();
      likelihood = new Likelihood(sourceFromTapes(model as CompiledModel), engine, createHost(engine));
    }
    if (!claim(claims, index)) return undefined;
    const { engine } = likelihood;
    likelihood.tally = emptyTally();
    try {
      const output = await jobNamed(name).run(likelihood, unpack(engine, input));
      return { output: pack(output, buffers), tally: likelihood.tally };
    } finally {
      engine.keepOnly(undefined);
    }
  },
});
