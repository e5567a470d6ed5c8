// The files that a visitor drops on the page or chooses. They never leave it.
import { take } from "../actions.ts";
import { TABLE_FIELDS, type UserFile } from "../draft.ts";
import { current, edit, watch } from "../state.ts";
import { byId, element, keepingFocus, onFiles } from "./dom.ts";

const picker = byId<HTMLInputElement>("data-picker");

function itemOf(file: UserFile, place: number, files: readonly UserFile[]): HTMLElement {
  const { name, isUsed } = file;
  const onchange = (): void => edit({ files: files.with(place, { ...file, isUsed: !isUsed }) });
  const onclick = (): void => edit({ files: files.toSpliced(place, 1) });
  const box = element("input", {
    id: `use-${place}`,
    type: "checkbox",
    checked: isUsed,
    ariaLabel: `Use ${name}`,
    onchange,
  });
  return element(
    "li",
    {},
    element("label", {}, box, name, isUsed ? "" : " (not used)"),
    element("button", { id: `remove-${place}`, type: "button", ariaLabel: `Remove ${name}`, onclick }, "×"),
  );
}

export function setUpDataFiles(): void {
  onFiles(picker, take);
  // Ahead of the editor, which would paste the file's text.
  for (const kind of ["dragover", "drop"] as const) {
    const onDrag = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      event.stopPropagation();
      if (kind === "drop") void take([...event.dataTransfer.files]);
    };
    addEventListener(kind, onDrag, { capture: true });
  }
  for (const field of TABLE_FIELDS) {
    const input = byId<HTMLInputElement>(field);
    input.addEventListener("input", () => edit({ tables: { ...current().draft.tables, [field]: input.value } }));
  }
  watch(["draft"], ({ draft: { files, tables } }, before) => {
    for (const field of TABLE_FIELDS) {
      const [input, text] = [byId<HTMLInputElement>(field), tables[field] ?? ""];
      if (input.value !== text) input.value = text;
    }
    const list = byId("data-files");
    if (files !== before.draft?.files) keepingFocus(list, picker, () => list.replaceChildren(...files.map(itemOf)));
  });
}
