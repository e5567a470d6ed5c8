// The data files that a visitor drops on the page or chooses. They never leave it.
import type { DataFile } from "active-smc/stan";
import { messageOf } from "../src/errors.ts";
import { textOf } from "../src/stan/data/text.ts";
import type { TypedOptions } from "../src/stan/data/typed-options.ts";
import { announce, byId, element } from "./dom.ts";

const picker = byId<HTMLInputElement>("data-picker");
let files: DataFile[] = [];
/** An example's own files make way for the visitor's. */
let areExamples = false;

export const dataFiles = (): readonly DataFile[] => files;

export const chosenSheets = (): string[] =>
  byId<HTMLTextAreaElement>("sheets")
    .value.split("\n")
    .filter((line) => line.trim());

export function tableOptions(): TypedOptions {
  const typed = (id: string): string => byId<HTMLInputElement>(id).value;
  return {
    decimal: typed("decimal"),
    delimiter: typed("delimiter"),
    levels: typed("levels")
      .split("\n")
      .filter((line) => line.trim()),
    "skip-rows": [typed("skip-rows")],
    "keep-rows": [typed("keep-rows")],
  };
}

function show(): void {
  const itemOf = (file: DataFile): HTMLElement => {
    const remove = (): void => {
      files = files.filter((other) => other !== file);
      show();
    };
    return element(
      "li",
      {},
      file.name,
      element("button", { type: "button", ariaLabel: `Remove ${file.name}`, onclick: remove }, "×"),
    );
  };
  byId("data-files").replaceChildren(...files.map(itemOf));
}

export function useExampleFiles(given: readonly DataFile[] = []): void {
  if (!areExamples && files.length > 0 && given.length === 0) return;
  [files, areExamples] = [[...given], true];
  show();
}

async function take(chosen: readonly File[], openProgram: (text: string) => void): Promise<void> {
  for (const file of chosen) {
    const { name } = file;
    if (/\.stan$/i.test(name)) openProgram(textOf({ name, content: await file.arrayBuffer() }));
    else {
      const content = await file.arrayBuffer();
      files = [...(areExamples ? [] : files.filter((other) => other.name !== name)), { name, content }];
      areExamples = false;
    }
  }
  show();
}

export function setUpDataFiles(openProgram: (text: string) => void): void {
  const receive = (list: FileList | null | undefined): void => {
    take([...(list ?? [])], openProgram).catch((error) => announce(byId("error"), messageOf(error)));
  };
  picker.addEventListener("change", () => {
    receive(picker.files);
    picker.value = "";
  });
  // Ahead of the editor, which would paste the file's text.
  for (const kind of ["dragover", "drop"] as const) {
    const onDrag = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      event.stopPropagation();
      if (kind === "drop") receive(event.dataTransfer.files);
    };
    addEventListener(kind, onDrag, { capture: true });
  }
}
