// What the visitor can do. Each job has a worker of its own, so Stop can end even a model that never returns.
import { loadFit } from "active-smc";
import { messageOf } from "../src/errors.ts";
import { textOf } from "../src/stan/data/text.ts";
import { newId } from "./browser-store.ts";
import { type Draft, isSameModel, type UserFile, withFiles } from "./draft.ts";
import { draftOf, EXAMPLES } from "./examples.ts";
import type { Checks, Job, Outcome, RunMessage } from "./messages.ts";
import { changeRun, current, edit, type Run, shownRun, update } from "./state.ts";
import { loadWork } from "./work-file.ts";

const workers: Partial<Record<"job" | "preview", Worker>> = {};

/** It ends whatever the lane was doing, whose promise then never settles. */
function inWorker(lane: keyof typeof workers, job: Job): Promise<Outcome> {
  workers[lane]?.terminate();
  const worker = new Worker(new URL("./workers/run-worker.ts", import.meta.url), { type: "module" });
  workers[lane] = worker;
  worker.postMessage(job);
  return new Promise<Outcome>((resolve) => {
    worker.onerror = ({ message }) =>
      resolve({ kind: "fault", fault: { message: message ?? "The worker could not be loaded." } });
    worker.onmessage = ({ data }: MessageEvent<RunMessage>) => {
      if (workers[lane] !== worker) return;
      if (data.kind === "frame") update({ frames: [...current().frames, data.frame] });
      else if (data.kind === "printed") update({ printed: [...current().printed, data.text] });
      else resolve(data);
    };
  }).finally(() => worker.terminate());
}

async function busyWith(doing: string, job: Job): Promise<Outcome> {
  update({ activity: { kind: "busy", doing, since: performance.now() }, printed: [], trouble: undefined });
  return inWorker("job", job);
}

export function stop(): void {
  if (current().activity.kind !== "busy") return;
  workers.job?.terminate();
  workers.job = undefined;
  update({ activity: { kind: "stopped" } });
}

export const exampleOf = (draft: Draft): number =>
  EXAMPLES.findIndex((example) => draft.files.every(({ isUsed }) => isUsed) && isSameModel(draftOf(example), draft));

export function show({ id, saved }: Run, checks?: Checks): void {
  stop();
  update({ shown: { id, fit: loadFit(saved), checks }, activity: { kind: "idle" } });
}

function freeName(wanted: string, runs: readonly Run[]): string {
  const isTaken = (name: string): boolean => runs.some((run) => run.name === name);
  let name = wanted;
  for (let count = 2; isTaken(name); count++) name = `${wanted} ${count}`;
  return name;
}

/** `pace` is left out for draws from the prior. */
export async function sample(pace?: number): Promise<void> {
  const { draft } = current();
  update({ shown: undefined, frames: [], framesOf: undefined });
  const isPrior = pace === undefined;
  const outcome = await busyWith(
    isPrior ? "Drawing from the prior" : "Sampling",
    isPrior ? { kind: "prior", draft } : { kind: "run", draft, pace },
  );
  if (outcome.kind === "fault") return update({ activity: { kind: "failed", fault: outcome.fault } });
  if (outcome.kind !== "fit") return;
  const { runs } = current();
  const { saved, seconds, checks } = outcome;
  // The same model, method and seed give the same fit, which is kept once.
  const earlier = runs.find(
    (run) =>
      run.draft &&
      isSameModel(run.draft, draft) &&
      run.draft.method === draft.method &&
      run.draft.seed === draft.seed &&
      (run.seconds === undefined) === isPrior,
  );
  const name = freeName(`${EXAMPLES[exampleOf(draft)]?.name ?? "Model"}${isPrior ? ", prior" : ""}`, runs);
  const run = earlier ?? { id: newId(), name, draft, saved, seconds };
  update({ runs: earlier ? runs : [...runs, run], framesOf: run.id, activity: { kind: "idle" } });
  show(run, checks);
}

export async function predict(newData?: readonly UserFile[]): Promise<void> {
  const { draft, saved } = shownRun(current()) ?? {};
  if (!draft || !saved) return;
  const outcome = await busyWith("Predicting", { kind: "predict", draft, saved, newData });
  const { shown } = current();
  const activity = { kind: "idle" } as const;
  if (outcome.kind === "fault") update({ activity, trouble: outcome.fault.message });
  else if (outcome.kind === "checks" && shown) update({ activity, shown: { ...shown, checks: outcome.checks } });
}

