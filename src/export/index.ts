export { type ArvizOptions, toArviz } from "./arviz.ts";
export { type RowOptions, toRows } from "./rows.ts";
export { toStanCsv } from "./stan-csv.ts";
export type { ExportOptions } from "./table.ts";
