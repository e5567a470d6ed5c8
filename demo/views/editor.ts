// The model's code, and its errors.

import { javascript } from "@codemirror/lang-javascript";
import { StreamLanguage } from "@codemirror/language";
import { clike } from "@codemirror/legacy-modes/mode/clike";
import { setDiagnostics } from "@codemirror/lint";
import { Compartment } from "@codemirror/state";
import { basicSetup, EditorView } from "codemirror";
import { type Language, languageOf } from "../draft.ts";
import type { Fault } from "../messages.ts";
import { current, edit, watch } from "../state.ts";
import { announce, byId } from "./dom.ts";

const words = (list: string): Record<string, true> => Object.fromEntries(list.split(" ").map((word) => [word, true]));
/** Stan's tokens are close to C's. */
const STAN = StreamLanguage.define(
  clike({
    name: "stan",
    keywords: words(
      "functions data transformed parameters model generated quantities for in while if else break continue return target print reject",
    ),
    types: words(
      "int real vector row_vector matrix array simplex ordered positive_ordered unit_vector sum_to_zero_vector cov_matrix corr_matrix cholesky_factor_cov cholesky_factor_corr void",
    ),
    atoms: words("lower upper offset multiplier"),
    // A quote is a transpose.
    hooks: { "'": () => "operator" },
  }),
);

/** The editor has one kind of line ending. */
const asEdited = (code: string): string => code.replace(/\r\n?/g, "\n");

const syntax = new Compartment();
const view = new EditorView({
  parent: byId("editor"),
  extensions: [
    basicSetup,
    syntax.of(javascript()),
    EditorView.lineWrapping,
    EditorView.updateListener.of(({ docChanged, state }) => {
      const code = docChanged ? state.doc.toString() : undefined;
      const { draft } = current() ?? {};
      if (code === undefined || code === asEdited(draft.code)) return;
      edit({ code, language: languageOf(code) ?? draft.language });
    }),
    EditorView.contentAttributes.of({ "aria-label": "Model code" }),
  ],
});

function useLanguage(language: Language): void {
  view.dispatch({ effects: syntax.reconfigure(language === "stan" ? STAN : javascript()) });
  for (const note of byId("model").querySelectorAll<HTMLElement>("[data-language]"))
    note.hidden = note.dataset.language !== language;
}

function clearFault(): void {
  announce(byId("error"));
  view.dispatch(setDiagnostics(view.state, []));
}

function showFault({ message, line }: Fault): void {
  // Stan's own messages give the line.
  announce(
    byId("error"),
    line === undefined || message.includes(`, line ${line},`) ? message : `Line ${line}: ${message}`,
  );
  byId("error").scrollIntoView({ block: "nearest" });
  if (line === undefined || line > view.state.doc.lines) return;
  const { from, to } = view.state.doc.line(line);
  view.dispatch(setDiagnostics(view.state, [{ from, to, severity: "error", message }]), {
    effects: EditorView.scrollIntoView(from),
  });
}

export function setUpEditor(): void {
  watch(["draft"], ({ draft: { code, language } }, before) => {
    const { doc } = view.state;
    if (doc.toString() !== asEdited(code)) view.dispatch({ changes: { from: 0, to: doc.length, insert: code } });
    // This may be in the middle of the editor's own update.
    if (language !== before.draft?.language) queueMicrotask(() => useLanguage(language));
  });
  watch(["activity"], ({ activity }) => (activity.kind === "failed" ? showFault(activity.fault) : clearFault()));
}
