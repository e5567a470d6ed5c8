export { type DataOptions, readData } from "./data/read-data.ts";
export type { DataRead } from "./data/read-texts.ts";
export type { DataFile } from "./data/text.ts";
export type { StanData } from "./data/variables.ts";
export { type StanOptions, stanModel } from "./model.ts";
