// All that the page knows. Views read it and call `update`, and hold no state of their own but what is on screen.
import type { Fit, Loo } from "active-smc";
import type { Draft } from "./draft.ts";
import type { Checks, Fault, Frame, Preview } from "./messages.ts";

export interface Run {
  readonly id: string;
  readonly name: string;
  /** What it was made from. A fit that was opened on its own has none. */
  readonly draft?: Draft;
  readonly saved: Uint8Array;
  readonly seconds?: number;
  /** Its cross-validation, or why it has none. */
  readonly loo?: Loo | string;
}

/** What outlasts the tab. */
export interface Work {
  readonly draft: Draft;
  /** The visitor's drafts that made way for an example, a file or an earlier run. The latest comes last. */
  readonly setAside: readonly Draft[];
  readonly runs: readonly Run[];
}

export type Activity =
  | { readonly kind: "idle" | "stopped" }
  | { readonly kind: "busy"; readonly doing: string; readonly since: number }
  | { readonly kind: "failed"; readonly fault: Fault };

export interface State extends Work {
  readonly activity: Activity;
  /** The run whose result is on show, its fit, and whatever has been predicted from it. */
  readonly shown?: { readonly id: string; readonly fit: Fit; readonly checks?: Checks };
  /** The stages of the latest run, and its id once it has finished. */
  readonly frames: readonly Frame[];
  readonly framesOf?: string;
  readonly preview?: Preview;
  readonly printed: readonly string[];
  readonly removed?: Run;
  /** Trouble with a file, or with the browser's storage. */
  readonly trouble?: string;
}

type Listener = (state: State, before: Partial<State>) => void;

const listeners: { keys: readonly (keyof State)[]; listener: Listener }[] = [];
let state: State;

export const current = (): State => state;

export const shownRun = ({ runs, shown }: State): Run | undefined => runs.find(({ id }) => id === shown?.id);

/** The listener is called at the start, and whenever one of the parts changes. */
export function watch(keys: readonly (keyof State)[], listener: Listener): void {
  listeners.push({ keys, listener });
}

export function begin(work: Work): void {
  state = { ...work, activity: { kind: "idle" }, frames: [], printed: [] };
  for (const { listener } of listeners) listener(state, {});
}

export function update(changes: Partial<State>): void {
  const before = state;
  const after = { ...state, ...changes };
  state = after;
  for (const { keys, listener } of listeners)
    if (keys.some((key) => after[key] !== before[key])) listener(state, before);
}

export const edit = (changes: Partial<Draft>): void => update({ draft: { ...state.draft, ...changes } });

export const changeRun = (id: string, changes: Partial<Run>): void =>
  update({ runs: state.runs.map((run) => (run.id === id ? { ...run, ...changes } : run)) });
