// Asks Stan itself, through stanli. job.py says what each request holds.
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { root } from "../../scripts/output.ts";
import { once } from "../../src/once.ts";
import { pythonIn } from "../install.ts";

const SOURCE = join(root, "bench/stan");
const python = once(() => pythonIn(join(root, "build/stanli"), join(SOURCE, "requirements.txt")));

/** Undefined if there is no answer within `seconds`. */
export function askStan<Answer>(job: "densities" | "nuts", request: object, seconds = 600): Answer | undefined {
  const { error, signal, status, stdout, stderr } = spawnSync(python(), ["-B", join(SOURCE, "job.py"), job], {
    input: JSON.stringify(request),
    encoding: "utf8",
    maxBuffer: 2 ** 30,
    timeout: 1000 * seconds,
    killSignal: "SIGKILL",
    env: { ...process.env, OPENBLAS_NUM_THREADS: "1" },
  });
  if ((error as NodeJS.ErrnoException | undefined)?.code === "ETIMEDOUT" || signal === "SIGALRM") return undefined;
  if (status !== 0) throw error ?? new Error(`stanli failed: ${stderr.trim().split("\n").at(-1)}`);
  // A program may print.
  return JSON.parse(stdout.slice(stdout.lastIndexOf("\n") + 1), (_, value) => value ?? Number.NaN);
}

/** A mean and an sd, with their Monte Carlo errors. */
export interface Moments {
  readonly name: string;
  readonly mean: number;
  readonly sd: number;
  readonly mcse: number;
  readonly sdError: number;
}

export interface NutsRun {
  readonly seconds: number;
  readonly elements: readonly (Moments & { readonly rHat: number })[];
}
