// All that only effects which are not exactly normal need, or a run that does without its reduction. It is loaded together.
export { approximateEffects } from "./approximate.ts";
export { CallbackMarginal } from "./callback.ts";
export { checkTails } from "./tails.ts";
