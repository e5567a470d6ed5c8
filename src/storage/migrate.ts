// Gives the state in an earlier release's checkpoint today's names. It comes before the checks, so it trusts nothing.

import { isRecord } from "../realms.ts";

const fieldsOf = (value: unknown): Record<string, unknown> => (isRecord(value) ? value : {});

/** A path from one guide. Other modes were only listed, and the fit warned of them. */
function originOf(short: unknown): object {
  const { guide, bound, stageCost, hasAgreed, rivals } = fieldsOf(short);
  const { stretch, ...rest } = fieldsOf(guide);
  const isUnfinished = Array.isArray(rivals) && rivals.length > 0;
  const guides = [{ ...rest, metric: stretch }];
  return { guides, shares: Float64Array.of(1), bound, stageCost, isThorough: hasAgreed, isUnfinished };
}

/** In place. */
export function migrateState(state: unknown): void {
  const own = fieldsOf(fieldsOf(fieldsOf(state).population).own);
  if (own.strands !== undefined) own.exchangeable = own.strands;
  if (own.short !== undefined) own.origin = originOf(own.short);
  delete own.strands;
  delete own.short;
}
