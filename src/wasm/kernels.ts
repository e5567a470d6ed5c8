import { ActiveSmcError, messageOf } from "../errors.ts";
import { deflatedKernels } from "../generated/kernels.ts";

type Kernel = (...numbers: number[]) => number;

/** WebAssembly's memory, spelled out because a user's compiler may lack the DOM's types. */
export interface Memory {
  readonly buffer: ArrayBuffer;
  grow(pages: number): number;
}

/** The exports of assembly/index.ts, where each one's arguments are described. */
export type Kernels = { memory: Memory } & Record<
  | "acceptOrReject"
  | "addFamilySums"
  | "addWeightedProducts"
  | "addWeightedSums"
  | "chooseInner"
  | "coarseRanks"
  | "drawGivenActive"
  | "factorSparse"
  | "fillBalancedNormal"
  | "fillChiSquare"
  | "fillIndices"
  | "fillNormal"
  | "fillUniform"
  | "gatherInner"
  | "gatherParticles"
  | "heapBase"
  | "indexOf"
  | "maximum"
  | "normalise"
  | "normaliseInner"
  | "operate"
  | "proposeRandomWalk"
  | "runTape"
  | "screenLogLikelihoods"
  | "solveSparse"
  | "stratifiedAncestors"
  | "transfer",
  Kernel
>;

let compiled: Promise<WebAssembly.Module> | undefined;

/** A test runner's DOM has Node's modules, but often no streams. */
async function inflate(bytes: Uint8Array<ArrayBuffer>): Promise<BufferSource> {
  const zlib = globalThis.process?.getBuiltinModule?.("zlib");
  if (zlib) return zlib.inflateSync(bytes);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
}

async function compile(): Promise<WebAssembly.Module> {
  const text = atob(deflatedKernels);
  const deflated = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) deflated[index] = text.charCodeAt(index);
  const bytes = await inflate(deflated).catch((cause) => {
    const message = `This host cannot unpack the kernels: ${messageOf(cause)}. Pass active-smc/engine.wasm to configure.`;
    throw new ActiveSmcError("unsupported-host", message, { cause });
  });
  try {
    return await WebAssembly.compile(bytes);
  } catch (cause) {
    throw new ActiveSmcError(
      "unsupported-host",
      "This host cannot compile the kernels. They need WebAssembly with SIMD (Node 20, Chrome 97, Firefox 114, " +
        `Safari 16.4), and 'wasm-unsafe-eval' under a content security policy. The host said: ${messageOf(cause)}`,
      { cause },
    );
  }
}

export function useKernels(module: object): void {
  compiled = Promise.resolve(module as WebAssembly.Module);
}

/** The `WebAssembly.Module`. */
export function compiledKernels(): Promise<object> {
  compiled ??= compile();
  return compiled;
}

/** A fresh instance of the kernels, with a memory of its own. */
export async function instantiateKernels(): Promise<Kernels> {
  const instance = await WebAssembly.instantiate((await compiledKernels()) as WebAssembly.Module);
  return instance.exports as unknown as Kernels;
}
