export { type AsyncDataOptions, type DataOptions, type DataRead, readData, readDataAsync } from "./data/read-data.ts";
export type { DataFile } from "./data/text.ts";
export type { StanData } from "./data/variables.ts";
export { type StanOptions, stanModel } from "./model.ts";
