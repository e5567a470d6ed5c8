// Settles which thread runs a job that was offered to two.

/** A flag for each job, in shared memory. Undefined where threads can share none: each job then goes to one thread. */
export type Claims = Int32Array | undefined;

export function createClaims(jobs: number): Claims {
  // A page may send shared memory to a worker only under cross-origin isolation. Node has no such notion.
  const canShare = typeof SharedArrayBuffer === "function" && globalThis.crossOriginIsolated !== false;
  return canShare ? new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT * jobs)) : undefined;
}

/** True for the first thread that asks. */
export function claim(claims: Claims, index: number): boolean {
  return !claims || Atomics.exchange(claims, index, 1) === 0;
}
