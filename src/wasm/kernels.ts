import { ActiveSmcError, messageOf } from "../errors.ts";
import { kernelsBase64 } from "../generated/kernels.ts";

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
  | "operate"
  | "proposeRandomWalk"
  | "runTape"
  | "screenLogLikelihoods"
  | "stratifiedAncestors"
  | "transfer",
  Kernel
>;

let compiled: Promise<WebAssembly.Module> | undefined;

async function compile(): Promise<WebAssembly.Module> {
  const text = atob(kernelsBase64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  try {
    return await WebAssembly.compile(bytes);
  } catch (cause) {
    throw new ActiveSmcError(
      "unsupported-host",
      "This host cannot compile the kernels. They need WebAssembly with SIMD (Node 20, Chrome 91, Firefox 89, " +
        `Safari 16.4), and 'wasm-unsafe-eval' under a content security policy. The host said: ${messageOf(cause)}`,
      { cause },
    );
  }
}

/** A fresh instance of the kernels, with a memory of its own. */
export async function instantiateKernels(): Promise<Kernels> {
  compiled ??= compile();
  return (await WebAssembly.instantiate(await compiled)).exports as unknown as Kernels;
}
