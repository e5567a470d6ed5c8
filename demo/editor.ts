// The model's code, and its errors.

import { javascript } from "@codemirror/lang-javascript";
import { StreamLanguage } from "@codemirror/language";
import { clike } from "@codemirror/legacy-modes/mode/clike";
import { setDiagnostics } from "@codemirror/lint";
import { Compartment } from "@codemirror/state";
import { basicSetup, EditorView } from "codemirror";
import { announce, byId } from "./dom.ts";
import type { Fault, Language } from "./messages.ts";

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

const syntax = new Compartment();
const view = new EditorView({
  parent: byId("editor"),
  extensions: [
    basicSetup,
    syntax.of(javascript()),
    EditorView.lineWrapping,
    EditorView.contentAttributes.of({ "aria-label": "Model code" }),
  ],
});

export const readCode = (): string => view.state.doc.toString();

export function writeCode(code: string): void {
  view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert: code } });
}

export function useLanguage(language: Language): void {
  view.dispatch({ effects: syntax.reconfigure(language === "stan" ? STAN : javascript()) });
  byId<HTMLSelectElement>("language").value = language;
  for (const note of byId("model").querySelectorAll<HTMLElement>("[data-language]"))
    note.hidden = note.dataset.language !== language;
}

export function clearFault(): void {
  announce(byId("error"));
  view.dispatch(setDiagnostics(view.state, []));
}

export function showFault({ message, line }: Fault): void {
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
