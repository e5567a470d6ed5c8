import { checkKeys, invalidOption } from "../checks.ts";
import { describe } from "../errors.ts";
import { useWorkerFactory, type WorkerLike } from "../parallel/thread.ts";
import { isWasmModule } from "../realms.ts";
import { useKernels } from "../wasm/kernels.ts";

/** For hosts that forbid what the library does by default. */
export interface Configuration {
  /** A `WebAssembly.Module` of `active-smc/engine.wasm`, for a host that will not compile from bytes. */
  engine?: object;
  /** Makes a module worker from `active-smc/worker.js`, for a page whose policy forbids workers made from a blob. */
  createWorker?: () => WorkerLike;
}

/** Applies to the runs that start afterwards. */
export function configure(configuration: Configuration): void {
  const { engine, createWorker } = checkKeys(configuration, ["engine", "createWorker"], "configure");
  const isEngine = (module: unknown): module is WebAssembly.Module =>
    isWasmModule(module) && WebAssembly.Module.exports(module).some(({ name }) => name === "runTape");
  if (engine !== undefined && !isEngine(engine)) {
    throw invalidOption(`engine must be a WebAssembly.Module of active-smc/engine.wasm, not ${describe(engine)}.`);
  }
  if (createWorker !== undefined && typeof createWorker !== "function") {
    throw invalidOption(`createWorker must be a function, not ${describe(createWorker)}.`);
  }
  if (engine) useKernels(engine);
  if (createWorker) useWorkerFactory(createWorker as () => WorkerLike);
}
