export { umbridgeModel } from "./model.ts";
export type { UmbridgeOptions } from "./options.ts";
