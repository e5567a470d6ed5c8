// Which column feeds each variable, with its first values.
import { preview } from "../actions.ts";
import { isSameModel } from "../draft.ts";
import type { Preview } from "../messages.ts";
import { current, edit, type State, watch } from "../state.ts";
import { byId, element, fillTable, keepingFocus } from "./dom.ts";

/** After the last key, in milliseconds. */
const DELAY = 300;
let timer: ReturnType<typeof setTimeout> | undefined;

function sourceOf(
  { name: variable, canChoose, from }: Preview["variables"][number],
  { columns }: Preview,
): Node | string {
  const hasSeveral = new Set(columns.map(({ file }) => file)).size > 1;
  const labelOf = ({ file, name }: Preview["columns"][number]): string => (hasSeveral ? `${name} in ${file}` : name);
  if (!canChoose || columns.length === 0) return from.map(labelOf).join(", ");
  const others = current().draft.columns.filter((choice) => choice.variable !== variable);
  const chosen = current().draft.columns.find((choice) => choice.variable === variable);
  const select = element(
    "select",
    { id: `column-${variable}`, ariaLabel: `Column for ${variable}` },
    new Option(from.length > 0 && !chosen ? `${from.map(labelOf).join(", ")} (by its name)` : "By its name"),
    ...columns.map((column) => new Option(labelOf(column))),
  );
  select.selectedIndex = 1 + columns.findIndex(({ file, name }) => file === chosen?.file && name === chosen.name);
  select.onchange = (): void => {
    const column = columns[select.selectedIndex - 1];
    edit({ columns: column ? [...others, { variable, ...column }] : others });
  };
  return select;
}

function showPreview({ preview: read, printed }: State): void {
  const table = byId("preview");
  const rows = read?.variables.map((variable) => [variable.name, sourceOf(variable, read), variable.first]) ?? [];
  byId("preview-box").hidden = rows.length === 0;
  keepingFocus(table, byId("data-picker"), () => fillTable(table, [["variable", "column", "first values"], ...rows]));
  const items = (texts: readonly string[]): HTMLElement[] => texts.map((text) => element("li", {}, text));
  byId("doubts").replaceChildren(...items(read?.doubts ?? []));
  byId("notes").replaceChildren(...items([...(read?.notes ?? []), ...printed]));
}

export function setUpPreview(): void {
  watch(["preview", "printed"], showPreview);
  watch(["draft"], ({ draft }, before) => {
    if (before.draft && isSameModel(draft, before.draft)) return;
    clearTimeout(timer);
    timer = setTimeout(preview, DELAY);
  });
}
