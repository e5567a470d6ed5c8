// What `index.ts` loads, as one piece.
export { crossValidate } from "./cross-validate.ts";
export { powerScale } from "./power-scaling.ts";
export { predict } from "./predict.ts";
export { samplePrior } from "./prior.ts";
