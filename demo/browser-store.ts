// Keeps the work in the browser's own database. Each run is a record of its own, so two tabs never lose each other's.
import { messageOf } from "../src/errors.ts";
import { type Draft, isSameModel } from "./draft.ts";
import { current, type Run, type State, update, type Work, watch } from "./state.ts";

const [STORE, RUN] = ["work", "run "];

/** The stamp of the draft that this tab last read or wrote. Any other is another tab's. */
let stamp: string | undefined;
let writing = 0;

const settled = <Result>(request: IDBRequest<Result>): Promise<Result> =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

export const newId = (): string => `${Date.now().toString(36)}-${Math.random().toString(36).slice(2)}`;

function complain(cause: unknown): void {
  update({ trouble: `This browser could not keep your work (${messageOf(cause)}). Use Save work before you leave.` });
}

async function writeDraft(store: IDBObjectStore, before: Partial<State>): Promise<void> {
  const isOthers = (await settled(store.get("stamp"))) !== stamp;
  if (isOthers) {
    const [text, files, others] = await Promise.all(
      ["draft", "files", "setAside"].map((key) => settled(store.get(key))),
    );
    const { draft, setAside } = current();
    const theirs: Draft[] = [...(others ?? []), ...(text ? [{ ...text, files }] : [])];
    const unknown = theirs.filter((other) => ![draft, ...setAside].some((own) => isSameModel(own, other)));
    if (unknown.length > 0) update({ setAside: [...setAside, ...unknown] });
  }
  const { draft, setAside } = current();
  const { files, ...text } = draft;
  stamp = newId();
  store.put(stamp, "stamp");
  store.put(text, "draft");
  if (isOthers || files !== before.draft?.files) store.put(files, "files");
  if (isOthers || setAside !== before.setAside) store.put(setAside, "setAside");
}

function keepIn(database: IDBDatabase, stored: readonly Run[]): void {
  const write = (work: (store: IDBObjectStore) => unknown): void => {
    const transaction = database.transaction(STORE, "readwrite");
    document.body.dataset.saving = String(++writing > 0);
    transaction.oncomplete = transaction.onabort = () => {
      document.body.dataset.saving = String(--writing > 0);
      if (transaction.error) complain(transaction.error);
    };
    (async () => work(transaction.objectStore(STORE)))().catch(complain);
  };
  watch(["draft", "setAside"], (_, before) => write((store) => writeDraft(store, before)));
  watch(["runs"], ({ runs }, { runs: before = stored }) =>
    write((store) => {
      for (const { id } of before) if (!runs.some((run) => run.id === id)) store.delete(RUN + id);
      for (const run of runs) if (!before.includes(run)) store.put(run, RUN + run.id);
    }),
  );
}

/** Reads what an earlier visit left, and keeps every change from now on. */
export async function openStore(): Promise<Partial<Work>> {
  try {
    const request = indexedDB.open("active-smc", 1);
    request.onupgradeneeded = () => request.result.createObjectStore(STORE);
    const database = await settled(request);
    const store = database.transaction(STORE).objectStore(STORE);
    const [runs, text, files, setAside, stored] = await Promise.all([
      settled(store.getAll(IDBKeyRange.bound(RUN, `${RUN}~`))),
      ...["draft", "files", "setAside", "stamp"].map((key) => settled(store.get(key))),
    ]);
    stamp = stored;
    keepIn(database, runs);
    return { runs, setAside, draft: text && { ...text, files } };
  } catch (cause) {
    setTimeout(() => complain(cause));
    return {};
  }
}
