// The model's code, and its errors.
import { javascript } from "@codemirror/lang-javascript";
import { setDiagnostics } from "@codemirror/lint";
import { basicSetup, EditorView } from "codemirror";
import { announce, byId } from "./dom.ts";
import type { Fault } from "./messages.ts";

const view = new EditorView({
  parent: byId("editor"),
  extensions: [
    basicSetup,
    javascript(),
    EditorView.lineWrapping,
    EditorView.contentAttributes.of({ "aria-label": "Model code" }),
  ],
});

export const readCode = (): string => view.state.doc.toString();

export function writeCode(code: string): void {
  view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert: code } });
}

export function clearFault(): void {
  announce(byId("error"));
  view.dispatch(setDiagnostics(view.state, []));
}

export function showFault({ message, line }: Fault): void {
  announce(byId("error"), line === undefined ? message : `Line ${line}: ${message}`);
  byId("error").scrollIntoView({ block: "nearest" });
  if (line === undefined || line > view.state.doc.lines) return;
  const { from, to } = view.state.doc.line(line);
  view.dispatch(setDiagnostics(view.state, [{ from, to, severity: "error", message }]), {
    effects: EditorView.scrollIntoView(from),
  });
}
