// Shows how far a run has come, on standard error.
import type { Sampler } from "../run/sampler.ts";
import { tell } from "./files.ts";

/** In milliseconds. A terminal's line is rewritten, and a log gets a new one. */
const PERIOD = { terminal: 200, log: 2000 };
/** A log's lines grow further apart, to this share of the time so far. */
const LOG_SPACING = 0.1;

export interface Progress {
  stageEnded(): void;
  stop(): void;
}

export function showProgress(sampler: Sampler): Progress {
  const { isTTY, columns = 80 } = process.stderr;
  const start = performance.now();
  let shownAt = 0;
  const show = (hasStageEnded: boolean): void => {
    const elapsed = performance.now() - start;
    if (!isTTY && !hasStageEnded && elapsed - shownAt < Math.max(PERIOD.log, LOG_SPACING * elapsed)) return;
    shownAt = elapsed;
    const { stages, done, evaluations } = sampler;
    const place = hasStageEnded ? `Stage ${stages.length} done` : done ? "Finishing" : `Stage ${stages.length + 1}`;
    const temperature = Number((stages.at(-1)?.temperature ?? 0).toPrecision(2));
    const line = `${place}: temperature ${temperature}, ${evaluations.toLocaleString("en")} evaluations, ${(elapsed / 1000).toFixed(1)} s`;
    if (isTTY) process.stderr.write(`\r${line.slice(0, Math.max(columns, 20) - 1)}\x1b[K`);
    else tell(line);
  };
  const timer = setInterval(() => show(false), PERIOD.terminal);
  return {
    stageEnded: () => show(true),
    stop() {
      clearInterval(timer);
      if (isTTY) process.stderr.write("\r\x1b[K");
    },
  };
}
