// The module that workers import. Its URL's query says what it does on a worker.
import { isMainThread } from "node:worker_threads";
import { callbackModel, normal } from "../../src/index.ts";

export function modelWith(behaviour, onCall = () => {}) {
  const act = isMainThread ? "plain" : behaviour;
  return callbackModel({
    module: `${import.meta.url.split("?")[0]}?${behaviour}`,
    prior: ({ param }) => void param("x", normal(0, 1), 2),
    logLikelihood({ x }) {
      onCall();
      // Waiting makes the work worth sharing, and costs no processor time.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 0.1);
      if (act === "exit") process.exit(3);
      if (act === "throw") throw new Error("no solver here");
      while (act === "hang") Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
      return -2 * (x[0] + x[1] - (act === "other" ? 2 : 1)) ** 2;
    },
  });
}

export default modelWith(import.meta.url.split("?")[1]);
