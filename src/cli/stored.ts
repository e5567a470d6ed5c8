// Opens what earlier commands wrote.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { ActiveSmcError } from "../errors.ts";
import type { Fit } from "../fit/fit.ts";
import type { Loo } from "../fit/loo.ts";
import { textOf } from "../stan/data/text.ts";
import { loadFit } from "../storage/saved-fit.ts";
import { bytesAt, onPath } from "./files.ts";
import { FIT_FILE, INCOMPLETE, isIncomplete } from "./record.ts";

export function fitAt(given: string): Fit {
  if (existsSync(join(given, INCOMPLETE)) && onPath("read", given, () => isIncomplete(given)))
    throw new ActiveSmcError("invalid-file", `The results in ${given} are incomplete. Run that model again.`);
  const path = existsSync(join(given, FIT_FILE)) ? join(given, FIT_FILE) : given;
  const bytes = bytesAt(path);
  try {
    return loadFit(bytes);
  } catch (cause) {
    throw cause instanceof ActiveSmcError ? new ActiveSmcError(cause.code, `${path}: ${cause.message}`) : cause;
  }
}

/** What `loo --json` printed. PowerShell would have written it in UTF-16. */
export function looAt(path: string): Loo {
  const text = textOf({ name: path, content: bytesAt(path) });
  try {
    const { elpd, pointwise, warnings, ...rest } = JSON.parse(text);
    const isWarning = ({ code, message }: Loo["warnings"][number]): boolean =>
      [code, message].every((part) => typeof part === "string");
    if (pointwise.length > 0 && [elpd, ...pointwise].every(Number.isFinite) && warnings.every(isWarning))
      return { ...rest, elpd, pointwise: Float64Array.from(pointwise), warnings };
  } catch {
    // Whatever is wrong with it, the cure is the same.
  }
  throw new ActiveSmcError(
    "invalid-file",
    `${path} is not a whole result of active-smc loo --json, with a finite elpd.`,
  );
}
