// Small .xlsx workbooks for tests.
import { strToU8, zipSync } from "fflate";

const SCHEMA = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

/** Text that starts with # is an error. `[attributes, content]` is a cell's own XML. */
function cellXml(value) {
  if (Array.isArray(value)) return value;
  if (typeof value === "number") return ["", `<v>${value}</v>`];
  return value.startsWith("#") ? ['t="e"', `<v>${value}</v>`] : ['t="inlineStr"', `<is><t>${value}</t></is>`];
}

function rowXml(cells, row) {
  const cell = ([attributes, content], column) => `<c r="${"ABC"[column]}${row + 1}" ${attributes}>${content}</c>`;
  return `<row r="${row + 1}">${cells.map(cellXml).map(cell).join("")}</row>`;
}

/** A sheet is its rows, or their XML. `shared` holds the XML of `styles` and `sharedStrings`. */
export function workbook(sheets, shared = {}, properties = "") {
  const link = (id, kind, path) => `<Relationship Id="${id}" Type="${SCHEMA}/${kind}" Target="${path}.xml"/>`;
  const names = Object.keys(sheets);
  const list = names.map((name, at) => `<sheet name="${name}" sheetId="${at + 1}" r:id="r${at}"/>`);
  const links = [
    ...names.map((_, at) => link(`r${at}`, "worksheet", `worksheets/sheet${at}`)),
    ...Object.keys(shared).map((kind) => link(kind, kind, `/xl/${kind}`)),
  ];
  const parts = [
    ["xl/workbook.xml", `<workbook xmlns:r="${SCHEMA}">${properties}<sheets>${list.join("")}</sheets></workbook>`],
    ["xl/_rels/workbook.xml.rels", `<Relationships>${links.join("")}</Relationships>`],
    ...Object.entries(shared).map(([kind, xml]) => [`xl/${kind}.xml`, xml]),
    ...Object.values(sheets).map((rows, at) => [
      `xl/worksheets/sheet${at}.xml`,
      `<worksheet><sheetData>${Array.isArray(rows) ? rows.map(rowXml).join("") : rows}</sheetData></worksheet>`,
    ]),
  ];
  return { name: "trial.xlsx", content: zipSync(Object.fromEntries(parts.map(([path, xml]) => [path, strToU8(xml)]))) };
}
