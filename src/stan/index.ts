export type { StanData } from "./data/variables.ts";
export { type StanOptions, stanModel } from "./model.ts";
