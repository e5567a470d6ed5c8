// What passes between the race and an entrant's process: a job as its argument, and a line of JSON for each seed.

export const PROBLEMS = ["plane", "banana", "smoothing", "arK", "lotka_volterra", "sonar"] as const;
export type RaceProblem = (typeof PROBLEMS)[number];

export type Settings = Readonly<Record<string, number | string | boolean>>;

export interface Job {
  readonly root: string;
  readonly problem: RaceProblem;
  readonly settings: Settings;
  readonly seeds: readonly number[];
}

export interface Run {
  readonly seconds: number;
  /** Of every parameter on its own scale, in the order in which bench/problems/models.ts declares them. */
  readonly means: readonly number[];
  readonly sds: readonly number[];
  readonly logEvidence?: number;
  readonly evaluations?: number;
}

export type Sampler = (seed: number) => Promise<Omit<Run, "seconds">>;

/** An entrant's side. python/job.py is its twin. */
export async function serve(prepare: (job: Job) => Sampler): Promise<void> {
  const job = JSON.parse(process.argv[2]) as Job;
  const sample = prepare(job);
  for (const seed of job.seeds) {
    const start = performance.now();
    const estimate = await sample(seed);
    const seconds = (performance.now() - start) / 1000;
    if (!estimate.means.every(Number.isFinite)) throw new Error(`Seed ${seed} gave means that are not finite.`);
    console.log(JSON.stringify({ seconds, ...estimate }));
  }
}
