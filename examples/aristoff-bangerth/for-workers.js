// A worker thread of Node 20 cannot import TypeScript by itself, so it gets the model through this module.
import { tsImport } from "tsx/esm/api";

export default (await tsImport("./model.ts", import.meta.url)).default;
