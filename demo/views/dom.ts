export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

/** Strings among the children stay text. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Shows a message in its box, or with none hides the box. */
export function announce(box: HTMLElement, message = ""): void {
  box.hidden = message === "";
  box.textContent = message;
}

export const prefersStillness = (): boolean => matchMedia("(prefers-reduced-motion: reduce)").matches;

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** The browser must have begun to read a file before its URL is revoked. */
const URL_LIFE_MILLISECONDS = 60_000;

export function download(name: string, content: string | Uint8Array): void {
  const href = URL.createObjectURL(new Blob([content as BlobPart], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), URL_LIFE_MILLISECONDS);
}

/** The picker is emptied, so that the same file can be chosen again. */
export function onFiles(picker: HTMLInputElement, take: (files: File[]) => unknown): void {
  picker.addEventListener("change", () => {
    const files = [...(picker.files ?? [])];
    picker.value = "";
    take(files);
  });
}

/** The first cell of a row heads it. A short row's spans the rest. */
export function fillTable(table: HTMLElement, [headings, ...rows]: readonly (readonly (Node | string)[])[]): void {
  const rowOf = ([label, ...cells]: readonly (Node | string)[]): HTMLElement =>
    element(
      "tr",
      {},
      element("th", { scope: "row", colSpan: headings.length - cells.length }, label),
      ...cells.map((cell) => element("td", {}, cell)),
    );
  table.replaceChildren(
    element("thead", {}, element("tr", {}, ...headings.map((text) => element("th", { scope: "col" }, text || "name")))),
    element("tbody", {}, ...rows.map(rowOf)),
  );
}

/** Redraws a list. The focus goes back to the control with the same id, or else to a fallback. */
export function keepingFocus(list: HTMLElement, fallback: HTMLElement, redraw: () => void): void {
  const id = list.contains(document.activeElement) ? document.activeElement?.id : undefined;
  redraw();
  if (id !== undefined) (document.getElementById(id) ?? fallback).focus({ preventScroll: true });
}