export async function crossValidate(runs: readonly Run[]): Promise<void> {
  for (const { id, name, draft, saved, loo } of runs) {
    if (loo !== undefined || !draft) continue;
    const outcome = await busyWith(`Cross-validating ${name}`, { kind: "loo", draft, saved });
    if (outcome.kind === "loo" || outcome.kind === "fault")
      changeRun(id, { loo: outcome.kind === "loo" ? outcome.loo : outcome.fault.message });
  }
  update({ activity: { kind: "idle" } });
}

export async function preview(): Promise<void> {
  const { draft } = current();
  const hasData = draft.files.some(({ isUsed }) => isUsed);
  if (!hasData) {
    workers.preview?.terminate();
    workers.preview = undefined;
  }
  const outcome = hasData ? await inWorker("preview", { kind: "preview", draft }) : undefined;
  update({ preview: outcome?.kind === "preview" ? outcome.preview : undefined });
}

/** The visitor's own draft is set aside, and never overwritten. */
export function open(draft: Draft): void {
  stop();
  const { draft: old, setAside } = current();
  const isKept = exampleOf(old) < 0 && !isSameModel(old, draft) && !setAside.some((other) => isSameModel(other, old));
  update({ draft, setAside: isKept ? [...setAside, old] : setAside, activity: { kind: "idle" } });
}

export function remove(run: Run): void {
  const { runs, shown } = current();
  update({
    runs: runs.filter(({ id }) => id !== run.id),
    removed: runs.find(({ id }) => id === run.id),
    shown: shown?.id === run.id ? undefined : shown,
  });
}

export function undoRemoval(): void {
  const { runs, removed } = current();
  if (removed) update({ runs: [...runs, removed].sort((a, b) => a.id.localeCompare(b.id)), removed: undefined });
}

/** Opened work joins what is there. */
function join(bytes: Uint8Array): void {
  const work = loadWork(bytes);
  open(work.draft);
  const { runs, setAside } = current();
  const all = [...runs];
  for (const run of work.runs)
    if (!all.some(({ id }) => id === run.id)) all.push({ ...run, name: freeName(run.name, all) });
  const others = work.setAside.filter((draft) => !setAside.some((own) => isSameModel(own, draft)));
  update({ runs: all, setAside: [...setAside, ...others] });
  const last = work.runs.at(-1);
  if (last) show(last);
}

export const readFiles = (chosen: readonly File[]): Promise<UserFile[]> =>
  Promise.all(
    chosen.map(async (file) => ({ name: file.name, content: new Uint8Array(await file.arrayBuffer()), isUsed: true })),
  );

/** Takes programs, data, saved fits and saved work alike. */
export async function take(chosen: readonly File[]): Promise<void> {
  update({ trouble: undefined });
  const tables: UserFile[] = [];
  // An example's own files make way for the visitor's.
  const isExamples = ({ name, content }: UserFile): boolean =>
    EXAMPLES.some(({ files = [] }) =>
      files.some((own) => own.name === name && own.content === new TextDecoder().decode(content)),
    );
  for (const file of await readFiles(chosen)) {
    const { name, content } = file;
    const kind = String.fromCharCode(...content.subarray(0, 6)).match(/^\x89ASMC(.)$/)?.[1];
    try {
      if (kind === "W" || /\.work$/i.test(name)) join(content);
      else if (kind || /\.fit$/i.test(name)) {
        loadFit(content);
        const run = { id: newId(), name: freeName(name.replace(/\.fit$/i, ""), current().runs), saved: content };
        update({ runs: [...current().runs, run] });
        show(run);
      } else if (/\.stan$/i.test(name)) open({ ...current().draft, language: "stan", code: textOf(file) });
      else tables.push(file);
    } catch (error) {
      update({ trouble: `${name}: ${messageOf(error)}` });
    }
  }
  if (tables.length > 0)
    edit({
      files: withFiles(
        current().draft.files.filter((file) => !isExamples(file)),
        tables,
      ),
    });
}
