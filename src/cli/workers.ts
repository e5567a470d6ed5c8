import { availableParallelism } from "node:os";
import type { Model } from "../model/model.ts";
import { canUseWorkers } from "../parallel/workforce.ts";

/** Beyond this, more threads only wait for the serial part. */
const MOST_WORKERS = 16;

/** The threads of a run whose user has not chosen. */
export const usualWorkers = ({ source }: Model): number =>
  canUseWorkers(source) ? Math.min(availableParallelism(), MOST_WORKERS) : 1;
