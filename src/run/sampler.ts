import { auto } from "../auto/auto.ts";
import { checkEffort } from "../auto/effort/allowance.ts";
import { bytesOf } from "../crc32.ts";
import { ActiveSmcError, ownedUp } from "../errors.ts";
import type { Fit } from "../fit/fit.ts";
import { publicStage, type Stage, type StageRecord } from "../fit/stage.ts";
import { createHost } from "../model/host.ts";
import { emptyTally, type Likelihood, type Tally } from "../model/likelihood.ts";
import { type Model, type ModelSource, sourceOf } from "../model/model.ts";
import type { Parameters } from "../model/parameters.ts";
import { readWorkers, type Workforce, workforceOf } from "../parallel/workforce.ts";
import { fitScales } from "../reference/fit-scales.ts";
import { HORIZON } from "../reference/propriety.ts";
import { checkSize } from "../smc/memory.ts";
import type { Algorithm, Earlier, Progress, Run, State, Tuner } from "../smc/method.ts";
import type { Settings } from "../smc/settings.ts";
import { attachCheckpoint, type Standing, type StoredOptions, writeCheckpoint } from "../storage/checkpoint.ts";
import type { CheckpointFile } from "../storage/checkpoint-file.ts";
import { type Warning, warnInto } from "../warnings.ts";
import { Engine } from "../wasm/engine.ts";
import { mixKey, Random } from "../wasm/random.ts";
import { algorithmFor } from "./algorithms.ts";
import { Meter, readBudget } from "./budget.ts";
import { fitOf } from "./conclusion.ts";
import type { SampleOptions } from "./options.ts";
import { particlesOf } from "./particles.ts";
import { readSettings } from "./read-options.ts";
import { resumedSettings, storeOptions } from "./stored-options.ts";

/** The random streams of the start, the end and `particles`, apart from those of the stages, which count from 0. Those of the steps after the last stage go on down. */
const [START, END, LOOK] = [-1, -2, -3];

const resuming = (): Promise<typeof import("./resuming.ts")> => import("./resuming.ts");

const evaluationsOf = (tally: Tally): number => tally.likelihood + tally.gradient;

/** A run that is stepped one stage at a time. A stage that fails leaves the one before it in place. */
export class Sampler {
  /** @internal */
  tune: Tuner = (adapt) => adapt();
  readonly #workforce: Workforce;
  readonly #onStage: SampleOptions["onStage"];
  readonly #meter: Meter;
  #standing: Standing;
  #earlier: Earlier | undefined;
  #algorithm: Algorithm<unknown> = auto;
  /** The state part of the way from the last stage to the fit. */
  #refined: State | undefined;
  #file: CheckpointFile | undefined;
  #fit: Fit | undefined;
  /** While work is in hand, the evaluations that came before it. */
  #workStart: number | undefined;
  #isReleased = false;

