// What only a run that has a past, or keeps a file, needs. It is loaded when it is first asked for.
export { openCheckpointFile } from "../storage/checkpoint-file.ts";
export { readCheckpoint } from "../storage/read-checkpoint.ts";
export { readEarlier } from "./earlier.ts";
