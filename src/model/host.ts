import { ActiveSmcError } from "../errors.ts";
import type { Engine } from "../wasm/engine.ts";
import { TapeRunner } from "../wasm/tapes.ts";
import type { Host } from "./model.ts";

/** How long a run may keep the event loop, in milliseconds. Giving it up costs about one. */
const LONGEST_TURN = 60;

export function abortError(signal: AbortSignal): ActiveSmcError {
  return new ActiveSmcError("aborted", "The run was stopped by its abort signal.", { cause: signal.reason });
}

/** `guard` is called now and then, and may throw to stop the run. */
export function createHost(engine: Engine, signal?: AbortSignal, guard?: () => void): Host {
  let turnStart = Date.now();
  const check = (): void => {
    if (signal?.aborted) throw abortError(signal);
    guard?.();
  };
  return {
    tapes: new TapeRunner(engine),
    signal,
    pause() {
      check();
      if (Date.now() - turnStart < LONGEST_TURN) return undefined;
      return new Promise((resolve) => setTimeout(resolve)).then(() => {
        turnStart = Date.now();
        check();
      });
    },
  };
}