  private constructor(source: ModelSource, settings: Settings, options: SampleOptions, meter: Meter, engine: Engine) {
    this.#standing = { settings, options: storeOptions(settings, options) };
    this.#onStage = options.onStage;
    this.#meter = meter;
    const guard = (): void => {
      if (this.#workStart !== undefined) meter.check(evaluationsOf(this.#likelihood.tally) - this.#workStart);
    };
    const host = createHost(engine, options.signal, guard);
    this.#workforce = workforceOf(source, readWorkers(options.workers, source), engine, host);
  }

  /** @internal */
  static async open(model: Model, options: SampleOptions): Promise<Sampler> {
    const source = sourceOf(model);
    const settings = readSettings(options, source);
    const meter = new Meter(readBudget(options.budget));
    checkSize(source, settings);
    const file =
      options.checkpoint === undefined ? undefined : await (await resuming()).openCheckpointFile(options.checkpoint);
    const sampler = new Sampler(source, settings, options, meter, await Engine.create());
    if (settings.effort) checkEffort(sampler.#likelihood, settings.effort.evaluations);
    if (options.from !== undefined) sampler.#earlier = (await resuming()).readEarlier(options.from, source);
    const stored = file ? await file.read() : options.resume;
    if (stored !== undefined) await sampler.#resume(stored, options);
    sampler.#algorithm = await algorithmFor(sampler.#likelihood, sampler.#standing);
    // Only a file that has been accepted is ever written. A new one is written at once, to find a bad path early.
    sampler.#file = file;
    await file?.sweep();
    if (stored === undefined) await file?.replace(sampler.checkpoint());
    return sampler;
  }

  async #resume(stored: Uint8Array | ArrayBuffer, options: SampleOptions): Promise<void> {
    const { readCheckpoint } = await resuming();
    try {
      const settingsFor = (then: StoredOptions, canGrow: boolean): Settings =>
        resumedSettings(then, options, this.#likelihood.source, canGrow);
      this.#standing = await readCheckpoint(stored, this.#likelihood, settingsFor).finally(() => this.dismissWorkers());
    } catch (error) {
      if (!(error instanceof ActiveSmcError)) throw error;
      if (options.checkpoint !== undefined) error.message += ` The file ${options.checkpoint} was left as it is.`;
      // An abort or a failing likelihood can also stop the check, and the run then stands where it stood.
      if (["aborted", "callback-failed", "server-unavailable", "server-failed"].includes(error.code)) {
        attachCheckpoint(error, () => (ArrayBuffer.isView(stored) ? bytesOf(stored) : new Uint8Array(stored)).slice());
      }
      throw error;
    }
  }

  get #likelihood(): Likelihood {
    return this.#workforce.likelihood;
  }

  get #settings(): Settings {
    return this.#standing.settings;
  }

