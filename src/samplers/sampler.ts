import { ActiveSmcError } from "../errors.ts";
import { Fit } from "../fit/fit.ts";
import { publicStage, type Stage, type StageRecord } from "../fit/stage.ts";
import { createHost } from "../model/host.ts";
import { emptyTally, Likelihood } from "../model/likelihood.ts";
import { type Model, type ModelSource, sourceOf } from "../model/model.ts";
import { type Warning, warnInto } from "../warnings.ts";
import { Engine } from "../wasm/engine.ts";
import { mixKey, Random } from "../wasm/random.ts";
import { adaptiveAsSmc } from "./adaptive-as-smc.ts";
import { asMh } from "./as-mh.ts";
import { asSmc } from "./as-smc.ts";
import { asSmc2 } from "./as-smc2.ts";
import { auto } from "./auto.ts";
import { warnOfResult } from "./diagnosis.ts";
import { hybrid } from "./hybrid.ts";
import { localJobs } from "./jobs.ts";
import { advance, begin, isDone } from "./loop.ts";
import { checkMemory } from "./memory.ts";
import type { Method, Run, State, Tuner } from "./method.ts";
import type { MethodName, SampleOptions, Settings } from "./options.ts";
import { readSettings } from "./settings.ts";
import { smc } from "./smc.ts";

const METHODS: Record<MethodName, Method<unknown>> = {
  auto,
  smc,
  "as-mh": asMh,
  "as-smc": asSmc,
  "adaptive-as-smc": adaptiveAsSmc,
  "as-smc2": asSmc2,
  hybrid,
};

/** The random streams of the start and the end, apart from those of the stages, which count from 0. */
const [START, END] = [-1, -2];

/** A run that is stepped one stage at a time. A stage that fails leaves the one before it in place. */
export class Sampler {
  /** @internal */
  tune: Tuner = (adapt) => adapt();
  readonly #settings: Settings;
  readonly #method: Method<unknown>;
  readonly #likelihood: Likelihood;
  readonly #onStage: SampleOptions["onStage"];
  #state: State | undefined;
  #fit: Fit | undefined;
  #isBusy = false;

  /** @internal */
  constructor(source: ModelSource, settings: Settings, options: SampleOptions, engine: Engine) {
    this.#settings = settings;
    this.#method = METHODS[settings.method];
    this.#onStage = options.onStage;
    this.#likelihood = new Likelihood(source, engine, createHost(engine, options.signal));
  }

  /** Whether the last stage has been completed. */
  get done(): boolean {
    return this.#state !== undefined && isDone({ settings: this.#settings }, this.#method, this.#state);
  }

  /** The stages so far. */
  get stages(): Stage[] {
    return this.#state?.stages.map(publicStage) ?? [];
  }

  /** Runs one stage. */
  async step(): Promise<Stage> {
    if (this.done)
      throw new ActiveSmcError("invalid-state", "The run has no stage left. Check done before step, then call fit.");
    const commit = async (stream: number, work: (run: Run) => ReturnType<typeof begin<unknown>>): Promise<State> =>
      this.#attempt(stream, async (run, warnings) => {
        this.#state = { ...(await work(run)), warnings, tally: run.likelihood.tally };
        return this.#state;
      });
    const state = this.#state ?? (await commit(START, (run) => begin(run, this.#method)));
    const { stages } = await commit(state.stages.length, (run) => advance(run, this.#method, state));
    const stage = publicStage(stages.at(-1) as StageRecord);
    await this.#onStage?.(stage);
    return stage;
  }

  /** Runs whatever stages are left, and returns the fit. */
  async fit(): Promise<Fit> {
    while (!this.done) await this.step();
    const state = this.#state as State;
    this.#fit ??= await this.#attempt(END, async (run, warnings) => {
      const conclusion = await this.#method.conclude(run, state);
      warnOfResult(run, conclusion.estimates);
      const { method, seed, schedule } = this.#settings;
      const { source, tally } = run.likelihood;
      return new Fit({
        method,
        seed,
        batchSize: schedule.batchSize,
        quantities: source.quantities,
        ...conclusion,
        evaluations: { likelihood: tally.likelihood, gradient: tally.gradient },
        split: state.population.split,
        stages: state.stages,
        warnings,
      });
    });
    return this.#fit;
  }

  /** Runs the stages that are left, yielding each. */
  async *[Symbol.asyncIterator](): AsyncIterator<Stage> {
    while (!this.done) yield await this.step();
  }

  /** Does some work from the present state, and afterwards frees all but the state. */
  async #attempt<Result>(stream: number, work: (run: Run, warnings: Warning[]) => Promise<Result>): Promise<Result> {
    if (this.#isBusy)
      throw new ActiveSmcError("invalid-state", "A stage is still running. Await each step before the next.");
    const likelihood = this.#likelihood;
    const warnings = [...(this.#state?.warnings ?? [])];
    likelihood.tally = { ...(this.#state?.tally ?? emptyTally()) };
    const random = new Random(likelihood.engine, mixKey(this.#settings.seed, stream));
    const jobs = localJobs(likelihood);
    this.#isBusy = true;
    try {
      await likelihood.host.pause();
      return await work(
        { settings: this.#settings, likelihood, random, jobs, warn: warnInto(warnings), tune: this.tune },
        warnings,
      );
    } finally {
      likelihood.engine.keepOnly([this.#state?.population, this.#state?.lineage]);
      this.#isBusy = false;
    }
  }
}

async function open(model: Model, options: SampleOptions): Promise<{ sampler: Sampler; engine: Engine }> {
  const source = sourceOf(model);
  const settings = readSettings(options, source);
  checkMemory(source, settings.particles ?? 0, settings.innerParticles);
  const engine = await Engine.create();
  return { sampler: new Sampler(source, settings, options, engine), engine };
}

/** Sets up a run, and evaluates nothing until it is stepped. */
export async function createSampler(model: Model, options: SampleOptions = {}): Promise<Sampler> {
  return (await open(model, options)).sampler;
}

/** Samples a model's posterior, and estimates its evidence. */
export async function sample(model: Model, options: SampleOptions = {}): Promise<Fit> {
  const { sampler, engine } = await open(model, options);
  const fit = await sampler.fit();
  engine.recycle();
  return fit;
}
