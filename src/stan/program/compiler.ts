import { stanc } from "stanc3";

const EVENT = "uncaughtException";

/** On loading, stanc3 takes over Node's uncaught errors, and ends the process on any of them. Those are the host's. */
function withoutItsHandler(compile: typeof stanc): typeof stanc {
  const { process } = globalThis;
  const added = process?.listeners?.(EVENT).at(-1);
  if (added && /\.exit\(2\)/.test(String(added))) process.off(EVENT, added);
  return compile;
}

export const compileStan = withoutItsHandler(stanc);
