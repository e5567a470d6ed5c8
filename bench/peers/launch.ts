// Runs one job in a process of its own.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Job, Run } from "./exchange.ts";
import { FOLDER, type Program } from "./programs.ts";

export interface Outcome {
  readonly runs: readonly Run[];
  /** From the start of the process to its first answer. */
  readonly coldSeconds?: number;
  readonly failure?: string;
}

const ENVIRONMENT = {
  ...process.env,
  // The Python peers have a run on each core already, and more threads would only get in its way.
  OPENBLAS_NUM_THREADS: "1",
  PYTENSOR_FLAGS: `base_compiledir=${join(FOLDER, "pytensor")}`,
  PYTHONPYCACHEPREFIX: join(FOLDER, "pycache"),
  PYTHONDONTWRITEBYTECODE: "",
};

/** The line that names the exception, if there is one. */
function reasonIn(errors: string): string | undefined {
  const lines = errors.split("\n").filter((line) => line.trim() !== "");
  return lines.findLast((line) => /^[\w.]*(Error|Exception)\b/.test(line)) ?? lines.at(-1);
}

/** After `limit` seconds the process is stopped, and the runs that it has finished are returned. */
export async function launch({ command: [file, ...args] }: Program, job: Job, limit?: number): Promise<Outcome> {
  const start = performance.now();
  // It leads a process group, so that its workers can be stopped with it.
  const child = spawn(file, [...args, JSON.stringify(job)], { env: ENVIRONMENT, detached: true });
  const runs: Run[] = [];
  let [errors, isLate] = ["", false];
  let coldSeconds: number | undefined;
  child.stderr.on("data", (chunk) => {
    errors += chunk;
  });
  createInterface({ input: child.stdout }).on("line", (line) => {
    if (!line.startsWith('{"seconds"')) return;
    coldSeconds ??= (performance.now() - start) / 1000;
    runs.push(JSON.parse(line));
  });

  const stop = (): void => {
    try {
      if (child.pid) process.kill(-child.pid, "SIGKILL");
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ESRCH") throw error;
    }
  };
  const expire = (): void => {
    isLate = true;
    stop();
  };
  const timer = limit === undefined ? undefined : setTimeout(expire, 1000 * limit);
  process.once("exit", stop);
  child.once("exit", stop);
  try {
    const [code, signal] = await once(child, "close");
    if (code === 0 || isLate) return { runs, coldSeconds };
    return { runs, coldSeconds, failure: reasonIn(errors) ?? `It ended with ${signal ?? `code ${code}`}.` };
  } finally {
    clearTimeout(timer);
    process.off("exit", stop);
  }
}