  get #state(): State | undefined {
    return this.#refined ?? this.#standing.state;
  }

  /** Whether the last stage has been completed. */
  get done(): boolean {
    return this.#state !== undefined && this.#algorithm.isDone(this.#settings, this.#state);
  }

  /** The stages so far. */
  get stages(): Stage[] {
    return this.#state?.stages.map(publicStage) ?? [];
  }

  /** Of the likelihood and of its gradient so far, with those of a stage that is still running. */
  get evaluations(): number {
    return evaluationsOf(
      this.#workStart === undefined && !this.#fit ? (this.#state?.tally ?? emptyTally()) : this.#likelihood.tally,
    );
  }

  /** Runs one stage. */
  async step(): Promise<Stage> {
    if (this.done)
      throw new ActiveSmcError("invalid-state", "The run has no stage left. Check done before step, then call fit.");
    const begin = async (run: Run): Promise<Progress<unknown>> => {
      await fitScales(run);
      return this.#algorithm.begin(run);
    };
    const state = this.#state ?? (await this.#commit(START, begin));
    const { stages } = await this.#commit(state.stages.length, (run) => {
      this.#meter.checkNextStage();
      return this.#algorithm.advance(run, state);
    });
    const stage = publicStage(stages.at(-1) as StageRecord);
    await this.#onStage?.(stage, { checkpoint: () => this.checkpoint(), particles: (count) => this.particles(count) });
    return stage;
  }

  /** The run as of its last completed stage. The option `resume` takes it up again, to the same bits. */
  checkpoint(): Uint8Array<ArrayBuffer> {
    if (this.#isReleased)
      throw new ActiveSmcError("invalid-state", "The run has ended. Call checkpoint inside onStage, or use saveFit.");
    return writeCheckpoint(this.#likelihood, this.#fit ? this.#standing : { ...this.#standing, state: this.#state });
  }

  /** Equally weighted draws from the last completed stage, or before any from the prior. It changes no bit of the run. */
  particles(count = 1000): Parameters[] {
    if (this.#isReleased) throw new ActiveSmcError("invalid-state", "The run has ended. Use fit.draws.");
    return particlesOf(this.#likelihood, this.#state, mixKey(this.#settings.seed, LOOK), count);
  }

  /** Runs whatever stages are left, and returns the fit. */
  async fit(): Promise<Fit> {
    while (!this.done) await this.step();
    try {
      this.#fit ??= await this.#conclude();
    } catch (error) {
      // The steps after the last stage hold many draws, so they are written only if the run stops among them.
      if (this.#refined) await this.#file?.replace(this.checkpoint());
      throw error;
    }
    return this.#fit;
  }

  async #conclude(): Promise<Fit> {
    while (await this.#refine());
    const state = this.#state as State;
    return this.#attempt(END, (run, warnings) => fitOf(run, this.#algorithm, state, warnings, sample));
  }

  /** Runs the stages that are left, yielding each. */
  async *[Symbol.asyncIterator](): AsyncIterator<Stage> {
    while (!this.done) yield await this.step();
  }

  /** @internal */
  async dismissWorkers(): Promise<void> {
    await this.#workforce.pool?.close();
  }

  /** Hands the run's memory to the next. @internal */
  release(): void {
    this.#isReleased = true;
    this.#likelihood.engine.recycle();
  }

  /** Says whether there was a step to take. */
  #refine(): Promise<boolean> {
    const state = this.#state as State;
    const refinements = (state.refinements ?? 0) + 1;
    return this.#attempt(LOOK - refinements, async (run, warnings) => {
      const refined = await this.#algorithm.refine?.(run, state);
      if (!refined) return false;
      this.#refined = { ...refined, refinements, warnings, tally: run.likelihood.tally };
      this.#meter.hasAdvanced = true;
      return true;
    });
  }

  /** Makes the result of some work the present state. */
  #commit(stream: number, work: (run: Run) => Promise<Progress<unknown>>): Promise<State> {
    return this.#attempt(stream, async (run, warnings) => {
      const state = { ...(await work(run)), warnings, tally: run.likelihood.tally };
      if (stream !== START) this.#meter.stages++;
      await this.#keep(state, stream !== START);
      return state;
    });
  }

  async #keep(state: State, isAdvance: boolean): Promise<void> {
    this.#standing = { ...this.#standing, state };
    this.#meter.hasAdvanced ||= isAdvance;
    await this.#file?.replace(this.checkpoint());
  }

  /** Does some work from the present state, and afterwards frees all but the state. */
  async #attempt<Result>(stream: number, work: (run: Run, warnings: Warning[]) => Promise<Result>): Promise<Result> {
    if (this.#workStart !== undefined)
      throw new ActiveSmcError("invalid-state", "A stage is still running. Await each step before the next.");
    const likelihood = this.#likelihood;
    const warnings = [...(this.#state?.warnings ?? [])];
    likelihood.tally = { ...(this.#state?.tally ?? emptyTally()) };
    likelihood.allowance = this.#settings.effort?.evaluations ?? Infinity;
    likelihood.horizon = warnings.some(({ code }) => code === "improper-tail") ? HORIZON : Infinity;
    const random = new Random(likelihood.engine, mixKey(this.#settings.seed, stream));
    const { pool } = this.#workforce;
    const jobs = this.#workforce.jobsFor(this.#settings);
    const workStart = evaluationsOf(likelihood.tally);
    const tidy = (): void => likelihood.engine.keepOnly([this.#standing.state, this.#refined]);
    this.#workStart = workStart;
    try {
      await likelihood.host.pause();
      const keep = (progress: Progress<unknown>): Promise<void> =>
        this.#keep({ ...progress, warnings: [...warnings], tally: { ...likelihood.tally } }, true);
      const [warn, earlier] = [warnInto(warnings), this.#earlier];
      return await work(
        { settings: this.#settings, likelihood, random, jobs, warn, tune: this.tune, keep, earlier },
        warnings,
      );
    } catch (cause) {
      const error = ownedUp(cause);
      await pool?.close();
      tidy();
      if (error instanceof ActiveSmcError) attachCheckpoint(error, () => this.checkpoint());
      throw error;
    } finally {
      tidy();
      this.#meter.evaluations += evaluationsOf(likelihood.tally) - workStart;
      this.#workStart = undefined;
      await (stream === END ? pool?.close() : pool?.rest());
    }
  }
}

/** Sets up a run. It evaluates nothing until it is stepped, but for a few points that check a checkpoint. */
export function createSampler(model: Model, options: SampleOptions = {}): Promise<Sampler> {
  return Sampler.open(model, options);
}

/** Samples a model's posterior, and estimates its evidence. */
export async function sample(model: Model, options: SampleOptions = {}): Promise<Fit> {
  const sampler = await Sampler.open(model, options);
  const fit = await sampler.fit().finally(() => sampler.dismissWorkers());
  sampler.release();
  return fit;
}
